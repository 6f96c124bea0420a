#include "model/ode/time_switches.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

TimeSwitches::TimeSwitches(OdeSystem& system, WorkMeter& meter)
    : system_(system),
      equations_(system.equations()),
      meter_(meter),
      registers_(system.registers()),
      times_(equations_.segment.results.size()) {}

double TimeSwitches::freeze_at(double t, double seen) {
  registers_[kMidpointRegister] = t;
  double knot = kInfinity;
  for (int i = 0; i < equations_.forcings; ++i) {
    knot = std::min(
        knot, forcings_[i].piece(t, seen,
                                 registers_ + equations_.forcing_register(i)));
  }
  system_.run_segment();
  for (int i = 0; i < length(times_); ++i)
    times_[i] = registers_[equations_.segment.results[i]];
  meter_.spend_aside(kInterpreted * length(equations_.segment.code));
  forget();
  return knot;
}

double TimeSwitches::first(const Segments& stops, double to) {
  const double from = stops.from;
  if (to <= holds_until_ && from >= holds_from_) return to;
  // It freezes before the next stop, however many stops there are.
  const double just_after = from + kSliver * std::fabs(from);
  const double* const end = stops.ends + stops.count;
  const double* const next = std::upper_bound(stops.ends, end, just_after);
  double reach = next == end ? to : std::min(to, *next), until = 0;
  for (;; reach = to) {
    until = freeze_at(from + (reach - from) / 2);
    for (const double time : times_) {
      if (time <= from || time >= std::max(until, to)) continue;
      const double slack = 4 * kEpsilon * std::fabs(time);
      if (!(time > from + slack)) continue;
      until = std::min(until, time);
      if (!(time < to - slack)) continue;
      const double stop = *std::lower_bound(stops.ends, end, time - slack);
      to = stop <= time + slack ? stop : time;
    }
    if (!(to < reach)) break;
  }
  // An event function can move a switch.
  if (to > just_after && equations_.event_functions.registers.empty()) {
    holds_from_ = from;
    holds_until_ = until;
  }
  return to;
}

bool TimeSwitches::has_any_since(double t, double now) {
  freeze_at(now);
  return std::any_of(times_.begin(), times_.end(),
                     [t](double time) { return time > t && time < kInfinity; });
}

}  // namespace eabf
