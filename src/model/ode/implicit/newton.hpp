// Newton's method with damping, for one block of constraints.
#ifndef EABF_MODEL_ODE_IMPLICIT_NEWTON_HPP
#define EABF_MODEL_ODE_IMPLICIT_NEWTON_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <vector>

#include "model/ode/implicit/implicit_spec.hpp"
#include "support/numbers.hpp"

namespace eabf {

class Newton {
 public:
  struct Limits {
    int iterations, halvings;
    bool keeps_signs;     // of the determinant and of each divisor
    double accuracy = 0;  // above zero, the root serves for values alone
  };

  // There are `count` registers.
  Newton(const BlockSpec& spec, double* registers, int count);

  // Where solve() starts, and where it ends.
  std::vector<double>& root() { return root_; }
  const std::vector<double>& root() const { return root_; }

  bool solve(Limits limits);

  // These three are of the Jacobian there. Where it has no inverse, that and
  // the sign of its determinant are zero.
  const std::vector<double>& inverse() const { return inverse_; }
  int sign() const { return sign_; }
  bool is_singular() const;

  int sign_at(const std::vector<double>& point);

  // Since this was last asked.
  double take_work();

 private:
  // Moves to a better point along the step, and returns its share of it, or 0.
  double advance(Limits limits, double share);
  // The share of the step that leaves each unknown a little on its own side of
  // zero, where most amounts belong.
  double share_short_of_zero() const;
  // Whether the residuals are no more than their own rounding.
  bool is_lost_in_rounding();

  // False unless the residuals and their Jacobian there are finite.
  bool evaluate(const std::vector<double>& point, std::vector<double>& out);
  // Returns the determinant's sign.
  int invert(const std::vector<double>& values, std::vector<double>& inverse);
  // Newton's step for these values, by the inverse in force.
  void find_step(const std::vector<double>& values,
                 std::vector<double>& step) const;
  // Its largest share of an unknown, at the root or after the root's own step.
  double size_of(const std::vector<double>& step) const;

  const BlockSpec& spec_;
  double* registers_;
  int size_, count_;
  std::vector<double> root_, trial_, step_, next_step_, roundings_;
  std::vector<double> values_, trial_values_, inverse_, trial_inverse_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  int sign_ = 0;
  double step_size_ = 0, evaluations_ = 0;
};

}  // namespace eabf

#endif
