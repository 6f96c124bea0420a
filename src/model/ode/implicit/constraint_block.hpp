// Solves some constraints for their unknowns, by Newton's method with damping.
//
// They may have several roots, and the solution must stay with one. So each
// search starts from the root at the last step's end, and keeps the signs that
// could change only by way of a singularity: those of the Jacobian's
// determinant and of each divisor.
#ifndef EABF_MODEL_ODE_IMPLICIT_CONSTRAINT_BLOCK_HPP
#define EABF_MODEL_ODE_IMPLICIT_CONSTRAINT_BLOCK_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <vector>

#include "model/model.hpp"
#include "model/ode/implicit/implicit_spec.hpp"

namespace eabf {

constexpr Cause kNoRoot = "no_root";
constexpr Cause kSingularConstraint = "singular_constraint";

class ConstraintBlock {
 public:
  ConstraintBlock(const BlockSpec& spec, double* registers, int states);

  // Goes back to the first guesses.
  void restart();

  // Each of these two leaves the root and the inverse of the Jacobian in their
  // registers, or NaN. Within a step, the search goes on from the last root.
  // With an `accuracy` above zero, the root serves for values alone.
  bool follow(double accuracy);
  // Anywhere else it may leave the signs, if it must.
  bool search();

  void begin_step() { root_ = anchor_; }
  // False if the step has leapt over a singularity, to another root.
  bool end_step();
  void keep_step() {
    root_ = end_;
    sign_ = end_sign_;
    drop_anchor();
  }

  // Later searches start from the last root found.
  void drop_anchor();
  std::vector<double>& anchor() { return anchor_; }

  // Whether the constraints say the same thing twice, at the last root.
  bool is_singular() const;

  // Since this was last asked.
  double take_work();

 private:
  struct Limits {
    int iterations, halvings;
    bool keeps_signs;
    double accuracy = 0;
  };

  // From `root_`.
  bool solve(Limits limits);
  // Moves to a better point along the step, and returns its share of it, or 0.
  double advance(Limits limits, double share);
  // The share of the step that leaves each unknown a little on its own side of
  // zero, where most amounts belong.
  double share_short_of_zero() const;
  bool is_lost_in_rounding() const;

  // False unless all that the program gives there is finite.
  bool evaluate(const std::vector<double>& point, std::vector<double>& out);
  // The determinant's sign, or 0 if it has no inverse.
  int invert(const std::vector<double>& values, std::vector<double>& inverse);
  // Newton's step for these values, by the inverse in force. Returns its
  // largest share of an unknown's size.
  double find_step(const std::vector<double>& values,
                   std::vector<double>& step);
  bool publish(bool is_solved);

  const BlockSpec& spec_;
  double* registers_;
  int size_, states_;
  std::vector<double> anchor_, root_, end_, trial_, step_, next_step_, sizes_;
  std::vector<double> values_, trial_values_, inverse_, trial_inverse_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  int sign_ = 0, anchor_sign_ = 0, end_sign_ = 0;
  double step_size_ = 0, largest_ = 0, evaluations_ = 0;
};

}  // namespace eabf

#endif
