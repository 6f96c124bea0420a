// A long step in one coordinate, after which those that the data pin down are
// fitted again, and nearly keep their standardised places around that fit. So
// it goes far along a ridge that is too thin and bent for a step of fixed
// shape.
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
        focus_(context.kernel.focus),
        scales_(target_.dimension()) {
    if (focus_.empty()) focus_.assign(scales_.size(), 1.0 / length(scales_));
  }

  // The way back is found just as the way there was, so no fit need be exact.
  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    const int moved = random.pick(focus_);
    draw_scales(moved, random);
    if (!measure(x)) return -kInfinity;
    pinned_ = pinned_coordinates();
    if (pinned_.empty() || !solve_pinned(derivatives_.gradient))
      return -kInfinity;
    const Eigen::VectorXd from = standard_;
    const double longest = draw_longest(moved, random);
    const double reach = reach_of(moved, longest);
    double step = 0;
    random.fill_normal(&step, 1);
    step *= reach;
    y = x;
    if (!refit(moved, step, y)) return -kInfinity;
    random.fill_normal(standard_.data(), length(standard_));
    const double there = log_root() - standard_.squaredNorm() / 2;
    standard_ = kNoise * standard_ - kept() * from;
    add_pinned(y);
    if (!measure(y) || pinned_coordinates() != pinned_ ||
        !solve_pinned(derivatives_.gradient))
      return -kInfinity;
    const double back = reach_of(moved, longest);
    return log_return(moved, -step, y, x) - there + std::log(reach / back) +
           (square(step / reach) - square(step / back)) / 2;
  }

 private:
  // A step's sd is held under a limit from this many spreads to this many, or
  // to this length, since a tail may be far longer than the spread.
  static constexpr double kLeastSpreads = 0.4, kMostSpreads = 2.5, kLength = 3;
  static constexpr double kNoise = 0.6;  // in a place, in sds
  // A pinned coordinate is so many times narrower than its spread, given those
  // that are not pinned before it. Each has its own limit, within this range.
  static constexpr double kLeastThinness = 2, kThinnessRange = 8;
  // Over a longer stretch than this, a coordinate is far from linear.
  static constexpr double kLongestSpread = 0.3;
  static constexpr int kMostFits = 7;
  static constexpr double kCloseFit = 2;  // the squared sds of a last fit

  // They are random, so that no border between two sets of pinned coordinates
  // stays in one place.
  void draw_scales(int moved, Random& random) {
    for (int k = 0; k < length(scales_); ++k) {
      scales_[k] = std::min(spreads_[k], kLongestSpread) / kLeastThinness /
                   std::pow(kThinnessRange, random.uniform());
    }
    scales_[moved] = 0;
  }

  double draw_longest(int moved, Random& random) const {
    const double least = kLeastSpreads * spreads_[moved];
    const double most = std::max(kMostSpreads * spreads_[moved], kLength);
    return least * std::pow(most / least, random.uniform());
  }

  // A step's sd, from the ridge's own curvature where it was solved for last.
  double reach_of(int moved, double longest) const {
    constexpr double kSds = 2.4;
    Eigen::VectorXd lean(pinned_.size());
    for (int k = 0; k < length(lean); ++k)
      lean[k] = derivatives_.curvature(pinned_[k], moved);
    forward_substitute(factor_, lean.data());
    const double curvature =
        derivatives_.curvature(moved, moved) - lean.squaredNorm();
    return 1 / std::sqrt(std::max(curvature, 0.0) / square(kSds) +
                         1 / square(longest));
  }

  static double kept() { return std::sqrt(1 - square(kNoise)); }

  // Of the proposal of `x` from `y`, whose gradient was solved for last.
  double log_return(int moved, double step, Eigen::VectorXd y,
                    const Eigen::VectorXd& x) {
    const Eigen::VectorXd from = standard_;
    if (!refit(moved, step, y)) return -kInfinity;
    for (int k = 0; k < length(pinned_); ++k)
      standard_[k] = x[pinned_[k]] - y[pinned_[k]];
    return log_root() -
           (factor_.transpose().lazyProduct(standard_) + kept() * from)
                   .squaredNorm() /
               square(kNoise) / 2;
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
    if (!solve_pinned(derivatives_.gradient -
                      step * derivatives_.curvature.col(moved)))
      return false;
    add_pinned(x);
    double squares = kInfinity;
    for (int n = 0; n < kMostFits; ++n) {
      if (!x.allFinite() || !measure(x) ||
          !solve_pinned(derivatives_.gradient) ||
          !(standard_.squaredNorm() < squares))
        return false;
      squares = standard_.squaredNorm();
      add_pinned(x);
      if (squares < kCloseFit) return true;
    }
    return false;
  }

  // Leaves the Gauss-Newton step for a `gradient` in `standard_`, in sds.
  bool solve_pinned(const Eigen::VectorXd& gradient) {
    const int size = length(pinned_);
    factor_.resize(size, size);
    standard_.resize(size);
    for (int j = 0; j < size; ++j) {
      standard_[j] = gradient[pinned_[j]];
      for (int i = 0; i < size; ++i)
        factor_(i, j) = derivatives_.curvature(pinned_[i], pinned_[j]);
    }
    if (!cholesky_in_place(factor_)) return false;
    forward_substitute(factor_, standard_.data());
    return true;
  }

  // Takes the step in `standard_`, which it spoils.
  void add_pinned(Eigen::VectorXd& x) {
    back_substitute(factor_, standard_.data());
    for (int k = 0; k < length(pinned_); ++k) x[pinned_[k]] += standard_[k];
  }

  double log_root() const { return factor_.diagonal().array().log().sum(); }

  Target& target_;
  const Eigen::VectorXd& spreads_;
  std::vector<double> focus_;
  std::vector<int> pinned_;
  DensityDerivatives derivatives_;
  Eigen::MatrixXd factor_;
  Eigen::VectorXd scales_, standard_;
};

}  // namespace eabf

#endif
