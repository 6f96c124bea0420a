// The normal distribution that a target resembles near one point.
#ifndef EABF_SAMPLER_SEARCH_SHAPE_HPP
#define EABF_SAMPLER_SEARCH_SHAPE_HPP

#include <Eigen/Core>

#include "sampler/search/climb.hpp"

namespace eabf {

// A column for each principal direction of `precision`, one sd long. A saddle
// or a flat direction gets the `longest` that is allowed.
Eigen::MatrixXd principal_axes(const Eigen::MatrixXd& precision,
                               double longest);

// The lower Cholesky factor of the covariance with these axes.
Eigen::MatrixXd factor_of_axes(const Eigen::MatrixXd& axes);

class Shaper {
 public:
  Shaper(Target& target, double longest) : target_(target), longest_(longest) {}

  // Laplace's axes, from the change in the gradient over `reach` of each.
  Eigen::MatrixXd by_hessian(const Place& top, const Eigen::MatrixXd& curvature,
                             double reach, Fidelity fidelity);

  // Axes that stay on a curved ridge, and short of any wall.
  Eigen::MatrixXd by_heights(const Place& at, const Eigen::MatrixXd& curvature);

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
                Fidelity fidelity, DensityDerivatives& out) {
    x_ = at.x + offset;
    return target_.differentiate(x_.data(), fidelity, Wanted::gradient, out);
  }

  // Every gradient is at the top's own levels, so no change of mesh enters.
  Eigen::MatrixXd whitened_hessian(const Place& top,
                                   const Eigen::MatrixXd& axes, double reach,
                                   Fidelity fidelity);

  Target& target_;
  double longest_;
  DensityDerivatives ahead_, behind_;
  Eigen::VectorXd x_;
};

}  // namespace eabf

#endif
