// As a subset's step, but coordinate by coordinate and with the rest held. It
// takes an sd out of its funnel, where the regression of the rest on it does
// not hold.
#ifndef EABF_SAMPLER_MOVES_LONE_STEP_HPP
#define EABF_SAMPLER_MOVES_LONE_STEP_HPP

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "sampler/move.hpp"

namespace eabf {

// It is reversible for a Student t law of each coordinate, with the centre and
// the spread that the kernel's mixture gives it.
class LoneStep : public Move {
 public:
  LoneStep(const TransitionKernel& kernel, const Subset& subset)
      : subset_(subset),
        spreads_(kernel.spreads),
        centre_(Eigen::VectorXd::Zero(spreads_.size())) {
    double sum = 0;
    for (const Component& part : kernel.components) {
      centre_ += part.weight * part.centre;
      sum += part.weight;
    }
    centre_ /= sum;
  }

  // One evaluation serves a few members, which are chosen at random.
  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    order_ = subset_.members;
    const int count = length(order_);
    double log_factor = 0;
    y = x;
    for (int k = 0; k < std::min(count, kMostAtOnce); ++k) {
      const int other = k + static_cast<int>(random.uniform() * (count - k));
      std::swap(order_[k], order_[other]);
      log_factor += step(order_[k], random, y);
    }
    return log_factor;
  }

 private:
  static constexpr int kDf = 5;  // odd, as chi_square() takes even ones
  static constexpr int kMostAtOnce = 4;
  static constexpr double kJitter = 0.5;

  double step(int index, Random& random, Eigen::VectorXd& y) const {
    const double from = (y[index] - centre_[index]) / spreads_[index];
    const double scale =
        std::sqrt((kDf + square(from)) / random.chi_square(kDf + 1));
    const double angle = subset_.angle * (1 - kJitter * random.uniform());
    double noise = 0;
    random.fill_normal(&noise, 1);
    const double to = std::cos(angle) * from + std::sin(angle) * scale * noise;
    y[index] = centre_[index] + spreads_[index] * to;
    return (kDf + 1) / 2.0 *
           std::log((kDf + square(to)) / (kDf + square(from)));
  }

  const Subset& subset_;
  const Eigen::VectorXd& spreads_;
  Eigen::VectorXd centre_;
  std::vector<int> order_;
};

}  // namespace eabf

#endif
