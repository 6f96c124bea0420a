// Looks at the state after every step, where a model needs that.
//
// A step can carry a state just below zero, where its root has no value, so the
// equations take such a root as zero. That is right only if the excursion is
// the solver's, and this tells it from one that the true solution makes.
#ifndef EABF_MODEL_ODE_PATH_WATCH_HPP
#define EABF_MODEL_ODE_PATH_WATCH_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/model.hpp"
#include "model/ode/system.hpp"

namespace eabf {

constexpr Cause kNegativeRoot = "negative_root";

class PathWatch {
 public:
  // With `keep_last`, it also remembers where a failed solve got to.
  PathWatch(OdeSystem& system, const Equations& equations, bool keep_last)
      : system_(system),
        equations_(equations),
        arguments_(equations.root_equations.size()),
        ranges_(arguments_.size()),
        last_(keep_last ? equations.states : 0) {}

  bool is_active() const { return !arguments_.empty() || !last_.empty(); }
  bool has_roots() const { return !arguments_.empty(); }
  double last_time() const { return last_time_; }
  const std::vector<double>& last_state() const { return last_; }

  void restart() {
    std::fill(ranges_.begin(), ranges_.end(), Range{});
    largest_state_ = 0;
  }

  void see(double t, const double* y) {
    last_time_ = t;
    std::copy_n(y, last_.size(), last_.begin());
    if (!has_roots()) return;
    for (int i = 0; i < equations_.states; ++i) {
      largest_state_ = std::max(largest_state_, std::fabs(y[i]));
    }
    system_.root_arguments(t, y, arguments_.data());
    for (int k = 0; k < length(ranges_); ++k) {
      Range& range = ranges_[k];
      if (!has_left(range)) range.left_at = t;
      range.lowest = std::min(range.lowest, arguments_[k]);
      range.highest = std::max(range.highest, arguments_[k]);
    }
  }

  // Reports as zero each state that is below zero under a root.
  void settle(double t, double* y) {
    if (!has_roots()) return;
    system_.root_arguments(t, y, arguments_.data());
    for (int k = 0; k < length(arguments_); ++k) {
      const int state = equations_.root_states[k];
      if (state >= 0 && arguments_[k] < 0) y[state] = 0;
    }
  }

  // Whether the argument of some root has really turned negative.
  bool left_domain(Failure& failure) const {
    for (int k = 0; k < length(ranges_); ++k) {
      if (!has_left(ranges_[k])) continue;
      failure = {kNegativeRoot, equations_.root_equations[k],
                 ranges_[k].left_at};
      return true;
    }
    return false;
  }

 private:
  // What rounding in the other states can leave in one that is truly zero.
  static constexpr double kRoundingShare = 16 * kEpsilon;

  struct Range {
    double lowest = 0, highest = 0, left_at = 0;
  };

  bool has_left(const Range& range) const {
    return -range.lowest >
           kOvershootShare * range.highest + kRoundingShare * largest_state_;
  }

  OdeSystem& system_;
  const Equations& equations_;
  std::vector<double> arguments_;
  std::vector<Range> ranges_;
  std::vector<double> last_;
  double last_time_ = 0;
  double largest_state_ = 0;
};

}  // namespace eabf

#endif
