#ifndef EABF_SAMPLER_MOVES_REDRAW_HPP
#define EABF_SAMPLER_MOVES_REDRAW_HPP

#include <cmath>

#include "sampler/move.hpp"

namespace eabf {

// A long step in one coordinate alone. It crosses the plateau of a parameter
// that the data limit on one side only, which no fixed shape fits.
class Redraw : public Move {
 public:
  explicit Redraw(const TransitionKernel& kernel) : spreads_(kernel.spreads) {}

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    constexpr double kScale =
        2;  // near the best for a normal or a flat density
    const auto index = static_cast<Eigen::Index>(random.uniform() * length(x));
    double noise = 0;
    random.fill_normal(&noise, 1);
    y = x;
    y[index] += kScale * spreads_[index] * noise;
    return 0;
  }

 private:
  const Eigen::VectorXd& spreads_;
};

}  // namespace eabf

#endif
