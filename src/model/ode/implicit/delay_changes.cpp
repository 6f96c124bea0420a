// The part of Delays that finds a small change in a delayed total.
#include <algorithm>

#include "model/ode/implicit/convolution.hpp"
#include "model/ode/implicit/delays.hpp"

namespace eabf {

void Delays::note_observation(double t) {
  observed_ = readings_;
  observed_at_ = t;
}

void Delays::find_changes(double t, std::vector<ReadingChange>& changes) {
  const History& history = walk_->history;
  changes.clear();
  for (const ImplicitTask& task : spec_.tasks) {
    if (task.scope == Scope::none || task.kind == ImplicitTask::Kind::block)
      continue;
    if (task.kind == ImplicitTask::Kind::spread) {
      const SpreadSpec& spread = spec_.spreads[task.index];
      const auto lead = [&](double time) {
        return Convolution(history, walk_->laws[task.index], spread.column,
                           time, time)
            .find_from_end();
      };
      changes.push_back({spread.value, lead(t) - lead(observed_at_)});
      registers_[spread.slope] = 0;
      continue;
    }
    const LagSpec& lag = spec_.lags[task.index];
    const Reading &now = readings_[task.index], &then = observed_[task.index];
    for (int k = 0; k < length(lag.readings); ++k) {
      if (k % kReadingRegisters > 0) registers_[lag.readings[k]] = 0;
    }
    if (then.piece < history.first() || now.piece < then.piece) continue;
    const int* target = lag.readings.data();
    for (const int column : lag.columns) {
      double size = history.rise_within(now.piece, column, now.share) -
                    history.rise_within(then.piece, column, then.share);
      for (int piece = then.piece; piece < now.piece; ++piece)
        size += history.rise_over(piece, column);
      changes.push_back({*target, size});
      target += kReadingRegisters;
    }
  }
}

}  // namespace eabf
