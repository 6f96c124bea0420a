// No solution crosses a pole of its equations, but a long step can leap one and
// look as smooth as ever on the other side.
#ifndef EABF_MODEL_ODE_POLE_WATCH_HPP
#define EABF_MODEL_ODE_POLE_WATCH_HPP

#include <vector>

#include "model/ode/system.hpp"

namespace eabf {

class PoleWatch {
 public:
  PoleWatch(OdeSystem& system, const Equations& equations)
      : system_(system),
        at_start_(equations.divisors.results.size()),
        now_(at_start_) {}

  // Called wherever an event or a switch may have changed a divisor's sign.
  void start(double t, const double* y) {
    if (!at_start_.empty()) measure(t, y, at_start_);
  }

  bool has_crossed(double t, const double* y) {
    if (at_start_.empty() || !system_.holds_outcomes()) return false;
    measure(t, y, now_);
    for (int k = 0; k < length(now_); ++k) {
      if (at_start_[k] * now_[k] < 0) return true;
    }
    return false;
  }

 private:
  void measure(double t, const double* y, std::vector<double>& out) {
    if (const NativeCode::Evaluate native = system_.native().divisors) {
      system_.prepare(system_.equations().divisors, t, y);
      return native(system_.registers(), t, y, out.data());
    }
    system_.run(system_.equations().divisors, t, y, out.data());
  }

  OdeSystem& system_;
  std::vector<double> at_start_, now_;
};

}  // namespace eabf

#endif
