#include "model/ode/implicit/newton.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "derivative/program_derivatives.hpp"

namespace eabf {
namespace {

// The formulas take two more steps from the root, so the search ends at a step
// of this share of it, or of the second if the steps have begun to collapse.
constexpr double kRootFound = 1e-8, kRootNear = 1e-5, kCollapse = 1e-3;
// An unknown is held back from zero to this share of itself, so many times.
constexpr double kShortOfZero = 0.05;
constexpr int kMostHoldingsBack = 6;

// After a whole step of size `earlier`, or 0. Values alone, with no
// derivatives, are within about 4 times the last step by the sixth power of
// their ratio.
bool is_near_enough(double step, double earlier, double accuracy) {
  if (step <= kRootFound) return true;
  if (step <= kRootNear && step <= kCollapse * earlier) return true;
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

Newton::Newton(const BlockSpec& spec, double* registers, int count)
    : spec_(spec),
      registers_(registers),
      size_(length(spec.unknowns)),
      count_(count),
      root_(size_),
      trial_(size_),
      step_(size_),
      next_step_(size_),
      values_(spec.program.results.size()),
      trial_values_(values_),
      inverse_(spec.inverse.size()),
      trial_inverse_(inverse_),
      lu_(size_) {}

bool Newton::solve(Limits limits) {
  sign_ = evaluate(root_, values_) ? invert(values_, inverse_) : 0;
  if (sign_ == 0) {
    std::fill(inverse_.begin(), inverse_.end(), 0.0);
    return size_ == 1 && values_[0] == 0;
  }
  double earlier = 0;
  int held_back = 0;
  for (int iteration = 0; iteration < limits.iterations; ++iteration) {
    find_step(values_, step_);
    step_size_ = size_of(step_);
    if (is_near_enough(step_size_, earlier, limits.accuracy)) {
      for (int i = 0; i < size_; ++i) root_[i] += step_[i];
      return true;
    }
    const double share =
        held_back < kMostHoldingsBack ? share_short_of_zero() : 1;
    held_back += static_cast<int>(share < 1);
    const double taken = advance(limits, share);
    if (taken == 0) break;
    earlier = taken == 1 ? step_size_ : 0;
  }
  return is_lost_in_rounding();
}

double Newton::advance(Limits limits, double share) {
  const int divisors = size_ * (size_ + 1);
  for (int halving = 0; halving <= limits.halvings; ++halving, share /= 2) {
    if (halving == 1 && is_lost_in_rounding()) return 0;
    for (int i = 0; i < size_; ++i) trial_[i] = root_[i] + share * step_[i];
    if (!evaluate(trial_, trial_values_)) continue;
    find_step(trial_values_, next_step_);
    if (size_of(next_step_) > (1 - share / 8) * step_size_) continue;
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

double Newton::share_short_of_zero() const {
  double share = 1;
  for (int i = 0; i < size_; ++i) {
    if (root_[i] * (root_[i] + step_[i]) < 0)
      share = std::min(share, (kShortOfZero - 1) * root_[i] / step_[i]);
  }
  return share;
}

bool Newton::is_lost_in_rounding() {
  evaluate(root_, values_);
  roundings_.resize(count_);
  for (const Instruction& step : spec_.program.code) {
    for (const int read : {step.a, step.b, step.c}) roundings_[read] = 0;
  }
  const auto value = [this](int index) { return registers_[index]; };
  const auto rounding = [&](int index) {
    return roundings_[index] + std::fabs(value(index));
  };
  for (const Instruction& step : spec_.program.code) {
    const Linear term = linearise(step, value, [](int) { return true; });
    roundings_[step.target] =
        finite_or_zero(std::fabs(term.by_a) * rounding(term.a)) +
        finite_or_zero(std::fabs(term.by_b) * rounding(term.b));
  }
  for (int i = 0; i < size_; ++i) {
    if (!(std::fabs(values_[i]) <=
          8 * kEpsilon * rounding(spec_.program.results[i])))
      return false;
  }
  return true;
}

int Newton::sign_at(const std::vector<double>& point) {
  return evaluate(point, trial_values_) ? invert(trial_values_, trial_inverse_)
                                        : 0;
}

bool Newton::evaluate(const std::vector<double>& point,
                      std::vector<double>& out) {
  for (int i = 0; i < size_; ++i) registers_[spec_.unknowns[i]] = point[i];
  spec_.program.run(registers_, out.data());
  ++evaluations_;
  return all_finite(out.data(), size_ * (size_ + 1));
}

int Newton::invert(const std::vector<double>& values,
                   std::vector<double>& inverse) {
  const double* const jacobian = &values[size_];
  if (size_ == 1) return invert_small<1>(jacobian, inverse.data());
  if (size_ == 2) return invert_small<2>(jacobian, inverse.data());
  if (size_ == 3) return invert_small<3>(jacobian, inverse.data());
  if (size_ == 4) return invert_small<4>(jacobian, inverse.data());
  lu_.compute(Eigen::Map<const Eigen::MatrixXd>(jacobian, size_, size_));
  Eigen::Map<Eigen::MatrixXd> out(inverse.data(), size_, size_);
  out = lu_.inverse();
  if (!out.allFinite()) return 0;
  const double sign = lu_.matrixLU().diagonal().array().sign().prod();
  return static_cast<int>(sign) *
         static_cast<int>(lu_.permutationP().determinant());
}

void Newton::find_step(const std::vector<double>& values,
                       std::vector<double>& step) const {
  for (int i = 0; i < size_; ++i) {
    double sum = 0;
    for (int j = 0; j < size_; ++j) sum -= inverse_[j * size_ + i] * values[j];
    step[i] = sum;
  }
}

double Newton::size_of(const std::vector<double>& step) const {
  double largest = 0;
  for (int i = 0; i < size_; ++i) {
    const double size = std::fabs(root_[i]) + std::fabs(step_[i]);
    if (size > 0) largest = std::max(largest, std::fabs(step[i]) / size);
  }
  return largest;
}

bool Newton::is_singular() const {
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

double Newton::take_work() {
  return std::exchange(evaluations_, 0) *
         (4.0 * length(spec_.program.code) + 40 + square(size_) * size_);
}

}  // namespace eabf
