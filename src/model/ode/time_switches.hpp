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
  explicit TimeSwitches(OdeSystem& system)
      : equations_(system.equations()),
        registers_(system.registers()),
        times_(equations_.segment.results.size()) {}

  bool empty() const { return times_.empty(); }
  void use(const Schedule& schedule) { forcings_ = schedule.forcings.data(); }

  // Freezes switches and forcings as they are at time `t`.
  void freeze_at(double t) {
    registers_[kMidpointRegister] = t;
    for (int i = 0; i < equations_.forcings; ++i)
      forcings_[i].piece(t, registers_ + equations_.forcing_register(i));
    equations_.segment.run(registers_, times_.data());
  }

  // The end of the segment that starts at `stops.from`, at most `to`, which is
  // left frozen. One switch can move another, so this looks again after each
  // cut. A switch within rounding of a stop is at it.
  double first(const Segments& stops, double to) {
    const double from = stops.from;
    for (bool cut = true; cut;) {
      freeze_at(from + (to - from) / 2);
      cut = false;
      for (const double time : times_) {
        const double slack = 4 * kEpsilon * std::fabs(time);
        if (!(time > from + slack && time < to - slack)) continue;
        const double stop = *std::lower_bound(
            stops.ends, stops.ends + stops.count, time - slack);
        to = stop <= time + slack ? stop : time;
        cut = true;
      }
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
  const Equations& equations_;
  double* registers_;
  const Forcing* forcings_ = nullptr;
  std::vector<double> times_;
};

}  // namespace eabf

#endif
