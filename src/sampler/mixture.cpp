#include "sampler/mixture.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

Mixture::Mixture(const Components& components, int dimension)
    : components_(components), shares_(components.size()), z_(dimension) {
  for (const Component& component : components) {
    weights_.push_back(component.weight);
    log_peaks_.push_back(component.log_peak());
    for (const Bend& bend : component.bends) bend_cost_ += bend.cost();
  }
}

double Mixture::add_share_derivatives(const Eigen::VectorXd& x, int own,
                                      Eigen::VectorXd& gradient) {
  if (components_.size() == 1) return 0;
  log_density(x.data());
  for (int k = 0; k < length(components_); ++k) {
    const Component& component = components_[k];
    z_ = x - component.centre;
    forward_substitute(component.factor, z_.data());
    const double pull =
        (component.df + length(x)) / (component.df + z_.squaredNorm());
    back_substitute(component.factor, z_.data());
    gradient += (shares_[k] - (k == own ? 1 : 0)) * pull * z_;
  }
  return std::log(shares_[own]);
}

double Mixture::log_density(const double* x) {
  double largest = -kInfinity;
  for (int k = 0; k < length(components_); ++k) {
    const Component& component = components_[k];
    z_ = Eigen::Map<const Eigen::VectorXd>(x, z_.size());
    component.straighten(z_);
    z_ -= component.centre;
    forward_substitute(component.factor, z_.data());
    shares_[k] = log_peaks_[k] + component.log_kernel(z_.squaredNorm());
    largest = std::max(largest, shares_[k]);
  }
  double sum = 0;
  for (double& share : shares_) {
    share = share == largest ? 1 : std::exp(share - largest);
    sum += share;
  }
  for (double& share : shares_) share /= sum;
  return largest + std::log(sum);
}

void Mixture::draw(Random& random, Eigen::VectorXd& out) {
  const Component& component = components_[random.pick(weights_)];
  out = component.centre;
  component.bend(out);
  add_normal(component,
             std::sqrt(component.df / random.chi_square(component.df)), random,
             out);
}

}  // namespace eabf
