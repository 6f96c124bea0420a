// As a subset's step, for one coordinate and with the rest held. It takes an sd
// out of its funnel, where the regression of the rest on it does not hold.
#ifndef EABF_SAMPLER_MOVES_LONE_STEP_HPP
#define EABF_SAMPLER_MOVES_LONE_STEP_HPP

#include <cmath>
#include <vector>

#include "sampler/move.hpp"

namespace eabf {

// It is reversible for a Student t law with the centre and the spread that the
// kernel's mixture gives that coordinate.
class LoneStep : public Move {
 public:
  LoneStep(const TransitionKernel& kernel, const Subset& subset)
      : index_(subset.members[0]),
        angle_(subset.angle),
        spread_(kernel.spreads[index_]) {
    double sum = 0;
    for (const Component& part : kernel.components) {
      centre_ += part.weight * part.centre[index_];
      sum += part.weight;
    }
    centre_ /= sum;
  }

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    const double from = (x[index_] - centre_) / spread_;
    const double scale =
        std::sqrt((kDf + square(from)) / random.chi_square(kDf + 1));
    const double angle = angle_ * (1 - kJitter * random.uniform());
    double noise = 0;
    random.fill_normal(&noise, 1);
    const double to = std::cos(angle) * from + std::sin(angle) * scale * noise;
    y = x;
    y[index_] = centre_ + spread_ * to;
    return (kDf + 1) / 2.0 *
           std::log((kDf + square(to)) / (kDf + square(from)));
  }

 private:
  static constexpr int kDf = 5;  // odd, as chi_square() takes even ones
  static constexpr double kJitter = 0.5;

  int index_;
  double angle_, spread_, centre_ = 0;
};

}  // namespace eabf

#endif
