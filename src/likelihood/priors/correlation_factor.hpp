#ifndef EABF_LIKELIHOOD_PRIORS_CORRELATION_FACTOR_HPP
#define EABF_LIKELIHOOD_PRIORS_CORRELATION_FACTOR_HPP

#include <Eigen/Core>
#include <cmath>
#include <utility>
#include <vector>

#include "likelihood/priors/conditional.hpp"
#include "support/cholesky.hpp"

namespace eabf {

// The order of a matrix with this many elements above its diagonal.
inline int matrix_order(int above) {
  return static_cast<int>(std::lround((1 + std::sqrt(1 + 8.0 * above)) / 2));
}

// A prior's correlation matrix, factorised when it changes.
class CorrelationFactor {
 public:
  CorrelationFactor(const Conditional& spec, int order)
      : spec_(spec),
        known_(spec.places.empty() ? spec.correlations.size() : 1, kNaN),
        lower_(Eigen::MatrixXd::Identity(order, order)),
        inverse_(lower_) {
    if (!spec.known_correlations.empty()) factorise(spec.known_correlations);
  }

  // False if it is impossible. `range` is that of a Gaussian process.
  bool update(const double* x, double range) {
    bool is_new = false;
    for (int i = 0; i < length(known_); ++i) {
      const double now =
          spec_.places.empty() ? x[spec_.correlations[i]] : range;
      is_new |= std::exchange(known_[i], now) != now;
    }
    if (is_new) factorise(known_);
    return is_definite_;
  }

  const Eigen::MatrixXd& lower() const { return lower_; }
  const Eigen::MatrixXd& inverse() const { return inverse_; }
  double log_root() const { return log_root_; }  // of the determinant

 private:
  double distance(int i, int j) const {
    const std::vector<double>& places = spec_.places;
    const int count = spec_.width;
    return length(places) == count
               ? places[j] - places[i]
               : std::hypot(places[j] - places[i],
                            places[count + j] - places[count + i]);
  }

  void factorise(const std::vector<double>& values) {
    const std::vector<double>& places = spec_.places;
    const Eigen::Index order = lower_.rows();
    is_definite_ = places.empty() || is_positive(values[0]);
    if (!is_definite_) return;
    lower_.setIdentity();
    for (int j = 1, next = 0; j < order; ++j) {
      for (int i = 0; i < j; ++i) {
        lower_(j, i) = places.empty() ? values[next++]
                                      : matern(distance(i, j), values[0],
                                               spec_.smoothness);
      }
    }
    is_definite_ = lower_.allFinite() && cholesky_in_place(lower_);
    inverse_.setIdentity();
    for (int j = 0; j < order && is_definite_; ++j) {
      forward_substitute(lower_, inverse_.col(j).data());
      back_substitute(lower_, inverse_.col(j).data());
    }
    log_root_ = lower_.diagonal().array().log().sum();
  }

  const Conditional& spec_;
  std::vector<double> known_;
  Eigen::MatrixXd lower_, inverse_;
  double log_root_ = 0;
  bool is_definite_ = true;
};

}  // namespace eabf

#endif
