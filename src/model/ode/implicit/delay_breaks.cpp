// The part of Delays that starts a walk and carries its breaks forward.
#include <algorithm>
#include <cmath>

#include "model/ode/implicit/delays.hpp"

namespace eabf {
namespace {

constexpr double kBreakSlack = 1e-13;
// Two breaks can differ by rounding alone, and the slack must stay a small
// share of the era between them.
constexpr double kNarrowestEra = 1e-7;

// A jump in a higher derivative than the fourth costs the solver no order. Many
// delays would multiply the breaks, and the error control then does better.
int highest_carried_order(int delays) {
  if (delays <= 3) return 4;
  if (delays <= 8) return 3;
  return delays <= 30 ? 2 : 1;
}

}  // namespace

Delays::Delays(const Equations& equations, double* registers)
    : equations_(equations),
      spec_(equations.implicit),
      registers_(registers),
      seeds_(spec_, registers, length(equations.setup.registers)),
      readings_(spec_.lags.size()),
      end_state_(equations.states),
      trial_end_(equations.states) {}

Failure Delays::start(const Start& start, const double* y) {
  if (!start.observer->needs().each_step) walks_used_ = 0;
  if (walks_used_ == length(walks_)) {
    walks_.push_back({History(spec_.columns),
                      std::vector<DelayLaw>(spec_.spreads.size()), start});
  }
  walk_ = &walks_[walks_used_++];
  walk_->start = start;
  std::copy_n(y, end_state_.size(), end_state_.begin());
  first_state_ = start.observer->place().state;
  observed_.assign(spec_.lags.size(), {});
  observed_at_ = start.time;
  asked_.clear();
  step_ = {start.time, 0};
  if (spec_.restart >= 0) registers_[spec_.restart] = since_first_start();
  reach_ = 0;
  reads_rates_ = false;
  History& history = walk_->history;
  history.clear();
  std::vector<History::Nodes> still(spec_.columns.size());
  for (int k = 0; k < length(still); ++k)
    still[k].fill(y[spec_.columns[k].state]);
  history.add_seed({start.time - 1, 1}, still.data(), nullptr);
  history.add_break(start.time, {0, history.kept(), kFixed, true});
  const auto traced = [&](int index) {
    return Traced{registers_[index], start.observer->quantity_in(index)};
  };
  for (int k = 0; k < length(spec_.spreads); ++k) {
    const SpreadSpec& spread = spec_.spreads[k];
    if (!walk_->laws[k].build(spread.law, traced(spread.first),
                              traced(spread.second), start.accuracy))
      return {kBadDelayLaw, k, start.time};
    reach_ = std::max(reach_, walk_->laws[k].reach());
  }
  return start_clocks();
}

Failure Delays::start_clocks() {
  const Start& start = walk_->start;
  clocks_.clear();
  for (const ImplicitTask& task : spec_.tasks) {
    if (task.scope == Scope::none) continue;
    if (task.kind == ImplicitTask::Kind::spread) {
      const DelayLaw& law = walk_->laws[task.index];
      // A jump that passes an end of the law leaves a kink.
      if (!law.is_uniform()) continue;
      add_clock({-1, law.first()});
      add_clock({-1, law.second()});
    } else if (task.kind == ImplicitTask::Kind::lag) {
      const LagSpec& lag = spec_.lags[task.index];
      const int delay = lag.delay.results[0];
      readings_[task.index] = {};
      if (lag.is_fixed() &&
          !(registers_[delay] >= 0 && registers_[delay] < kInfinity))
        return {kNegativeDelay, task.index, start.time};
      add_clock({task.index,
                 lag.is_fixed() ? Traced{registers_[delay],
                                         start.observer->quantity_in(delay)}
                                : Traced{},
                 is_watched(task)});
    }
  }
  next_order_ = kSmooth;
  return {};
}

void Delays::add_clock(Clock clock) {
  const std::vector<double>& times = times_for(forcing_of(clock));
  while (is_fixed(clock) && clock.era < length(times) &&
         is_reached(times[clock.era] + clock.delay.value, walk_->start.time))
    ++clock.era;
  if (clock.lag >= 0)
    registers_[spec_.lags[clock.lag].era] =
        walk_->start.is_resting ? 1 : clock.era;
  reach_ = std::max(reach_, clock.delay.value);
  if (!walk_->start.is_resting) clocks_.push_back(clock);
}

Failure Delays::seed() {
  const Start& start = walk_->start;
  if (start.is_resting || spec_.seeds.results.empty()) return {};
  for (int k = 0; k < length(spec_.spreads); ++k) {
    DelayLaw& law = walk_->laws[k];
    const auto is_enough = [&] {
      return seeds_.has_light_tail(start.time, law, spec_.spreads[k].column,
                                   start.accuracy);
    };
    if (!is_enough() && !(law.reach_further(start.accuracy) && is_enough()))
      return {kBadHistory, 0, start.time};
    reach_ = std::max(reach_, law.reach());
  }
  History& history = walk_->history;
  history.clear();
  if (!seeds_.fill(history, start.time, walk_->laws, start.accuracy,
                   *start.observer))
    return {kBadHistory, 0, start.time};
  history.add_break(start.time, {0, history.kept(), kFixed, true});
  return {};
}

bool Delays::is_era(int outcome_register) const {
  return std::any_of(
      spec_.lags.begin(), spec_.lags.end(),
      [=](const LagSpec& lag) { return lag.era == outcome_register; });
}

History::Break Delays::break_after(const Clock& clock, int era) const {
  const int forcing = forcing_of(clock);
  if (forcing < 0) return walk_->history.breaks()[era];
  return {walk_->start.schedule->forcings[forcing].linear ? 1 : 0, 0, kFixed,
          true};
}

bool Delays::has_reached_break(const Clock& clock, double t,
                               bool is_observing) const {
  const std::vector<double>& times = times_for(forcing_of(clock));
  return is_fixed(clock) && clock.era < length(times) &&
         is_reached(times[clock.era] + clock.delay.value, t) &&
         (!is_observing || break_after(clock, clock.era).is_seen_at_once);
}

Quantity Delays::shift_of_break(double t, bool is_observing) const {
  const Clock* sharpest = nullptr;
  const auto order = [this](const Clock& clock) {
    return break_after(clock, clock.era).order;
  };
  for (const Clock& clock : clocks_) {
    if (has_reached_break(clock, t, is_observing) &&
        (sharpest == nullptr || order(clock) < order(*sharpest)))
      sharpest = &clock;
  }
  if (sharpest == nullptr) return kFixed;
  return walk_->start.observer->sum(1,
                                    break_after(*sharpest, sharpest->era).shift,
                                    1, sharpest->delay.quantity);
}

bool Delays::pass_breaks(double t, bool is_observing) {
  bool has_changed = false;
  for (Clock& clock : clocks_) {
    while (has_reached_break(clock, t, is_observing)) {
      const int order = break_after(clock, clock.era++).order;
      next_order_ = std::min(next_order_, order + (reads_rates_ ? 0 : 1));
      if (clock.lag < 0) continue;
      registers_[spec_.lags[clock.lag].era] = clock.era;
      has_changed = true;
    }
  }
  return has_changed;
}

double Delays::enter(double t, const double* y, bool jumps_at_once) {
  if (walk_->start.is_resting) return kInfinity;
  keep_delays();
  for (Clock& clock : clocks_) {
    if (is_fixed(clock)) continue;
    const int count = length(times_for(forcing_of(clock)));
    const double held = registers_[spec_.lags[clock.lag].era];
    const int era =
        held > 0 ? static_cast<int>(std::min<double>(held, count)) : 0;
    for (int k = std::min(era, clock.era); k < std::max(era, clock.era); ++k)
      next_order_ = std::min(next_order_, break_after(clock, k).order + 1);
    clock.era = era;
  }
  if (!std::equal(end_state_.begin(), end_state_.end(), y)) {
    next_order_ = 0;
    if (!jumps_at_once && t == walk_->start.time &&
        walk_->history.breaks().size() == 1)
      keep_first_instant();
  }
  std::copy_n(y, end_state_.size(), end_state_.begin());
  History& history = walk_->history;
  if (next_order_ <= highest_carried_order(length(clocks_))) {
    history.add_break(t, {next_order_, history.kept(),
                          walk_->start.observer->place().shift, jumps_at_once});
    pass_breaks(t, false);
  }
  next_order_ = kSmooth;
  double next = kInfinity;
  for (const Clock& clock : clocks_) {
    const std::vector<double>& times = times_for(forcing_of(clock));
    if (is_fixed(clock) && clock.era < length(times))
      next = std::min(next, times[clock.era] + clock.delay.value);
  }
  return next;
}

// An observation at the start sees the state from before any dose there. So
// that state is an era of its own, with no length.
void Delays::keep_first_instant() {
  const int width = length(spec_.columns);
  std::vector<History::Nodes> values(width);
  std::vector<Quantity> quantities(History::kNodes * values.size());
  for (int k = 0; k < width; ++k) {
    const PastColumn& column = spec_.columns[k];
    if (column.is_rate) continue;
    values[k].fill(end_state_[column.state]);
    for (int node = 0; node < History::kNodes && !first_state_.empty(); ++node)
      quantities[node * width + k] = first_state_[column.state];
  }
  walk_->history.rewind(walk_->start.time);
  walk_->history.add_seed({walk_->start.time, 1}, values.data(),
                          first_state_.empty() ? nullptr : quantities.data());
}

void Delays::place_among_breaks(const LagSpec& lag, double time) {
  const std::vector<double>& times = times_for(lag.forcing);
  const int count = length(times);
  const int era = static_cast<int>(
      std::upper_bound(times.begin(), times.end(), time) - times.begin());
  const bool is_inner = era > 0 && era < count;
  const int nearest =
      era == 0 || (is_inner && times[era] - time < time - times[era - 1])
          ? era
          : era - 1;
  const Schedule& schedule = *walk_->start.schedule;
  const double span =
      schedule.stops.empty() ? 0 : schedule.stops.back() - schedule.start;
  const double width =
      is_inner ? std::max(times[era] - times[era - 1],
                          kNarrowestEra * (std::fabs(time) + span))
               : 2 * std::fabs(time - times[nearest]) + (span > 0 ? span : 1);
  registers_[lag.level] = nearest + 1;
  registers_[lag.scale] = 1 / width;
  // A time within rounding of a break is on the side that an observation sees.
  const bool is_at_once =
      lag.forcing >= 0 || walk_->history.breaks()[nearest].is_seen_at_once;
  const double slack = kBreakSlack * (std::fabs(times[nearest]) + width);
  registers_[lag.nearest] = times[nearest] + (is_at_once ? -slack : slack);
}

}  // namespace eabf
