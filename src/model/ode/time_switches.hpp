// What is constant between breaks of the mesh: the tests on the time, and the
// piece of each forcing.
#ifndef EABF_MODEL_ODE_TIME_SWITCHES_HPP
#define EABF_MODEL_ODE_TIME_SWITCHES_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/ode/schedule.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

class TimeSwitches {
 public:
  TimeSwitches(OdeSystem& system, WorkMeter& meter)
      : system_(system),
        equations_(system.equations()),
        meter_(meter),
        registers_(system.registers()),
        times_(equations_.segment.results.size()) {}

  bool empty() const { return times_.empty(); }

  void use(const Schedule& schedule) {
    forcings_ = schedule.forcings.data();
    forget();
  }

  // For when something else has changed what the switches depend on.
  void forget() { holds_until_ = -kInfinity; }

  // Freezes switches and forcings as they are at time `t`. Returns the next
  // knot of a forcing. `seen` is as in Forcing::piece().
  double freeze_at(double t, double seen = kAllEvents) {
    registers_[kMidpointRegister] = t;
    double knot = kInfinity;
    for (int i = 0; i < equations_.forcings; ++i) {
      knot = std::min(
          knot, forcings_[i].piece(
                    t, seen, registers_ + equations_.forcing_register(i)));
    }
    system_.run_segment();
    for (int i = 0; i < length(times_); ++i)
      times_[i] = registers_[equations_.segment.results[i]];
    meter_.spend_aside(kInterpreted * length(equations_.segment.code));
    forget();
    return knot;
  }

  // The end of the segment that starts at `stops.from`, at most `to`, which is
  // left frozen. One switch can move another, so this looks again after each
  // cut. A switch within rounding of a stop is at it.
  double first(const Segments& stops, double to) {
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
    // A test on the state can move a switch.
    if (to > just_after && equations_.event_functions.registers.empty()) {
      holds_from_ = from;
      holds_until_ = until;
    }
    return to;
  }

  // The position of a switch at `t` in the frozen segment, or -1.
  int find(double t) const {
    const auto found = std::find(times_.begin(), times_.end(), t);
    return found == times_.end() ? -1
                                 : static_cast<int>(found - times_.begin());
  }

  // Whether, as things stand `now`, a switch comes after time `t`.
  bool has_any_since(double t, double now) {
    freeze_at(now);
    return std::any_of(times_.begin(), times_.end(), [t](double time) {
      return time > t && time < kInfinity;
    });
  }

 private:
  // The middle of a segment shorter than this share of the time may round to
  // the wrong side of a switch at its start.
  static constexpr double kSliver = 16 * kEpsilon;
  // The work of one interpreted operation.
  static constexpr double kInterpreted = 4;
  OdeSystem& system_;
  const Equations& equations_;
  WorkMeter& meter_;
  double* registers_;
  const Forcing* forcings_ = nullptr;
  std::vector<double> times_;
  double holds_from_ = 0, holds_until_ = -kInfinity;  // what is frozen
};

}  // namespace eabf

#endif
