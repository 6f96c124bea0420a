#ifndef EABF_SAMPLER_CLIMB_HPP
#define EABF_SAMPLER_CLIMB_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>

#include "support/numbers.hpp"

namespace eabf {

using Objective = std::function<double(const Eigen::VectorXd&)>;

struct Summit {
  Eigen::VectorXd x;
  double height = -kInfinity;
};

// Steps backward where forward leaves the region with a density.
inline Eigen::VectorXd forward_gradient(const Objective& f, const Summit& at,
                                        double step) {
  Eigen::VectorXd gradient(at.x.size()), x = at.x;
  for (Eigen::Index i = 0; i < x.size(); ++i) {
    gradient[i] = 0;
    for (const double h : {step, -step}) {
      x[i] = at.x[i] + h;
      const double slope = (f(x) - at.height) / h;
      if (!std::isfinite(slope)) continue;
      gradient[i] = slope;
      break;
    }
    x[i] = at.x[i];
  }
  return gradient;
}

// Backtracks along `direction`, whose slope is `slope`, to a sufficient rise.
inline Summit line_search(const Objective& f, const Summit& from,
                          const Eigen::VectorXd& direction, double slope,
                          double longest) {
  double share = std::min(1.0, longest / direction.norm());
  for (int attempt = 0; attempt < 14; ++attempt) {
    Summit next{from.x + share * direction};
    next.height = f(next.x);
    const double rise = next.height - from.height;
    if (rise > 1e-4 * share * slope) return next;
    const double parabola = share * slope / (2 * (share * slope - rise));
    share *= std::isfinite(rise) ? std::clamp(parabola, 0.1, 0.5) : 0.3;
  }
  return from;
}

struct ClimbSettings {
  double difference_step;
  double longest_step;
  bool whitened;  // the curvature is near 1 already
};

// BFGS, to within about 0.01 of a local maximum or until `arrived`.
inline Summit climb(const Objective& f, Summit at,
                    const ClimbSettings& settings,
                    const std::function<bool(const Summit&)>& arrived) {
  const Eigen::Index d = at.x.size();
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(d, d);
  Eigen::VectorXd gradient = forward_gradient(f, at, settings.difference_step);
  bool scaled = settings.whitened;
  int slow = 0;
  for (int iteration = 0; iteration < 60 + 10 * d && slow < 3; ++iteration) {
    const Eigen::VectorXd direction = inverse.lazyProduct(gradient);
    const double slope = direction.dot(gradient);
    if (!is_positive(slope)) break;
    const Summit next =
        line_search(f, at, direction, slope, settings.longest_step);
    if (next.height == at.height) break;
    slow = next.height - at.height < 2e-3 ? slow + 1 : 0;
    const Eigen::VectorXd s = next.x - at.x;
    at = next;
    if (arrived(at)) break;
    Eigen::VectorXd y = gradient;
    gradient = forward_gradient(f, at, settings.difference_step);
    y -= gradient;
    const double curvature = s.dot(y);
    if (!(curvature > 1e-10 * s.norm() * y.norm())) {
      inverse *= 2;  // a convex stretch: go faster
      continue;
    }
    const Eigen::VectorXd hy_before = inverse.lazyProduct(y);
    // Far from the top the curvature falls quickly, and plain BFGS is slow to
    // lengthen its steps.
    const double ratio = curvature / y.dot(hy_before);
    const double rescale = scaled ? std::max(ratio, 1.0) : ratio;
    scaled = true;
    inverse *= rescale;
    const Eigen::VectorXd hy = rescale * hy_before;
    const Eigen::VectorXd lead = (1 + y.dot(hy) / curvature) * s - hy;
    for (Eigen::Index j = 0; j < d; ++j) {
      inverse.col(j) += (lead * s[j] - s * hy[j]) / curvature;
    }
  }
  return at;
}

}  // namespace eabf

#endif
