// Moves some coordinates as the kernel's mixture would have them, and the rest
// along their regression on those. A small angle makes it a random walk, and
// one past a quarter turn overrelaxes, which makes up for the proposals that
// are refused.
#ifndef EABF_SAMPLER_MOVES_SUBSET_STEP_HPP
#define EABF_SAMPLER_MOVES_SUBSET_STEP_HPP

#include <algorithm>
#include <cmath>

#include "sampler/move.hpp"

namespace eabf {

class SubsetStep : public Move {
 public:
  SubsetStep(const TransitionKernel& kernel, const Subset& subset,
             int dimension)
      : mixture_(kernel.components, dimension), subset_(subset) {}

  double cost() const override { return 3 * mixture_.cost(); }

  // Given a component, the step is reversible for a Student t law of the
  // members, which is normal given its scale.
  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    mixture_.log_density(x.data());
    const int chosen = random.pick(mixture_.shares());
    const double share = mixture_.shares()[chosen];
    const Component& part = mixture_.component(chosen);
    y = x;
    part.straighten(y);
    if (!factorise(part)) return -kInfinity;
    gap_.resize(axes_.cols());
    for (int k = 0; k < length(gap_); ++k)
      gap_[k] = y[subset_.members[k]] - part.centre[subset_.members[k]];
    forward_substitute(factor_, gap_.data());
    const int df = members_df(part);
    const double before = df + gap_.squaredNorm();
    const double scale =
        std::sqrt(before / chi_square(df + length(gap_), random));
    const double angle = subset_.angle * (1 - kJitter * random.uniform());
    noise_.resize(gap_.size());
    random.fill_normal(noise_.data(), length(noise_));
    step_ = (std::cos(angle) - 1) * gap_ + std::sin(angle) * scale * noise_;
    const double after = df + (gap_ + step_).squaredNorm();
    back_substitute(factor_, step_.data());
    standard_ = axes_.lazyProduct(step_);
    add_lower_product(part.factor, standard_.data(), y.data());
    part.bend(y);
    mixture_.log_density(y.data());
    return std::log(mixture_.shares()[chosen] / share) +
           (df + length(gap_)) / 2.0 * std::log(after / before);
  }

 private:
  static constexpr double kJitter = 0.25;

  // A few coordinates can afford heavier tails than the whole, and one that is
  // skewed would stick without them.
  int members_df(const Component& part) const {
    const int size = length(subset_.members);
    return size == length(part.centre) ? part.df
                                       : std::min(part.df, 4 + 2 * (size / 3));
  }

  double chi_square(int df, Random& random) {
    noise_.resize(df);
    random.fill_normal(noise_.data(), df);
    return noise_.squaredNorm();
  }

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
  Eigen::VectorXd standard_, noise_, gap_, step_;
  Eigen::MatrixXd axes_, factor_;
};

}  // namespace eabf

#endif
