// Follows a root of some constraints along a path.
//
// They may have several roots, and the solution must stay with one. So each
// search starts from the root at the last step's end, its anchor, and keeps the
// signs that could change only by way of a singularity: those of the Jacobian's
// determinant and of each divisor.
#ifndef EABF_MODEL_ODE_IMPLICIT_CONSTRAINT_BLOCK_HPP
#define EABF_MODEL_ODE_IMPLICIT_CONSTRAINT_BLOCK_HPP

#include <vector>

#include "model/model.hpp"
#include "model/ode/implicit/newton.hpp"

namespace eabf {

constexpr Cause kNoRoot = "no_root";
constexpr Cause kSingularConstraint = "singular_constraint";

class ConstraintBlock {
 public:
  ConstraintBlock(const BlockSpec& spec, double* registers, int count);

  // Goes back to the first guesses.
  void restart();

  // Each of these two leaves the root and the inverse of the Jacobian in their
  // registers, or NaN. Within a step, it goes on from the last root, to the
  // `accuracy` of Newton::Limits.
  bool follow(double accuracy);
  // Anywhere else the state may have jumped, so it looks further.
  bool search();

  void begin_step() { return_to_anchor(); }
  // False if the step has leapt over a singularity, to another root.
  bool end_step();
  void keep_step() { anchor_ = end_; }

  // Later searches start from the last root found.
  void drop_anchor() { note_root(anchor_); }

  // The root, and then its determinant's sign, which is NaN for a first guess.
  std::vector<double>& anchor() { return anchor_; }

  // Whether the constraints repeat each other, at the last root or, if there
  // was none, beside the guesses.
  bool is_singular(bool has_root);
  double take_work() { return newton_.take_work(); }

 private:
  double anchor_sign() const { return anchor_.back(); }
  double guess(int i) const { return registers_[spec_.guesses[i]]; }

  void return_to_anchor();
  void note_root(std::vector<double>& out) const;

  // Moves to the start with this number among those that a search tries.
  void start_at(int number);
  // Newton's method only creeps up on a multiple root. If that is zero, this
  // goes there.
  bool has_vanished();
  // Whether the last root is of the anchor's kind.
  bool is_like_anchor() const;

  bool publish(bool is_solved);

  const BlockSpec& spec_;
  double* registers_;
  int size_;
  Newton newton_;
  std::vector<double> anchor_, end_, other_;
  bool is_periodic_ = false;  // so the sign of a root says nothing of its kind
};

}  // namespace eabf

#endif
