#ifndef EABF_SAMPLER_MIXTURE_HPP
#define EABF_SAMPLER_MIXTURE_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "sampler/bend.hpp"
#include "sampler/random.hpp"
#include "support/cholesky.hpp"

namespace eabf {

// A multivariate Student t with an even number of degrees of freedom.
struct Component {
  double weight = 1;
  int df = 0;
  Eigen::VectorXd centre;
  Eigen::MatrixXd factor;  // lower Cholesky factor of the scale matrix
  int mode = 0;            // a label that the components made from it inherit
  // Applied in turn. Only a proposal has any, as MixtureFit ignores them.
  std::vector<Bend> bends{};

  void bend(Eigen::VectorXd& x) const {
    for (const Bend& one : bends) one.apply(1, x);
  }

  void straighten(Eigen::VectorXd& x) const {
    for (int i = length(bends) - 1; i >= 0; --i) bends[i].apply(-1, x);
  }

  // log of the weight times the density at the centre.
  double log_peak() const {
    const auto d = static_cast<double>(centre.size());
    return std::log(weight) + log_rising_factorial(df / 2.0, d / 2) -
           d / 2 * std::log(df * kPi) - factor.diagonal().array().log().sum();
  }

  double log_kernel(double squared_distance) const {
    return -(df + static_cast<double>(centre.size())) / 2 *
           std::log(1 + squared_distance / df);
  }
};

using Components = std::vector<Component>;

inline double component_cost(int dimension) {
  return 100 + 2 * square(dimension);
}

class Mixture {
 public:
  Mixture(const Components& components, int dimension);

  const Component& component(int k) const { return components_[k]; }

  // Each component's share of the density at the last x given to log_density().
  const std::vector<double>& shares() const { return shares_; }

  // Of log_density(), as a WorkMeter counts it.
  double cost() const {
    return length(components_) * component_cost(length(z_)) + bend_cost_;
  }

  int likeliest() const {
    return static_cast<int>(std::max_element(shares_.begin(), shares_.end()) -
                            shares_.begin());
  }

  // Returns the log of a component's share at x, and adds its gradient.
  double add_share_derivatives(const Eigen::VectorXd& x, int own,
                               Eigen::VectorXd& gradient);

  double log_density(const double* x);

  void draw(Random& random, Eigen::VectorXd& out);

  // Adds normal noise of the component's shape, times `scale`.
  void add_normal(const Component& component, double scale, Random& random,
                  Eigen::VectorXd& out) {
    random.fill_normal(z_.data(), length(z_));
    z_ *= scale;
    component.straighten(out);
    add_lower_product(component.factor, z_.data(), out.data());
    component.bend(out);
  }

 private:
  const Components& components_;
  std::vector<double> weights_, log_peaks_, shares_;
  Eigen::VectorXd z_;
  double bend_cost_ = 0;
};

}  // namespace eabf

#endif
