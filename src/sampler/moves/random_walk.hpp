#ifndef EABF_SAMPLER_MOVES_RANDOM_WALK_HPP
#define EABF_SAMPLER_MOVES_RANDOM_WALK_HPP

#include <cmath>

#include "sampler/move.hpp"

namespace eabf {

// A normal step shaped like a component that is plausible at x, so that it
// follows a curved ridge. The step's length varies ninefold.
class RandomWalk : public Move {
 public:
  RandomWalk(const TransitionKernel& kernel, int dimension)
      : mixture_(kernel.components, dimension), scale_(kernel.walk_scale) {}

  double cost() const override { return 2 * mixture_.cost(); }

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    mixture_.log_density(x.data());
    const int k = random.pick(mixture_.shares());
    const double share_before = mixture_.shares()[k];
    const double jitter = std::pow(9, random.uniform() - 0.6);
    y = x;
    mixture_.add_normal(mixture_.component(k), scale_ * jitter, random, y);
    mixture_.log_density(y.data());
    return std::log(mixture_.shares()[k] / share_before);
  }

 private:
  Mixture mixture_;
  double scale_;
};

}  // namespace eabf

#endif
