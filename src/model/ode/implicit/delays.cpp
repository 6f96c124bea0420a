// The part of Delays that reads the past, and adds each step to it.
#include "model/ode/implicit/delays.hpp"

#include <algorithm>
#include <cmath>

#include "model/ode/implicit/convolution.hpp"

namespace eabf {
namespace {

// A delay is negative if it is below zero by this share of the time or the
// step.
constexpr double kDelayRounding = 1e-10;
// The past that is kept, as a multiple of the longest delay so far. The rest is
// for a delay that lengthens, and for the change since the last observation.
constexpr double kSpareHistory = 2;
constexpr double kWorkOfPoint = 60;

}  // namespace

int Delays::find_piece(double time, int era) {
  const History& history = walk_->history;
  const std::vector<History::Break>& breaks = history.breaks();
  const int from = era == 0 ? 0 : breaks[era - 1].first_piece;
  const int to = era < length(breaks)
                     ? std::min(breaks[era].first_piece, history.end())
                     : history.end();
  if (to == history.end())
    has_read_ahead_ |= time > step_.start + kDelayRounding * step_.length;
  if (from >= to) {
    has_read_ahead_ = true;
    return -1;
  }
  const int first = history.first();
  if (from >= first) return history.find(time, from, to);
  has_lost_ |= to <= first || time < history.piece(first).start;
  return to <= first ? first : history.find(time, first, to);
}

// Most readings are at a fixed delay, and in or beside the piece of the last.
bool Delays::read_nearby(const LagSpec& lag, Reading& reading, double t) {
  const History& history = walk_->history;
  const double time = t - reading.delay;
  int piece = reading.piece;
  if (piece < reading.first || piece >= reading.end) return false;
  if (reading.end - reading.first > 1 || !reading.is_closed) {
    while (piece > reading.first && time < history.piece(piece).start) --piece;
    while (piece + 1 < reading.end && time >= history.piece(piece + 1).start)
      ++piece;
    if (time < history.piece(piece).start ||
        (piece + 1 == reading.end && !reading.is_closed))
      return false;
  }
  const double x = history.share(piece, time - history.piece(piece).start);
  const int* target = lag.readings.data();
  for (const int column : lag.columns) {
    registers_[*target] = history.value(piece, column, x);
    target += kReadingRegisters;
  }
  registers_[lag.at] = time;
  reading.piece = piece;
  reading.note(time);
  return true;
}

void Delays::read_lag(int index, double t, Scope scope) {
  const LagSpec& lag = spec_.lags[index];
  Reading& reading = readings_[index];
  // The rates' own values multiply the readings' derivatives by zero.
  const bool is_plain =
      scope == Scope::rates && !walk_->start.observer->needs().each_step;
  if (is_plain && read_nearby(lag, reading, t)) return;
  std::array<double, 2> results{};
  lag.delay.run(registers_, results.data());
  // In a branch that is not taken, a delay may be anything.
  reading.delay = results[1] != 0 || results[0] > 0 ? results[0] : 0;
  const double time = registers_[lag.at] = t - reading.delay;
  reading.piece = -1;
  registers_[lag.is_now] = 1;
  if (walk_->start.is_resting) {
    reading.delay = 0;
    if (lag.is_fixed()) return;
    registers_[lag.level] = 1.5;
    registers_[lag.scale] = 0;
    return;
  }
  if (!lag.is_fixed()) place_among_breaks(lag, time);
  if (reading.delay <= 0) return;
  const double held = registers_[lag.era];
  const int count = length(times_for(lag.forcing));
  const int era =
      held > 0 ? static_cast<int>(std::min<double>(held, count)) : 0;
  if (lag.forcing >= 0) return read_forcing(lag, era, time);
  const int piece = reading.piece = find_piece(time, era);
  if (piece < 0) return;
  const History& history = walk_->history;
  const double x = reading.share =
      history.share(piece, time - history.piece(piece).start);
  reading.note(time);
  registers_[lag.is_now] = 0;
  const int* target = lag.readings.data();
  for (const int column : lag.columns) {
    registers_[target[0]] = history.value(piece, column, x);
    for (int order = 1; order < kReadingRegisters && !is_plain; ++order)
      registers_[target[order]] =
          finite_or_zero(history.derivative(piece, column, x, order));
    target += kReadingRegisters;
  }
}

void Delays::read_forcing(const LagSpec& lag, int era, double time) {
  const Forcing& forcing = walk_->start.schedule->forcings[lag.forcing];
  std::array<double, kRegistersPerForcing> line{};
  forcing.piece(forcing.time[std::max(era - 1, 0)], kAllEvents, line.data());
  if (era == 0) line = {forcing.value[0]};
  registers_[lag.readings[0]] = line[0] + line[1] * (time - line[2]);
  registers_[lag.readings[1]] = line[1];
  registers_[lag.is_now] = 0;
}

double Delays::read_spread(int index, double t, Scope scope) {
  const SpreadSpec& spread = spec_.spreads[index];
  registers_[spread.at] = t;
  if (walk_->start.is_resting) return 0;
  const DelayLaw& law = walk_->laws[index];
  has_read_ahead_ |= t - law.cells().front().from > step_.start;
  Convolution convolution(walk_->history, law, spread.column, t,
                          step_.start + step_.length / 2);
  registers_[spread.value] = convolution.find(0);
  if (scope != Scope::rates)
    registers_[spread.slope] = finite_or_zero(convolution.find(1));
  return kWorkOfPoint * convolution.points();
}

double Delays::read(int state, double time, int order, double now,
                    double present) {
  if (!(time <= now + kDelayRounding * (std::fabs(now) + step_.length)))
    return kNaN;
  if (walk_->start.is_resting || (order == 0 && time >= now)) return present;
  reach_ = std::max(reach_, now - time);
  reads_rates_ = reads_rates_ || order > 0;
  const std::vector<double>& times = walk_->history.break_times();
  const auto era =
      std::upper_bound(times.begin(), times.end(), time) - times.begin();
  const int piece = find_piece(time, static_cast<int>(era));
  if (piece < 0) return present;
  const History& history = walk_->history;
  return history.derivative(
      piece, state, history.share(piece, time - history.piece(piece).start),
      order);
}

void Delays::note_asked(int turn, double time) {
  if (turn >= length(asked_)) asked_.resize(turn + 1);
  asked_[turn].note(time);
}

void Delays::add_lag_terms(int index, std::vector<PastTerm>& terms) const {
  const LagSpec& lag = spec_.lags[index];
  const History& history = walk_->history;
  if (!lag.is_fixed() && lag.forcing < 0 && !walk_->start.is_resting) {
    const int nearest = static_cast<int>(registers_[lag.level]) - 1;
    terms.push_back({lag.nearest, history.breaks()[nearest].shift, 1});
  }
  const Reading& reading = readings_[index];
  for (int order = 0; order < 2 && reading.piece >= 0; ++order) {
    const History::Nodes powers =
        history.powers(reading.piece, reading.share, order);
    for (int k = 0; k < length(lag.columns); ++k) {
      history.add_terms(reading.piece, lag.columns[k], powers,
                        lag.readings[k * kReadingRegisters + order], terms);
    }
  }
}

void Delays::add_spread_terms(int index, Scope scope,
                              std::vector<PastTerm>& terms) {
  if (walk_->start.is_resting) return;
  const SpreadSpec& spread = spec_.spreads[index];
  Convolution convolution(walk_->history, walk_->laws[index], spread.column,
                          registers_[spread.at],
                          step_.start + step_.length / 2);
  convolution.add_terms(0, spread.value, terms);
  if (scope == Scope::equations) convolution.add_terms(1, spread.slope, terms);
}

int Delays::negative_delay() const {
  const double least =
      -kDelayRounding * (std::fabs(step_.start) + step_.length);
  for (const Clock& clock : clocks_) {
    if (!is_fixed(clock) && !(readings_[clock.lag].delay >= least))
      return clock.lag;
  }
  return -1;
}

void Delays::begin_step(double t, double h) {
  step_ = {t, h};
  walk_->history.rewind(t);
  has_read_ahead_ = false;
  asked_.clear();
  for (Reading& reading : readings_) {
    reading.earliest = kInfinity;
    reading.latest = -kInfinity;
  }
  const History& history = walk_->history;
  const std::vector<History::Break>& breaks = history.breaks();
  for (const Clock& clock : clocks_) {
    if (clock.lag < 0 || !is_fixed(clock) || forcing_of(clock) >= 0) continue;
    Reading& reading = readings_[clock.lag];
    reading.is_closed = clock.era < length(breaks);
    reading.first =
        std::max(clock.era == 0 ? 0 : breaks[clock.era - 1].first_piece,
                 history.first());
    reading.end =
        reading.is_closed ? breaks[clock.era].first_piece : history.kept();
  }
}

void Delays::try_curve(const double* y, const double* change,
                       const double* bends) {
  for (int i = 0; i < equations_.states; ++i) trial_end_[i] = y[i] + change[i];
  if (!walk_->start.is_resting)
    walk_->history.try_piece(step_, equations_.states, y, change, bends);
}

bool Delays::is_watched(const ImplicitTask& task) const {
  return task.is_tested ||
         (task.scope != Scope::none && walk_->start.observer->needs().curves);
}

void Delays::add_roughness(double* error) const {
  if (walk_->start.is_resting) return;
  const History& history = walk_->history;
  const auto add = [&](int column, double from, double to, bool is_watched) {
    const PastColumn& own = spec_.columns[column];
    to = std::min(to, step_.start);
    double gap = history.roughness(column, from, to);
    if (is_watched) gap += history.hidden_swing(column, from, to);
    error[own.state] =
        std::fabs(error[own.state]) + gap * (own.is_rate ? step_.length : 1);
  };
  const std::vector<double>& times = history.break_times();
  for (const Clock& clock : clocks_) {
    if (clock.lag < 0 || clock.era == 0 || forcing_of(clock) >= 0) continue;
    Reading reading = readings_[clock.lag];
    if (clock.is_watched) {
      const bool is_known = is_fixed(clock);
      reading.note(step_.start -
                   (is_known ? clock.delay.value : reading.kept_delay));
      if (is_known)
        reading.note(step_.start + step_.length - clock.delay.value);
    }
    if (!(reading.latest > reading.earliest) ||
        (!clock.is_watched && reading.piece >= 0 &&
         history.is_near(reading.piece, reading.earliest, reading.latest)))
      continue;
    // A reading outside its era is not of the pieces there.
    const double from = std::max(reading.earliest, times[clock.era - 1]);
    const double to =
        std::min(reading.latest,
                 clock.era < length(times) ? times[clock.era] : kInfinity);
    for (const int column : spec_.lags[clock.lag].columns)
      add(column, from, to, clock.is_watched);
  }
  // A function may use any state.
  for (const Reading& asked : asked_) {
    for (int k = 0; k < length(spec_.columns) && asked.latest > asked.earliest;
         ++k)
      add(k, asked.earliest, asked.latest, false);
  }
  for (const ImplicitTask& task : spec_.tasks) {
    if (task.kind != ImplicitTask::Kind::spread) continue;
    const DelayLaw& law = walk_->laws[task.index];
    const double from = step_.start - law.centre();
    if (step_.length > 2 * law.width())
      add(spec_.spreads[task.index].column, from, from + step_.length,
          is_watched(task));
  }
}

void Delays::keep_delays() {
  for (Reading& reading : readings_) reading.kept_delay = reading.delay;
}

void Delays::keep_step() {
  for (Reading& reading : readings_) reading.end = 0;
  if (walk_->start.is_resting) return;
  end_state_ = trial_end_;
  keep_delays();
  History& history = walk_->history;
  PathObserver& observer = *walk_->start.observer;
  if (observer.needs().each_step) {
    std::array<Quantity, History::kNodes> nodes{};
    for (int node = 0; node < History::kNodes; ++node)
      nodes[node] = observer.within_step(History::kShares[node]);
    return history.keep_piece(nodes.data());
  }
  history.keep_piece(nullptr);
  for (const Clock& clock : clocks_) {
    if (!is_fixed(clock)) reach_ = std::max(reach_, readings_[clock.lag].delay);
  }
  if (!keeps_all_) history.drop_before(step_.start - kSpareHistory * reach_);
}

void Delays::remember(std::vector<double>& out) const {
  out.push_back(walks_used_ - 1);
  out.push_back(walk_->history.kept());
}

void Delays::recall(const double* memory, double t, double h) {
  walk_ = &walks_[static_cast<int>(memory[0])];
  walk_->history.limit(static_cast<int>(memory[1]) + 1);
  step_ = {t, h};
  has_read_ahead_ = false;
}

}  // namespace eabf
