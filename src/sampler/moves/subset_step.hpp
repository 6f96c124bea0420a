// Moves some coordinates as the kernel's mixture would have them, and the rest
// along their regression on those. A small angle makes it a random walk, and
// one past a quarter turn overrelaxes, which makes up for the proposals that
// are refused.
#ifndef EABF_SAMPLER_MOVES_SUBSET_STEP_HPP
#define EABF_SAMPLER_MOVES_SUBSET_STEP_HPP

#include <cmath>

#include "sampler/move.hpp"

namespace eabf {

class SubsetStep : public Move {
 public:
  SubsetStep(const TransitionKernel& kernel, const Subset& subset,
             int dimension)
      : mixture_(kernel.components, dimension), subset_(subset) {}

  double cost() const override { return 3 * mixture_.cost(); }

  // Given its component and its scale, a draw of the mixture is normal. The
  // step is reversible for that law, and so for the mixture.
  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    const double before = mixture_.log_density(x.data());
    const Component& part = mixture_.component(random.pick(mixture_.shares()));
    y = x;
    part.straighten(y);
    standard_ = y - part.centre;
    forward_substitute(part.factor, standard_.data());
    noise_.resize(part.df + x.size());
    random.fill_normal(noise_.data(), length(noise_));
    const double scale =
        std::sqrt((part.df + standard_.squaredNorm()) / noise_.squaredNorm());
    if (!factorise(part)) return -kInfinity;
    gap_.resize(axes_.cols());
    for (int k = 0; k < length(gap_); ++k)
      gap_[k] = y[subset_.members[k]] - part.centre[subset_.members[k]];
    forward_substitute(factor_, gap_.data());
    const double angle = subset_.angle * (1 - kJitter * random.uniform());
    noise_.resize(gap_.size());
    random.fill_normal(noise_.data(), length(noise_));
    gap_ = (std::cos(angle) - 1) * gap_ + std::sin(angle) * scale * noise_;
    back_substitute(factor_, gap_.data());
    standard_ = axes_.lazyProduct(gap_);
    add_lower_product(part.factor, standard_.data(), y.data());
    part.bend(y);
    return before - mixture_.log_density(y.data());
  }

 private:
  static constexpr double kJitter = 0.25;

  // The members' own covariance.
  bool factorise(const Component& part) {
    axes_.resize(part.centre.size(), length(subset_.members));
    for (int k = 0; k < axes_.cols(); ++k)
      axes_.col(k) = part.factor.row(subset_.members[k]).transpose();
    factor_ = axes_.transpose().lazyProduct(axes_);
    return cholesky_in_place(factor_);
  }

  Mixture mixture_;
  const Subset& subset_;
  Eigen::VectorXd standard_, noise_, gap_;
  Eigen::MatrixXd axes_, factor_;
};

}  // namespace eabf

#endif
