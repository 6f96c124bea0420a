#include "model/ode/implicit/constraint_block.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {
namespace {

// A root's move is checked at points that differ by about this share.
constexpr double kCheckedMove = 0.25;
constexpr int kMostChecks = 40;
// A root that comes from zero is checked down to this share of itself.
constexpr double kLeastChecked = 1e-3;
constexpr double kVanishedRoot = 1e-30;

// A search starts at the anchor, at the guesses, a little to each side, and
// then at ever larger factors further out and further in.
constexpr int kNearStarts = 4, kAllStarts = kNearStarts + 2 * 9;

bool has_period(const Instruction& step) {
  return step.operation == Operation::sin || step.operation == Operation::cos ||
         step.operation == Operation::tan;
}

}  // namespace

ConstraintBlock::ConstraintBlock(const BlockSpec& spec, double* registers,
                                 int count)
    : spec_(spec),
      registers_(registers),
      size_(length(spec.unknowns)),
      newton_(spec, registers, count),
      anchor_(size_ + 1),
      end_(anchor_),
      other_(anchor_) {
  std::vector<char> moves(count);
  for (const int unknown : spec.unknowns) moves[unknown] = 1;
  for (const Instruction& step : spec.program.code) {
    moves[step.target] =
        static_cast<char>(moves[step.a] | moves[step.b] | moves[step.c]);
    is_periodic_ =
        is_periodic_ || (moves[step.target] != 0 && has_period(step));
  }
}

void ConstraintBlock::restart() {
  for (int i = 0; i < size_; ++i) anchor_[i] = guess(i);
  anchor_.back() = kNaN;
}

void ConstraintBlock::return_to_anchor() {
  std::copy_n(anchor_.begin(), size_, newton_.root().begin());
}

void ConstraintBlock::note_root(std::vector<double>& out) const {
  std::copy_n(newton_.root().begin(), size_, out.begin());
  out.back() = newton_.sign();
}

bool ConstraintBlock::follow(double accuracy) {
  // No step of Newton's can leave a singular root.
  if (!(std::fabs(anchor_sign()) > 0)) return search();
  const bool is_solved = newton_.solve({40, 12, true, accuracy}) &&
                         newton_.sign() * anchor_sign() >= 0;
  if (!is_solved) return_to_anchor();
  return publish(is_solved);
}

bool ConstraintBlock::end_step() {
  note_root(end_);
  // The points are evenly spaced in asinh(), which is a logarithm away from 0.
  const auto unit = [this](int i) {
    const double a = std::fabs(anchor_[i]), b = std::fabs(end_[i]);
    return std::max({std::min(a, b), kLeastChecked * std::max(a, b), 1e-300});
  };
  const auto place = [&](double root, int i) {
    return std::asinh(root / unit(i));
  };
  double longest = 0;
  for (int i = 0; i < size_; ++i) {
    if (std::fabs(end_[i] - anchor_[i]) > kCheckedMove * unit(i))
      longest = std::max(longest,
                         std::fabs(place(end_[i], i) - place(anchor_[i], i)));
  }
  const int count =
      std::min(1 + static_cast<int>(longest / kCheckedMove), kMostChecks);
  bool is_joined = true;
  for (int k = 1; k <= count && is_joined; ++k) {
    const double share = k / (count + 1.0);
    for (int i = 0; i < size_; ++i) {
      other_[i] = count == 1
                      ? (anchor_[i] + end_[i]) / 2
                      : unit(i) * std::sinh((1 - share) * place(anchor_[i], i) +
                                            share * place(end_[i], i));
    }
    is_joined = newton_.sign_at(other_) * newton_.sign() >= 0;
  }
  publish(true);
  return is_joined;
}

bool ConstraintBlock::search() {
  bool has_other = false;
  for (const bool keeps_signs : {true, false}) {
    for (int number = 0; number < (keeps_signs ? kAllStarts : kNearStarts);
         ++number) {
      start_at(number);
      if (!newton_.solve({number < kNearStarts ? 800 : 150, 60, keeps_signs}))
        continue;
      if (has_vanished()) return publish(true);
      if (is_like_anchor()) return publish(true);
      if (!std::exchange(has_other, true)) note_root(other_);
    }
    if (has_other) break;
  }
  if (!has_other) std::fill(other_.begin(), other_.end(), 0.0);
  // A root at zero may be one that no iteration reaches.
  std::copy_n(other_.begin(), size_, newton_.root().begin());
  return publish(newton_.solve({has_other ? 40 : 1, 12, true}));
}

void ConstraintBlock::start_at(int number) {
  for (int i = 0; i < size_; ++i) {
    const double usual = anchor_[i] != 0 ? anchor_[i] : guess(i);
    const double base = usual != 0 ? usual : 1;
    const int far = number - kNearStarts;
    double& start = newton_.root()[i];
    if (number < 2) {
      start = number == 0 ? anchor_[i] : guess(i);
    } else if (far < 0) {
      start =
          anchor_[i] + (number == 2 ? 1e-3 : -1e-3) * (1 + kGolden * i) * base;
    } else {
      const int power = 1 + far / 2;
      start = base * std::pow(far % 2 == 0 ? 30.0 : 1 / 30.0, power);
    }
  }
}

bool ConstraintBlock::has_vanished() {
  double& root = newton_.root()[0];
  if (size_ > 1 || root == 0 || std::fabs(root) > kVanishedRoot) return false;
  const double found = std::exchange(root, 0);
  if (newton_.solve({1, 0, true})) return true;
  root = found;
  newton_.solve({1, 0, true});
  return false;
}

bool ConstraintBlock::is_like_anchor() const {
  if (std::fabs(anchor_sign()) > 0) return newton_.sign() * anchor_sign() >= 0;
  for (int i = 0; i < size_ && !is_periodic_; ++i) {
    if (newton_.root()[i] * guess(i) < 0 && anchor_[i] * guess(i) >= 0)
      return false;
  }
  return true;
}

bool ConstraintBlock::is_singular(bool has_root) {
  if (!has_root) {
    start_at(2);
    newton_.solve({0, 0, true});
  }
  return newton_.is_singular();
}

bool ConstraintBlock::publish(bool is_solved) {
  for (int i = 0; i < size_; ++i)
    registers_[spec_.unknowns[i]] = is_solved ? newton_.root()[i] : kNaN;
  for (int k = 0; k < length(spec_.inverse); ++k)
    registers_[spec_.inverse[k]] = is_solved ? newton_.inverse()[k] : 0;
  return is_solved;
}

}  // namespace eabf
