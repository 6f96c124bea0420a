// An adaptive mesh does not resolve a state that is far below its past size, or
// far below the others. That is harmless unless the state grows back by itself,
// as an epidemic does after a trough: its error then grows with it. This finds
// such states, so that the solve can be repeated with each of them held to a
// purely relative tolerance.
#ifndef EABF_MODEL_ODE_TROUGH_WATCH_HPP
#define EABF_MODEL_ODE_TROUGH_WATCH_HPP

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/ode/system.hpp"

namespace eabf {

class TroughWatch {
 public:
  explicit TroughWatch(OdeSystem& system);

  // The states to hold to a relative tolerance.
  const std::vector<int>& followed() const { return followed_; }

  void follow(const std::vector<int>& states);

  // Called before each solve, and then before each of its walks.
  void forget() { followed_.clear(); }
  void restart() {
    if (std::exchange(has_doubts_, false))
      std::fill(doubt_.begin(), doubt_.end(), 0.0);
  }

  // After a step of an adaptive mesh to `y`, whose local `error` counted by
  // `weight`.
  void see(double t, const double* y, const double* error, const double* weight,
           double tolerance) {
    const double tolerated = std::min(kDoubtSteps * tolerance, kMostDoubt);
    bool has_risen = false;
    for (int i = 0; i < length(doubt_); ++i) {
      const double size = std::fabs(y[i]);
      if (size * weight[i] < kSunk && size > 0) {
        if (doubt_[i] == 0 || size < lowest_[i]) lowest_[i] = size;
        doubt_[i] += std::fabs(error[i]) / size;
        has_doubts_ = true;
      }
      has_risen |= doubt_[i] > tolerated && size > kRise * lowest_[i];
    }
    if (has_risen) judge_rise(t, y, weight, tolerated);
  }

  // Whether a uniform mesh is too coarse for some small state that grows by
  // itself. Two such meshes can agree that it has not yet appeared.
  bool outruns(double t, const double* y, double step);

  // Leaves those `states` that grow on their own account, or on each other's,
  // and not by an inflow: each would grow faster if all of them were larger.
  void keep_self_growing(double t, const double* y, std::vector<int>& states);

 private:
  // A state has sunk below this share of the size that its error is judged by.
  static constexpr double kSunk = 1e-2;
  // The relative error that it may gather there: that of so many steps, but
  // little enough that the two passes still measure it.
  static constexpr double kDoubtSteps = 100, kMostDoubt = 0.1;
  // It is looked at whenever it has grown by this factor.
  static constexpr double kRise = 4;
  // As a share of the largest state, and in factors of e in one step.
  static constexpr double kSmall = 1e-4, kMostGrowth = 1.5;
  static constexpr double kProbe = 1e-3, kRounding = 1e-9;

  void judge_rise(double t, const double* y, const double* weight,
                  double tolerated);

  OdeSystem& system_;
  std::vector<int> followed_, growing_;
  // Of each state since it sank: its relative error, and its least size.
  std::vector<double> doubt_, lowest_;
  std::vector<double> moved_, dydt_, moved_dydt_;
  bool has_doubts_ = false;
};

}  // namespace eabf

#endif
