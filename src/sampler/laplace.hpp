#ifndef EABF_SAMPLER_LAPLACE_HPP
#define EABF_SAMPLER_LAPLACE_HPP

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "sampler/climb.hpp"
#include "support/cholesky.hpp"

namespace eabf {

// A local maximum, and the normal approximation around it.
struct Mode {
  Summit top;
  Eigen::MatrixXd factor;  // lower Cholesky factor of the covariance

  double squared_distance(const Eigen::VectorXd& x) const {
    Eigen::VectorXd z = x - top.x;
    forward_substitute(factor, z.data());
    return z.squaredNorm();
  }
};

// Rescales `axis` until a step along it either way loses about 1/8: half a
// standard deviation, too long for a change of mesh to matter. Returns the two
// losses' sum.
inline double fit_axis(const Objective& f, const Summit& top,
                       Eigen::VectorXd& axis) {
  constexpr double kWanted = 0.25;
  constexpr double kLongest = 2;
  double drop = kWanted;
  for (int attempt = 0; attempt < 12; ++attempt) {
    const double ahead = top.height - f(top.x + axis);
    const double behind = top.height - f(top.x - axis);
    // Against a wall, one side must speak for both.
    drop = std::isfinite(ahead + behind) ? ahead + behind
                                         : 2 * std::min(ahead, behind);
    if (drop > kWanted / 3 && drop < 3 * kWanted) return drop;
    const double change = drop > 0 ? std::sqrt(kWanted / drop) : 4;
    if (change > 1 && axis.norm() > 0.99 * kLongest) break;
    axis *= std::min(std::clamp(change, 0.02, 8.0), kLongest / axis.norm());
  }
  return kWanted;
}

// The covariance at `top`, from differences along the columns of `axes`.
inline Eigen::MatrixXd local_factor(const Objective& f, const Summit& top,
                                    Eigen::MatrixXd axes) {
  const Eigen::Index d = top.x.size();
  Eigen::MatrixXd precision = Eigen::MatrixXd::Zero(d, d);
  for (Eigen::Index i = 0; i < d; ++i) {
    Eigen::VectorXd axis = axes.col(i);
    precision(i, i) = fit_axis(f, top, axis);
    axes.col(i) = axis;
    for (Eigen::Index j = 0; j < i; ++j) {
      const Eigen::VectorXd both = axis + axes.col(j);
      const double drop = 2 * top.height - f(top.x + both) - f(top.x - both);
      const double cross = (drop - precision(i, i) - precision(j, j)) / 2;
      precision(i, j) = precision(j, i) = std::isfinite(cross) ? cross : 0;
    }
  }
  // A saddle or a flat ridge gets a wide but finite spread.
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(precision);
  const Eigen::VectorXd sds =
      eigen.eigenvalues().cwiseAbs().cwiseMax(1e-3).cwiseSqrt().cwiseInverse();
  Eigen::MatrixXd root = axes.lazyProduct(eigen.eigenvectors());
  for (Eigen::Index j = 0; j < d; ++j) {
    root.col(j) *= std::min(sds[j], 4 / root.col(j).norm());
  }
  Eigen::MatrixXd factor = root.lazyProduct(root.transpose());
  if (!cholesky_in_place(factor)) factor = axes.rowwise().norm().asDiagonal();
  return factor;
}

// Measures the shape, climbs again in whitened coordinates, and measures again
// along the new axes, which resolves a narrow ridge.
inline Mode fit_mode(const Objective& f, const Summit& start) {
  const Eigen::Index d = start.x.size();
  Mode mode{start,
            local_factor(f, start, 0.03 * Eigen::MatrixXd::Identity(d, d))};
  for (int round = 0; round < 4; ++round) {
    const auto place = [&](const Eigen::VectorXd& z) {
      Eigen::VectorXd x = mode.top.x;
      add_lower_product(mode.factor, z.data(), x.data());
      return x;
    };
    const Summit better =
        climb([&](const Eigen::VectorXd& z) { return f(place(z)); },
              {Eigen::VectorXd::Zero(d), mode.top.height}, {1e-4, 50, true},
              [](const Summit&) { return false; });
    const double rise = better.height - mode.top.height;
    mode.top = {place(better.x), better.height};
    mode.factor = local_factor(f, mode.top, mode.factor / 2);
    if (rise < 0.5) break;
  }
  return mode;
}

}  // namespace eabf

#endif
