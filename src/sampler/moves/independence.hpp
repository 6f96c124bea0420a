#ifndef EABF_SAMPLER_MOVES_INDEPENDENCE_HPP
#define EABF_SAMPLER_MOVES_INDEPENDENCE_HPP

#include "sampler/move.hpp"

namespace eabf {

// A fresh draw from the heavy-tailed approximation to the target.
class Independence : public Move {
 public:
  Independence(const TransitionKernel& kernel, int dimension)
      : mixture_(kernel.components, dimension) {}

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    mixture_.draw(random, y);
    return mixture_.log_density(x.data()) - mixture_.log_density(y.data());
  }

 private:
  Mixture mixture_;
};

}  // namespace eabf

#endif
