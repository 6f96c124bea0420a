#ifndef EABF_POPULATION_NORMAL_LAW_HPP
#define EABF_POPULATION_NORMAL_LAW_HPP

#include <Eigen/Core>
#include <cmath>

#include "support/cholesky.hpp"
#include "support/numbers.hpp"

namespace eabf {

// A normal law by its precision.
struct NormalLaw {
  Eigen::VectorXd centre;
  Eigen::MatrixXd factor;  // lower Cholesky factor of the precision
  double log_root = 0;     // of that precision's determinant

  // `factor` holds a curvature. False if it had to be replaced.
  bool factorise() {
    const bool is_definite =
        factor.rows() > kSmall ? cholesky_in_place(factor) : factorise_small();
    if (!is_definite) factor.setIdentity();
    const double root = factor.diagonal().prod();
    log_root = is_positive(root) ? std::log(root)
                                 : factor.diagonal().array().log().sum();
    return is_definite;
  }

  // `centre` holds the gradient at `point`. Returns how much higher the log
  // density is at the centre than there.
  double centre_from(const Eigen::VectorXd& point) {
    if (!centre.allFinite()) centre.setZero();
    forward_substitute(factor, centre.data());
    const double rise = centre.squaredNorm() / 2;
    back_substitute(factor, centre.data());
    centre += point;
    return rise;
  }

  void place(const Eigen::VectorXd& standard, Eigen::VectorXd& x) const {
    x = standard;
    back_substitute(factor, x.data());
    x += centre;
  }

  void standardise(const Eigen::VectorXd& x, Eigen::VectorXd& standard) const {
    standard = x - centre;
    multiply(standard.data());
  }

  // By the factor's transpose, in place.
  void multiply(double* x) const {
    for (Eigen::Index j = 0; j < factor.cols(); ++j) {
      double sum = 0;
      for (Eigen::Index i = j; i < factor.rows(); ++i)
        sum += factor(i, j) * x[i];
      x[j] = sum;
    }
  }

 private:
  // Up to this order, Eigen takes longer to get ready than to factorise.
  static constexpr int kSmall = 12;

  bool factorise_small() {
    for (Eigen::Index j = 0; j < factor.cols(); ++j) {
      for (Eigen::Index k = 0; k < j; ++k) {
        factor(k, j) = 0;
        for (Eigen::Index i = j; i < factor.rows(); ++i)
          factor(i, j) -= factor(i, k) * factor(j, k);
      }
      if (!is_positive(factor(j, j))) return false;
      const double scale = 1 / std::sqrt(factor(j, j));
      for (Eigen::Index i = j; i < factor.rows(); ++i) factor(i, j) *= scale;
    }
    return true;
  }
};

}  // namespace eabf

#endif
