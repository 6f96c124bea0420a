// The normal distribution that a target resembles near one point.
#ifndef EABF_SAMPLER_SEARCH_SHAPE_HPP
#define EABF_SAMPLER_SEARCH_SHAPE_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "sampler/search/climb.hpp"

namespace eabf {

// A column for each principal direction of `precision`, one sd long. A saddle
// or a flat direction gets the `longest` that is allowed.
Eigen::MatrixXd principal_axes(const Eigen::MatrixXd& precision,
                               double longest);

// The lower Cholesky factor of the covariance with these axes.
inline Eigen::MatrixXd factor_of_axes(const Eigen::MatrixXd& axes) {
  const Eigen::MatrixXd covariance = axes.lazyProduct(axes.transpose());
  Eigen::MatrixXd factor = covariance;
  for (double jitter = 1e-13; !cholesky_in_place(factor); jitter *= 100) {
    if (jitter > 1) return Eigen::MatrixXd::Identity(axes.rows(), axes.rows());
    factor = covariance;
    factor.diagonal() *= 1 + jitter;
  }
  return factor;
}

class Shaper {
 public:
  Shaper(Target& target, double longest) : target_(target), longest_(longest) {}

  // Laplace's axes, from the change in the gradient over `reach` of each.
  Eigen::MatrixXd by_hessian(const Place& top, const Eigen::MatrixXd& curvature,
                             double reach, Fidelity fidelity) {
    Eigen::MatrixXd axes = principal_axes(curvature, longest_);
    for (int pass = 0; pass < kMostPasses; ++pass) {
      const Eigen::MatrixXd change = principal_axes(
          whitened_hessian(top, axes, reach, fidelity), kMostChange);
      axes = axes.lazyProduct(change).eval();
      for (Eigen::Index j = 0; j < axes.cols(); ++j)
        axes.col(j) *= std::min(1.0, longest_ / axes.col(j).norm());
      if (change.colwise().norm().minCoeff() > 1 / kSettledChange) break;
    }
    return axes;
  }

  // Axes that stay on a curved ridge, and short of any wall.
  Eigen::MatrixXd by_heights(const Place& at,
                             const Eigen::MatrixXd& curvature) {
    Eigen::MatrixXd axes = principal_axes(curvature, longest_);
    for (Eigen::Index j = 0; j < axes.cols(); ++j) {
      for (int cut = 0; cut < kMostCuts; ++cut) {
        const double drop =
            2 * at.height - height(at, axes.col(j)) - height(at, -axes.col(j));
        if (drop < kMostDrop) break;
        axes.col(j) *= std::clamp(std::pow(1 / drop, 0.25), 0.3, 0.7);
      }
    }
    return axes;
  }

 private:
  // A pass is repeated if it shortened some axis more than the first of these.
  // None lengthens one by more than the second.
  static constexpr double kSettledChange = 3, kMostChange = 3;
  static constexpr int kMostPasses = 3;
  // A normal density drops by 1 in all, one sd to either side.
  static constexpr double kMostDrop = 2.5;
  static constexpr int kMostCuts = 10;
  // A height this far down need not be known well.
  static constexpr double kFarBelow = 20;

  double height(const Place& at, const Eigen::VectorXd& offset) {
    x_ = at.x + offset;
    return target_.evaluate(x_.data(), at.height - kFarBelow).log_density;
  }

  bool gradient(const Place& at, const Eigen::VectorXd& offset,
                Fidelity fidelity, Slope& out) {
    x_ = at.x + offset;
    return target_.differentiate(x_.data(), fidelity, Wanted::gradient, out);
  }

  // Every gradient is at the top's own levels, so no change of mesh enters.
  Eigen::MatrixXd whitened_hessian(const Place& top,
                                   const Eigen::MatrixXd& axes, double reach,
                                   Fidelity fidelity) {
    const Eigen::Index d = axes.cols();
    Eigen::MatrixXd hessian = Eigen::MatrixXd::Identity(d, d);
    target_.evaluate(top.x.data(), kNoFloor);
    for (Eigen::Index j = 0; j < d; ++j) {
      if (gradient(top, reach * axes.col(j), fidelity, ahead_) &&
          gradient(top, -reach * axes.col(j), fidelity, behind_)) {
        behind_.gradient -= ahead_.gradient;
        hessian.col(j) =
            axes.transpose().lazyProduct(behind_.gradient) / (2 * reach);
      }
    }
    return (hessian + hessian.transpose()) / 2;
  }

  Target& target_;
  double longest_;
  Slope ahead_, behind_;
  Eigen::VectorXd x_;
};

}  // namespace eabf

#endif
