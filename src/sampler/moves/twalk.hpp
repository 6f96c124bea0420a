// The four moves of the t-walk (Christen and Fox 2010, Bayesian Analysis 5).
#ifndef EABF_SAMPLER_MOVES_TWALK_HPP
#define EABF_SAMPLER_MOVES_TWALK_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "sampler/move.hpp"

namespace eabf {

// Each move sees the pair only through the gap between its points, so whitening
// the gap runs the t-walk in whitened coordinates.
class TwalkMove : public Move {
 public:
  TwalkMove(const TransitionKernel& kernel, int dimension)
      : gap_(dimension), step_(dimension), whitening_(kernel.whitening) {
    chosen_.reserve(dimension);
  }

  bool moves_either_point() const override { return true; }

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& partner,
                 Random& random, Eigen::VectorXd& y) override {
    const int d = length(x);
    chosen_.clear();
    for (int j = 0; j < d; ++j) {
      if (d <= 4 || random.uniform() * d < 4) chosen_.push_back(j);
    }
    if (chosen_.empty()) return -kInfinity;
    gap_ = x - partner;
    if (whitening_.size() > 0) forward_substitute(whitening_, gap_.data());
    step_.setZero();
    const double log_factor = choose_step(random);
    y = x;
    if (whitening_.size() > 0) {
      add_lower_product(whitening_, step_.data(), y.data());
    } else {
      y += step_;
    }
    return (y.array() == partner.array()).any() ? -kInfinity : log_factor;
  }

 protected:
  // The largest gap over the chosen coordinates, after `share` of the step.
  double spread(double share) const {
    double largest = 0;
    for (const int j : chosen_) {
      largest = std::max(largest, std::fabs(gap_[j] + share * step_[j]));
    }
    return largest;
  }

  // The normal log density, but for a constant, of a sum of squares.
  double log_normal(double squares, double sd) const {
    return -length(chosen_) * std::log(sd) - squares / (2 * sd * sd);
  }

  std::vector<int> chosen_;
  Eigen::VectorXd gap_, step_;

 private:
  // Sets `step_` on the chosen coordinates and returns the log factor.
  virtual double choose_step(Random& random) = 0;
  const Eigen::MatrixXd& whitening_;
};

class Traverse : public TwalkMove {
 public:
  using TwalkMove::TwalkMove;

 private:
  double choose_step(Random& random) override {
    constexpr double a = 6;
    const bool shrink = random.uniform() < (a - 1) / (2 * a);
    const double log_beta =
        std::log(random.uniform()) / (shrink ? a + 1 : 1 - a);
    const double stretch = 1 + std::exp(log_beta);
    for (const int j : chosen_) step_[j] = -stretch * gap_[j];
    return (length(chosen_) - 2) * log_beta;
  }
};

class Walk : public TwalkMove {
 public:
  using TwalkMove::TwalkMove;

 private:
  double choose_step(Random& random) override {
    constexpr double a = 1.5;
    for (const int j : chosen_) {
      const double u = random.uniform();
      step_[j] = gap_[j] * a / (1 + a) * (a * u * u + 2 * u - 1);
    }
    return 0;
  }
};

class Blow : public TwalkMove {
 public:
  using TwalkMove::TwalkMove;

 private:
  double choose_step(Random& random) override {
    const double sd = spread(0);
    double before = 0, after = 0;
    for (const int j : chosen_) {
      double noise = 0;
      random.fill_normal(&noise, 1);
      step_[j] = sd * noise - gap_[j];
      before += square(gap_[j]);
      after += square(sd * noise);
    }
    return log_normal(before, spread(1)) - log_normal(after, sd);
  }
};

class Hop : public TwalkMove {
 public:
  using TwalkMove::TwalkMove;

 private:
  double choose_step(Random& random) override {
    const double sd = spread(0) / 3;
    for (const int j : chosen_) {
      random.fill_normal(&step_[j], 1);
      step_[j] *= sd;
    }
    const double squares = step_.squaredNorm();
    return log_normal(squares, spread(1) / 3) - log_normal(squares, sd);
  }
};

}  // namespace eabf

#endif
