#include "model/ode/implicit/constraint_block.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/ode/equations.hpp"

namespace eabf {
namespace {

// The formulas take two more steps from the root, so the search ends at a step
// of this share of it, or of the second if the steps have begun to collapse.
constexpr double kRootFound = 1e-8, kRootNear = 1e-5, kCollapse = 1e-3;
// Of the largest value in sight.
constexpr double kRootRounding = 1e-12;
// An unknown is held back from zero to this share of itself, so many times.
constexpr double kShortOfZero = 0.05;
constexpr int kMostHoldingsBack = 6;
// A root that moves by this share of itself is checked at more points.
constexpr double kLongMove = 0.2;

// After a whole step of size `earlier`, or 0. Values alone, with no
// derivatives, are within about 4 times the last step by the sixth power of
// their ratio.
bool is_near_enough(double step, double earlier, double accuracy) {
  if (step <= kRootFound) return true;
  if (step <= kRootNear && (accuracy > 0 || step <= kCollapse * earlier))
    return true;
  if (!(4 * step < earlier)) return false;
  const double ratio = square(step / earlier);
  return 4 * step * ratio * square(ratio) <= accuracy;
}

template <int N>
int invert_small(const double* values, double* inverse) {
  using Matrix = Eigen::Matrix<double, N, N>;
  const Eigen::Map<const Matrix> matrix(values);
  Eigen::Map<Matrix> out(inverse);
  out = matrix.inverse();
  return all_finite(inverse, N * N)
             ? static_cast<int>(op::sign(matrix.determinant()))
             : 0;
}

}  // namespace

ConstraintBlock::ConstraintBlock(const BlockSpec& spec, double* registers,
                                 int states)
    : spec_(spec),
      registers_(registers),
      size_(length(spec.unknowns)),
      states_(states),
      anchor_(size_),
      root_(size_),
      trial_(size_),
      step_(size_),
      next_step_(size_),
      sizes_(size_),
      values_(spec.program.results.size()),
      trial_values_(values_),
      inverse_(spec.inverse.size()),
      trial_inverse_(inverse_),
      lu_(size_) {}

void ConstraintBlock::restart() {
  for (int i = 0; i < size_; ++i) anchor_[i] = registers_[spec_.guesses[i]];
  anchor_sign_ = 0;
  largest_ = 0;
}

bool ConstraintBlock::follow(double accuracy) {
  const bool is_solved =
      solve({40, 12, true, accuracy}) && sign_ * anchor_sign_ >= 0;
  if (!is_solved) root_ = anchor_;
  return publish(is_solved);
}

bool ConstraintBlock::end_step() {
  end_ = root_;
  end_sign_ = sign_;
  bool is_joined = true;
  for (const double share : {0.5, 0.2, 0.8}) {
    bool is_far = false;
    for (int i = 0; i < size_; ++i) {
      const double move = end_[i] - anchor_[i];
      trial_[i] = anchor_[i] + share * move;
      is_far = is_far || std::fabs(move) > kLongMove * std::fabs(end_[i]);
    }
    if (evaluate(trial_, trial_values_) &&
        invert(trial_values_, trial_inverse_) * sign_ < 0)
      is_joined = false;
    if (!is_far) break;
  }
  publish(true);
  return is_joined;
}

bool ConstraintBlock::search() {
  for (const bool keeps_signs : {true, false}) {
    // A start at which the Jacobian has no inverse is moved a little.
    for (const double move : {0.0, 1e-3, -1e-3}) {
      for (int i = 0; i < size_; ++i) {
        root_[i] =
            anchor_[i] + move * (1 + kGolden * i) *
                             (anchor_[i] == 0 ? 1 : std::fabs(anchor_[i]));
      }
      if (solve({800, 60, keeps_signs})) return publish(true);
    }
    for (int i = 0; i < size_; ++i) root_[i] = registers_[spec_.guesses[i]];
    if (solve({800, 60, keeps_signs})) return publish(true);
  }
  return publish(false);
}

void ConstraintBlock::drop_anchor() {
  anchor_ = root_;
  if (sign_ != 0) anchor_sign_ = sign_;
  for (const double value : root_)
    largest_ = std::max(largest_, std::fabs(value));
}

bool ConstraintBlock::solve(Limits limits) {
  if (!evaluate(root_, values_)) return false;
  sign_ = invert(values_, inverse_);
  if (sign_ == 0) {
    inverse_[0] = 0;
    return size_ == 1 && values_[0] == 0;
  }
  double earlier = 0;
  int held_back = 0;
  for (int iteration = 0; iteration < limits.iterations; ++iteration) {
    step_size_ = find_step(values_, step_);
    if (is_near_enough(step_size_, earlier, limits.accuracy)) {
      for (int i = 0; i < size_; ++i) root_[i] += step_[i];
      return true;
    }
    const double share =
        held_back < kMostHoldingsBack ? share_short_of_zero() : 1;
    held_back += static_cast<int>(share < 1);
    const double taken = advance(limits, share);
    if (taken == 0) return is_lost_in_rounding();
    earlier = taken == 1 ? step_size_ : 0;
  }
  return is_lost_in_rounding();
}

double ConstraintBlock::advance(Limits limits, double share) {
  const int divisors = size_ * (size_ + 1);
  for (int halving = 0; halving <= limits.halvings; ++halving, share /= 2) {
    if (halving == 1 && is_lost_in_rounding()) return 0;
    for (int i = 0; i < size_; ++i) trial_[i] = root_[i] + share * step_[i];
    if (!evaluate(trial_, trial_values_)) continue;
    if (find_step(trial_values_, next_step_) > (1 - share / 8) * step_size_)
      continue;
    const int sign = invert(trial_values_, trial_inverse_);
    bool has_flipped = sign != sign_;
    for (int k = divisors; k < length(values_); ++k)
      has_flipped = has_flipped || values_[k] * trial_values_[k] < 0;
    if (sign == 0 || (has_flipped && limits.keeps_signs)) continue;
    sign_ = sign;
    root_.swap(trial_);
    values_.swap(trial_values_);
    inverse_.swap(trial_inverse_);
    return share;
  }
  return 0;
}

double ConstraintBlock::share_short_of_zero() const {
  double share = 1;
  for (int i = 0; i < size_; ++i) {
    if (root_[i] * (root_[i] + step_[i]) < 0)
      share = std::min(share, (kShortOfZero - 1) * root_[i] / step_[i]);
  }
  return share > kRootFound ? share : 1;
}

bool ConstraintBlock::is_lost_in_rounding() const {
  double largest = largest_;
  for (int i = 0; i < states_; ++i)
    largest = std::max(largest, std::fabs(registers_[kFirstStateRegister + i]));
  for (int i = 0; i < size_; ++i) {
    if (!(std::fabs(step_[i]) <=
          kRootRounding * largest + kRootFound * std::fabs(root_[i])))
      return false;
  }
  return true;
}

bool ConstraintBlock::evaluate(const std::vector<double>& point,
                               std::vector<double>& out) {
  for (int i = 0; i < size_; ++i) registers_[spec_.unknowns[i]] = point[i];
  spec_.program.run(registers_, out.data());
  ++evaluations_;
  double sum = 0;
  for (int k = 0; k < size_ * (size_ + 1); ++k) sum += out[k] * 0;
  return sum == 0;
}

int ConstraintBlock::invert(const std::vector<double>& values,
                            std::vector<double>& inverse) {
  if (size_ == 1) {
    inverse[0] = 1 / values[1];
    return std::isfinite(inverse[0]) ? static_cast<int>(op::sign(values[1]))
                                     : 0;
  }
  if (size_ == 2) return invert_small<2>(&values[size_], inverse.data());
  if (size_ == 3) return invert_small<3>(&values[size_], inverse.data());
  if (size_ == 4) return invert_small<4>(&values[size_], inverse.data());
  lu_.compute(Eigen::Map<const Eigen::MatrixXd>(&values[size_], size_, size_));
  Eigen::Map<Eigen::MatrixXd> out(inverse.data(), size_, size_);
  out = lu_.inverse();
  if (!out.allFinite()) return 0;
  const double sign = lu_.matrixLU().diagonal().array().sign().prod();
  return static_cast<int>(sign) *
         static_cast<int>(lu_.permutationP().determinant());
}

double ConstraintBlock::find_step(const std::vector<double>& values,
                                  std::vector<double>& step) {
  double largest = 0;
  for (int i = 0; i < size_; ++i) {
    double sum = 0;
    for (int j = 0; j < size_; ++j) sum -= inverse_[j * size_ + i] * values[j];
    step[i] = sum;
    // The first step from a point sets the sizes for those tried along it.
    if (&step == &step_) sizes_[i] = std::fabs(root_[i]) + std::fabs(sum);
    if (sizes_[i] > 0) largest = std::max(largest, std::fabs(sum) / sizes_[i]);
  }
  return largest;
}

bool ConstraintBlock::publish(bool is_solved) {
  for (int i = 0; i < size_; ++i)
    registers_[spec_.unknowns[i]] = is_solved ? root_[i] : kNaN;
  for (int k = 0; k < length(inverse_); ++k)
    registers_[spec_.inverse[k]] = is_solved ? inverse_[k] : 0;
  return is_solved;
}

bool ConstraintBlock::is_singular() const {
  if (size_ == 1) return false;
  Eigen::MatrixXd jacobian =
      Eigen::Map<const Eigen::MatrixXd>(&values_[size_], size_, size_);
  const auto equilibrate = [](auto line) {
    const double largest = line.cwiseAbs().maxCoeff();
    if (largest > 0) line /= largest;
  };
  for (int i = 0; i < size_; ++i) equilibrate(jacobian.row(i));
  for (int j = 0; j < size_; ++j) equilibrate(jacobian.col(j));
  const Eigen::PartialPivLU<Eigen::MatrixXd> lu(jacobian);
  return lu.matrixLU().diagonal().cwiseAbs().minCoeff() < 32 * kEpsilon;
}

double ConstraintBlock::take_work() {
  return std::exchange(evaluations_, 0) *
         (4.0 * length(spec_.program.code) + 40 + square(size_) * size_);
}

}  // namespace eabf
