// What is constant between breaks of the mesh: the comparisons of the time, and
// the piece of each forcing.
#ifndef EABF_MODEL_ODE_TIME_SWITCHES_HPP
#define EABF_MODEL_ODE_TIME_SWITCHES_HPP

#include <algorithm>
#include <vector>

#include "model/ode/schedule.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

class TimeSwitches {
 public:
  TimeSwitches(OdeSystem& system, WorkMeter& meter);

  bool empty() const { return times_.empty(); }

  void use(const Schedule& schedule) {
    forcings_ = schedule.forcings.data();
    forget();
  }

  // For when something else has changed what the switches depend on.
  void forget() { holds_until_ = -kInfinity; }

  // Freezes switches and forcings as they are at time `t`. Returns the next
  // knot of a forcing. `seen` is as in Forcing::piece().
  double freeze_at(double t, double seen = kAllEvents);

  // The end of the segment that starts at `stops.from`, at most `to`, which is
  // left frozen. One switch can move another, so this looks again after each
  // cut. A switch within rounding of a stop is at it.
  double first(const Segments& stops, double to);

  // The position of a switch at `t` in the frozen segment, or -1.
  int find(double t) const {
    const auto found = std::find(times_.begin(), times_.end(), t);
    return found == times_.end() ? -1
                                 : static_cast<int>(found - times_.begin());
  }

  bool has_any_at(double t) const {
    return std::any_of(times_.begin(), times_.end(), [t](double time) {
      return is_reached(time, t) && is_reached(t, time);
    });
  }

  // Whether, as things stand `now`, a switch comes after time `t`.
  bool has_any_since(double t, double now);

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
