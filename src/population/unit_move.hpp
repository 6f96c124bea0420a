// Proposes a new standardised place for one unit.
#ifndef EABF_POPULATION_UNIT_MOVE_HPP
#define EABF_POPULATION_UNIT_MOVE_HPP

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>

#include "population/anchors.hpp"
#include "sampler/random.hpp"

namespace eabf {

class UnitMove {
 public:
  explicit UnitMove(LaplaceApproximator& approximator)
      : approximator_(approximator) {}

  // Returns the log of the ratio of the proposal's densities.
  double propose(int unit, const LaplaceApproximation& approximation,
                 const Eigen::VectorXd& now, Random& random,
                 Eigen::VectorXd& next) {
    const int size = length(now), move = random.pick(kShares);
    next.resize(size);
    random.fill_normal(next.data(), size);
    if (move == kFresh) {
      const int df = std::min(kLeastDf + 2 * (size / 4), kMostDf);
      next *= std::sqrt(df / random.chi_square(df));
      return (df + size) / 2.0 *
             std::log((df + next.squaredNorm()) / (df + now.squaredNorm()));
    }
    if (move == kWalk) {
      const double reach = std::pow(kWalkRange, random.uniform() - 0.6);
      next = now + next * (reach / std::sqrt(size));
      return 0;
    }
    if (move == kPartial) {
      const double share = random.uniform();
      next = std::sqrt(1 - square(share)) * now + share * next;
      return (next.squaredNorm() - now.squaredNorm()) / 2;
    }
    approximator_.approximate_prior(unit, prior_);
    approximation.place(now, own_);
    prior_.standardise(own_, in_prior_);
    const double log_factor =
        (next.squaredNorm() - in_prior_.squaredNorm()) / 2;
    prior_.place(next, own_);
    approximation.standardise(own_, next);
    return log_factor;
  }

 private:
  // A draw from the Laplace approximation nearly always does. The others are
  // for a unit that is far from normal, has many parameters, or has another
  // mode.
  enum Kind { kFresh, kWalk, kPartial, kFromPrior };
  static constexpr std::array<double, 4> kShares{0.8, 0.08, 0.06, 0.06};
  // Of many units, some have a tail toward their prior, where a draw from a
  // lighter-tailed Laplace approximation would stick.
  static constexpr int kLeastDf = 4, kMostDf = 60;
  static constexpr double kWalkRange = 30;  // its longest step over its least

  LaplaceApproximator& approximator_;
  LaplaceApproximation prior_;
  Eigen::VectorXd own_, in_prior_;
};

}  // namespace eabf

#endif
