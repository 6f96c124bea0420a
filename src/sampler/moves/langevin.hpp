// Langevin steps shaped by the curvature where each starts (Girolami and
// Calderhead 2011, simplified), which follow a ridge however it bends. A few
// are taken on the rough density, for which they are reversible.
#ifndef EABF_SAMPLER_MOVES_LANGEVIN_HPP
#define EABF_SAMPLER_MOVES_LANGEVIN_HPP

#include <algorithm>
#include <cmath>
#include <utility>

#include "sampler/move.hpp"

namespace eabf {

class Langevin : public Move {
 public:
  explicit Langevin(const MoveContext& context)
      : context_(context),
        d_(context.target.dimension()),
        step_(std::sqrt(kStepScale / std::cbrt(d_))),
        noise_(d_) {}

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    here_.x = x;
    if (!measure(here_)) return -kInfinity;
    const double from = here_.derivatives.log_density;
    double accepted = 0;
    for (int n = 0; n < kSteps; ++n) {
      const double damping =
          std::exp(context_.knobs.damping + kJitter * (random.uniform() - 0.5));
      if (!try_step(damping, random)) continue;
      std::swap(here_, there_);
      ++accepted;
    }
    double& damping = context_.knobs.damping;
    damping -= 2 * context_.kernel.learning_rate * (accepted / kSteps - kAim);
    damping = std::max(damping, kLeastLogDamping);
    y = here_.x;
    return accepted == 0 ? -kInfinity : from - here_.derivatives.log_density;
  }

 private:
  static constexpr int kSteps = 8;
  static constexpr double kAim = 0.4;        // the share of steps accepted
  static constexpr double kStepScale = 1.5;  // about half the best for a normal
  // Damping, in units of the spreads, shortens the steps along a ridge. It
  // varies by this much in log.
  static constexpr double kJitter = 4;
  static constexpr double kLeastLogDamping = -6;

  struct Point {
    Eigen::VectorXd x, drift;  // the drift is whitened
    DensityDerivatives derivatives;
    Eigen::MatrixXd factor;  // of the damped curvature
  };

  bool measure(Point& point) {
    return context_.target.differentiate(point.x.data(), Fidelity::rough,
                                         Wanted::curvature, point.derivatives);
  }

  bool prepare(Point& point, double damping) const {
    point.factor = point.derivatives.curvature;
    point.factor.diagonal().array() +=
        damping / context_.kernel.spreads.array().square();
    if (!cholesky_in_place(point.factor)) return false;
    point.drift = step_ / 2 * point.derivatives.gradient;
    forward_substitute(point.factor, point.drift.data());
    // Far out, the full drift would overshoot.
    point.drift *= std::min(1.0, std::sqrt(d_ + 1.0) / point.drift.norm());
    return true;
  }

  // The log density of the point, and of a step from it to the other.
  double log_flow(const Point& from, const Point& to) {
    noise_ =
        from.factor.transpose().lazyProduct(to.x - from.x) / step_ - from.drift;
    return from.derivatives.log_density +
           from.factor.diagonal().array().log().sum() -
           noise_.squaredNorm() / 2;
  }

  bool try_step(double damping, Random& random) {
    if (!prepare(here_, damping)) return false;
    random.fill_normal(noise_.data(), d_);
    noise_ = step_ * (noise_ + here_.drift);
    back_substitute(here_.factor, noise_.data());
    there_.x = here_.x + noise_;
    return measure(there_) && prepare(there_, damping) &&
           std::log(random.uniform()) <
               log_flow(there_, here_) - log_flow(here_, there_);
  }

  MoveContext context_;
  int d_;
  double step_;
  Eigen::VectorXd noise_;
  Point here_, there_;
};

}  // namespace eabf

#endif
