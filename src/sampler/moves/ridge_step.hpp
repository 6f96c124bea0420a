// A long step in one coordinate, after which those that the data pin down are
// fitted again and drawn around that fit. So it goes far along a ridge that is
// too thin, for how it bends, for any step of a fixed shape.
#ifndef EABF_SAMPLER_MOVES_RIDGE_STEP_HPP
#define EABF_SAMPLER_MOVES_RIDGE_STEP_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "sampler/move.hpp"

namespace eabf {

class RidgeStep : public Move {
 public:
  explicit RidgeStep(const MoveContext& context)
      : target_(context.target),
        spreads_(context.kernel.spreads),
        scales_(target_.dimension()) {}

  // The way back is found just as the way there was, so no fit need be exact.
  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    draw_scales(random);
    if (!measure(x)) return -kInfinity;
    pinned_ = pinned_coordinates();
    const int size = length(pinned_), loose = length(x) - size;
    if (size == 0 || loose == 0) return -kInfinity;
    auto moved = static_cast<int>(random.uniform() * loose);
    for (const int index : pinned_) moved += index <= moved ? 1 : 0;
    double noise = 0;
    random.fill_normal(&noise, 1);
    const double step = noise * spreads_[moved] * kLongestStep /
                        std::pow(kStepRange, random.uniform());
    y = x;
    if (!refit(moved, step, y)) return -kInfinity;
    standard_.resize(size);
    random.fill_normal(standard_.data(), size);
    const double there = log_root() - standard_.squaredNorm() / 2;
    back_substitute(factor_, standard_.data());
    add_pinned(standard_, y);
    back_ = y;
    if (!measure(y) || pinned_coordinates() != pinned_ ||
        !refit(moved, -step, back_))
      return -kInfinity;
    for (int k = 0; k < size; ++k)
      standard_[k] = x[pinned_[k]] - back_[pinned_[k]];
    return log_root() -
           factor_.transpose().lazyProduct(standard_).squaredNorm() / 2 - there;
  }

 private:
  // In spreads: the sd of a step at its longest, and that over its least.
  static constexpr double kLongestStep = 3, kStepRange = 8;
  // A pinned coordinate is so many times narrower than its spread, given those
  // that are not pinned before it. Each has its own limit, within this range.
  static constexpr double kLeastThinness = 5, kThinnessRange = 10;
  static constexpr int kMostFits = 7;
  static constexpr double kCloseFit = 2;  // the squared sds of a last fit

  // They are random, so that no border between two sets of pinned coordinates
  // stays in one place.
  void draw_scales(Random& random) {
    for (int k = 0; k < length(scales_); ++k) {
      scales_[k] = spreads_[k] / kLeastThinness /
                   std::pow(kThinnessRange, random.uniform());
    }
  }

  bool measure(const Eigen::VectorXd& x) {
    return target_.differentiate(x.data(), Fidelity::rough, Wanted::curvature,
                                 derivatives_);
  }

  // In order, by a Cholesky factorisation with pivots of the last curvature.
  std::vector<int> pinned_coordinates() {
    const int d = length(scales_);
    Eigen::MatrixXd rest(d, d);
    for (int j = 0; j < d; ++j)
      rest.col(j) =
          derivatives_.curvature.col(j).cwiseProduct(scales_) * scales_[j];
    std::vector<int> pinned;
    int pivot = 0;
    while (length(pinned) < d && rest.diagonal().maxCoeff(&pivot) > 1) {
      pinned.push_back(pivot);
      const Eigen::VectorXd column =
          rest.col(pivot) / std::sqrt(rest(pivot, pivot));
      for (int j = 0; j < d; ++j) rest.col(j) -= column * column[j];
      rest(pivot, pivot) = 0;
    }
    std::sort(pinned.begin(), pinned.end());
    return pinned;
  }

  // Takes `x`, which was measured last, to the top in the pinned coordinates
  // after a `step` in another. It leaves the factor of their curvature there.
  bool refit(int moved, double step, Eigen::VectorXd& x) {
    x[moved] += step;
    double squares = 0;
    if (!solve_pinned(-step * derivatives_.curvature.col(moved), x, squares))
      return false;
    for (int n = 0; n < kMostFits; ++n) {
      const double before = n == 0 ? kInfinity : squares;
      if (!measure(x) || !solve_pinned(derivatives_.gradient, x, squares) ||
          !(squares < before))
        return false;
      if (squares < kCloseFit) return true;
    }
    return false;
  }

  // Adds the Gauss-Newton step for a `gradient`, of so many `squares` of sds.
  bool solve_pinned(const Eigen::VectorXd& gradient, Eigen::VectorXd& x,
                    double& squares) {
    const int size = length(pinned_);
    factor_.resize(size, size);
    change_.resize(size);
    for (int j = 0; j < size; ++j) {
      change_[j] = gradient[pinned_[j]];
      for (int i = 0; i < size; ++i)
        factor_(i, j) = derivatives_.curvature(pinned_[i], pinned_[j]);
    }
    if (!cholesky_in_place(factor_)) return false;
    forward_substitute(factor_, change_.data());
    squares = change_.squaredNorm();
    back_substitute(factor_, change_.data());
    add_pinned(change_, x);
    return x.allFinite();
  }

  void add_pinned(const Eigen::VectorXd& change, Eigen::VectorXd& x) const {
    for (int k = 0; k < length(pinned_); ++k) x[pinned_[k]] += change[k];
  }

  double log_root() const { return factor_.diagonal().array().log().sum(); }

  Target& target_;
  const Eigen::VectorXd& spreads_;
  std::vector<int> pinned_;
  DensityDerivatives derivatives_;
  Eigen::MatrixXd factor_;
  Eigen::VectorXd scales_, standard_, change_, back_;
};

}  // namespace eabf

#endif
