// Finds that a uniform mesh of the explicit solver was unstable. The outputs
// need not show it: if a saturating term stands between them and the state that
// blew up, two such meshes agree.
#ifndef EABF_MODEL_ODE_STABILITY_WATCH_HPP
#define EABF_MODEL_ODE_STABILITY_WATCH_HPP

#include <algorithm>
#include <cmath>
#include <eabf/loops.hpp>
#include <vector>

#include "model/ode/system.hpp"

namespace eabf {

class StabilityWatch {
 public:
  explicit StabilityWatch(OdeSystem& system)
      : system_(system),
        limits_(system.states()),
        moved_(limits_),
        dydt_(limits_),
        moved_dydt_(limits_) {}

  void restart() { std::fill(limits_.begin(), limits_.end(), 0.0); }

  // After steps of this length, which the `exact` states did not take.
  bool is_unstable(double t, const double* y, double step,
                   const std::vector<int>& exact = {}) {
    bool has_grown = false;
    for (std::size_t i = 0; i < limits_.size(); ++i)
      has_grown |= std::fabs(y[i]) > limits_[i];
    return has_grown && step > 0 && has_blown_up(t, y, step, exact);
  }

 private:
  // Cash-Karp's steps are stable while the rate times the step is below this.
  static constexpr double kStableReach = 3.7;
  // A state is looked at whenever it has grown by this factor. One step of the
  // coarser of two unstable meshes grows it by more.
  static constexpr double kRise = 32;
  static constexpr double kProbe = 1e-6;

  EABF_NOINLINE bool has_blown_up(double t, const double* y, double step,
                                  const std::vector<int>& exact) {
    grown_.clear();
    for (int i = 0; i < length(limits_); ++i) {
      if (std::fabs(y[i]) <= limits_[i]) continue;
      limits_[i] = kRise * std::fabs(y[i]);
      if (std::count(exact.begin(), exact.end(), i) == 0) grown_.push_back(i);
    }
    if (grown_.empty()) return false;
    system_.derivatives(t, y, dydt_.data());
    for (const int i : exact) dydt_[i] = 0;
    const auto is_quick = [&](int i) {
      return step * std::fabs(dydt_[i]) > std::fabs(y[i]);
    };
    return std::any_of(grown_.begin(), grown_.end(), is_quick) &&
           has_too_fast_mode(t, y, step);
  }

  // A state that has blown up is all one mode, so its first two derivatives
  // show the rate. That mode should decay or oscillate.
  bool has_too_fast_mode(double t, const double* y, double step) {
    for (int i = 0; i < length(moved_); ++i)
      moved_[i] = y[i] + kProbe * step * dydt_[i];
    system_.derivatives(t, moved_.data(), moved_dydt_.data());
    return std::any_of(grown_.begin(), grown_.end(), [&](int i) {
      const double slope = step * dydt_[i] / y[i];
      const double bend = step * (moved_dydt_[i] - dydt_[i]) / kProbe / y[i];
      return std::min(slope, bend) < 0 &&
             std::fabs(bend) > std::max(square(kStableReach), std::fabs(slope));
    });
  }

  OdeSystem& system_;
  // The size past which each state is next looked at.
  std::vector<double> limits_;
  std::vector<double> moved_, dydt_, moved_dydt_;
  std::vector<int> grown_;
};

}  // namespace eabf

#endif
