// A state that falls below the smallest double is zero from then on, on every
// mesh alike. This follows the logarithm of what was lost, by the rate at which
// it would grow or decay, and tells if it would have come back.
#ifndef EABF_MODEL_ODE_UNDERFLOW_WATCH_HPP
#define EABF_MODEL_ODE_UNDERFLOW_WATCH_HPP

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "model/model.hpp"
#include "model/ode/system.hpp"

namespace eabf {

constexpr Cause kLostToUnderflow = "underflow";

// Below this, a state has too few digits left.
constexpr double kUnderflow = 1e-300;

class UnderflowWatch {
 public:
  explicit UnderflowWatch(OdeSystem& system)
      : system_(system),
        may_regrow_(states_with_varying_rates(system.equations())),
        was_tiny_(system.states()) {}

  bool has_varying_rates() const { return !may_regrow_.empty(); }

  // The lost states, and whether they would now be growing.
  const std::vector<int>& lost() const { return lost_; }
  bool is_rising() const { return !lost_.empty() && rate_ > 0; }

  bool has_returned() const { return failure_.cause != kUnknownCause; }
  const Failure& failure() const { return failure_; }

  void restart() {
    if (is_near_) std::fill(was_tiny_.begin(), was_tiny_.end(), 0);
    is_near_ = false;
    lost_.clear();
    failure_ = {};
  }

  // Called at least every few dozen steps.
  void see(double t, double* y) {
    for (const int i : may_regrow_) is_near_ |= is_tiny(y[i]);
    if (is_near_) follow(t, y);
  }

 private:
  // No run of steps falls from above this to zero, so a state that does was
  // set.
  static constexpr double kTiny = 1e-150;
  // The size at which it counts as back. This allows for a rough integral.
  static constexpr double kReturned = 1e-30;
  static constexpr int kIterations = 4;

  static bool is_tiny(double x) { return std::fabs(x) < kTiny && x != 0; }

  std::size_t cell(int row, int column) const {
    return lost_.size() * row + column;
  }

  void follow(double t, double* y);

  void find_lost(const double* y);

  // The leading eigenvalue of the lost states' Jacobian, approached from above
  // by Noda's (1971) iteration.
  double growth_rate(double t, const double* y);

  // No pivots are needed, as the shift is above every eigenvalue.
  void improve_mode();

  static constexpr double kSmallest = std::numeric_limits<double>::min();
  OdeSystem& system_;
  std::vector<int> may_regrow_, lost_;
  std::vector<char> was_tiny_;
  std::vector<double> moved_, dydt_, moved_dydt_;
  std::vector<double> jacobian_, shifted_;  // of the lost states
  std::vector<double> mode_;
  double depth_ = 0, rate_ = 0;  // the logarithm of their size, and its slope
  double fell_at_ = 0, seen_at_ = 0;
  bool is_near_ = false;
  Failure failure_;
};

}  // namespace eabf

#endif
