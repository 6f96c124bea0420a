#ifndef EABF_SAMPLER_MOVES_INDEPENDENCE_HPP
#define EABF_SAMPLER_MOVES_INDEPENDENCE_HPP

#include <utility>

#include "sampler/move.hpp"

namespace eabf {

// A fresh draw from the heavy-tailed approximation to the target.
class Independence : public Move {
 public:
  Independence(const TransitionKernel& kernel, int dimension)
      : mixture_(kernel.components, dimension) {}

  double cost() const override { return mixture_.cost(); }

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    mixture_.draw(random, y);
    if (is_at(to_, x)) std::swap(from_, to_);
    if (!is_at(from_, x)) {
      from_.x = x;
      from_.log_density = mixture_.log_density(x.data());
    }
    to_.x = y;
    to_.log_density = mixture_.log_density(y.data());
    return from_.log_density - to_.log_density;
  }

 private:
  // The chain is mostly at one end of the last proposal.
  struct Known {
    Eigen::VectorXd x;
    double log_density = 0;
  };

  static bool is_at(const Known& known, const Eigen::VectorXd& x) {
    return known.x.size() == x.size() && known.x == x;
  }

  Mixture mixture_;
  Known from_, to_;
};

}  // namespace eabf

#endif
