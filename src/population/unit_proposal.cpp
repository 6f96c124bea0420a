#include "population/unit_proposal.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

// This much is spread evenly over the components. A unit then soon leaves the
// thin end of a ridge, whose weight is the least sure.
constexpr double kEvenShare = 0.12;

}  // namespace

double UnitProposal::cost(const UnitApproximation& approximation) {
  const double size = length(approximation.expansion.centre);
  return 300 * size + std::max(1, length(approximation.learnt)) *
                          (400 + size * size * (20 + size));
}

void UnitProposal::build(Worker& worker, int unit,
                         const UnitApproximation& approximation,
                         const Shift& shift, Weights weights) {
  const Division& division = worker.division();
  const Eigen::VectorXd& origin = approximation.expansion.centre;
  const QuadraticModel& prior = worker.expand_prior(unit, origin);
  const bool is_learnt = !approximation.learnt.empty();
  const int count = is_learnt ? length(approximation.learnt) : 1;
  df_ = unit_df(length(origin));
  laws_.resize(count);
  weights_.assign(count, 1);
  for (int k = 0; k < count; ++k) {
    const Site& site =
        is_learnt ? approximation.learnt[k] : approximation.expansion;
    NormalLaw& law = laws_[k];
    law.factor =
        shift.prior_weight * prior.curvature + shift.weight * site.curvature;
    law.factorise();
    law.centre =
        shift.prior_weight * prior.gradient + shift.weight * site.gradient;
    if (is_learnt) {
      scratch_ = prior.curvature.lazyProduct(site.centre - origin);
      law.centre -= shift.prior_weight * scratch_;
      const double level =
          shift.prior_weight *
          (prior.gradient - scratch_ / 2).dot(site.centre - origin);
      scratch_ = law.centre;
      forward_substitute(law.factor, scratch_.data());
      weights_[k] =
          weights == Weights::fixed
              ? std::log(site.share)
              : finite_or_zero(site.log_height + level +
                               scratch_.squaredNorm() / 2 - law.log_root);
    }
    shift.pull(division, division.units[unit], site, law.centre.data());
    law.centre_from(site.centre);
  }
  if (!is_learnt) return;
  to_shares(weights_);
  for (double& weight : weights_)
    weight = (1 - kEvenShare) * weight + kEvenShare / count;
}

void UnitProposal::draw(Random& random, Eigen::VectorXd& own) {
  const NormalLaw& law = laws_[pick(random)];
  scratch_.resize(law.centre.size());
  draw_student(df_, random, scratch_);
  law.place(scratch_, own);
}

double UnitProposal::log_density(const Eigen::VectorXd& own) {
  shares_.resize(laws_.size());
  for (int k = 0; k < length(laws_); ++k) {
    laws_[k].standardise(own, scratch_);
    shares_[k] = laws_[k].log_root + log_student_kernel(df_, scratch_);
    if (laws_.size() == 1) return shares_[0];
    shares_[k] += std::log(weights_[k]);
  }
  return to_shares(shares_);
}

int UnitProposal::assign(const Eigen::VectorXd& own, Random& random) {
  if (laws_.size() == 1) return 0;
  log_density(own);
  return random.pick(shares_);
}

double UnitProposal::log_share(const Eigen::VectorXd& own, int k) {
  if (laws_.size() == 1) return 0;
  log_density(own);
  return std::log(shares_[k]);
}

}  // namespace eabf
