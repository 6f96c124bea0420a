// Climbs to a local maximum by Levenberg-Marquardt steps. The curvature is
// Gauss-Newton's, or a secant update where that has predicted better (as in
// Fletcher and Xu 1987).
#ifndef EABF_SAMPLER_SEARCH_CLIMB_HPP
#define EABF_SAMPLER_SEARCH_CLIMB_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "sampler/target.hpp"
#include "support/cholesky.hpp"

namespace eabf {

struct Place {
  Eigen::VectorXd x;
  double height = -kInfinity;
};

struct ClimbSettings {
  int most_steps = 0;
  double precision = 0;  // the rise that is not worth another step
  // It gives up if, at its present pace, it would stay below this height.
  double hopeless = -kInfinity;
  Fidelity fidelity = Fidelity::close;
};

class Climber {
 public:
  using Arrived = std::function<bool(const Place&)>;

  explicit Climber(Target& target) : target_(target) {}

  // Of the last climb's end.
  const Eigen::MatrixXd& curvature() const { return slope_.curvature; }

  // With `across`, a unit vector, every step is at right angles to it. False if
  // it gave up.
  bool climb(Place& at, const ClimbSettings& settings, const Arrived& arrived,
             const Eigen::VectorXd* across = nullptr) {
    at.height = target_.evaluate(at.x.data(), kNoFloor).log_density;
    if (at.height == -kInfinity) return false;
    if (arrived(at)) return true;
    across_ = across;
    if (!measure(at, settings)) return false;
    secant_ = slope_.curvature;
    prefers_secant_ = false;
    damping_ = kFirstDamping;
    heights_.clear();
    while (length(heights_) < settings.most_steps) {
      heights_.push_back(at.height);
      if (!step(at, settings.precision) || arrived(at)) return true;
      before_ = slope_.gradient;
      if (!measure(at, settings)) return true;
      update_secant();
      if (length(heights_) < kPaceSteps) continue;
      const double pace = at.height - heights_[heights_.size() - kPaceSteps];
      if (at.height + kPatience * pace < settings.hopeless) return false;
      if (pace < kPaceSteps * settings.precision) break;
    }
    return true;
  }

 private:
  static constexpr double kFirstDamping = 1, kLeastDamping = 1e-6;
  // In any free coordinate. Further steps land on plateaus that never let go.
  static constexpr double kLongestStep = 2;
  static constexpr int kMostTrials = 12;
  // The pace is the rise in this many steps, and is kept up so many times over.
  static constexpr int kPaceSteps = 6;
  static constexpr double kPatience = 30;

  bool measure(const Place& at, const ClimbSettings& settings) {
    if (target_.differentiate(at.x.data(), settings.fidelity, Wanted::curvature,
                              slope_)) {
      return true;
    }
    slope_.curvature.setIdentity(at.x.size(), at.x.size());
    return false;
  }

  // False if no step is worth taking.
  bool step(Place& at, double precision) {
    double growth = 2;
    for (int trial = 0; trial < kMostTrials; ++trial) {
      if (!choose_step()) return false;
      const double by_model = rise(slope_.curvature), by_secant = rise(secant_);
      const double expected = prefers_secant_ ? by_secant : by_model;
      // Heavy damping makes any step look small.
      if (expected < precision / (trial > 0 || is_damped() ? 100 : 1))
        return false;
      next_ = at.x + step_;
      Evaluation value = target_.evaluate(next_.data(), at.height);
      if (!value.exact && value.log_density > at.height)
        value = target_.evaluate(next_.data(), kNoFloor);
      const double actual = value.log_density - at.height;
      if (actual > 0) {
        prefers_secant_ =
            std::fabs(by_secant - actual) < std::fabs(by_model - actual);
        // Nielsen's (1999) rule.
        damping_ *= std::max(0.2, 1 - std::pow(2 * actual / expected - 1, 3));
        at.x.swap(next_);
        at.height = value.log_density;
        return true;
      }
      damping_ = growth * std::max(damping_, bend() / 100);
      growth *= 2;
      prefers_secant_ = false;
    }
    return false;
  }

  const Eigen::MatrixXd& model() const {
    return prefers_secant_ ? secant_ : slope_.curvature;
  }

  // The model's curvature along the step.
  double bend() const {
    return step_.dot(model().lazyProduct(step_)) / step_.squaredNorm();
  }

  bool is_damped() const { return damping_ > bend(); }

  double rise(const Eigen::MatrixXd& curvature) const {
    return step_.dot(slope_.gradient - curvature.lazyProduct(step_) / 2);
  }

  bool choose_step() {
    for (damping_ = std::max(damping_, kLeastDamping); damping_ < kInfinity;) {
      factor_ = model();
      factor_.diagonal().array() += damping_;
      if (!cholesky_in_place(factor_)) {
        damping_ *= 10;
        continue;
      }
      step_ = slope_.gradient;
      solve(step_);
      if (across_ != nullptr) {
        next_ = *across_;
        solve(next_);
        step_ -= next_ * (across_->dot(step_) / across_->dot(next_));
      }
      const double excess = step_.cwiseAbs().maxCoeff() / kLongestStep;
      if (!(excess > 1)) return excess > 0;
      damping_ *= std::clamp(excess, 2.0, 100.0);
    }
    return false;
  }

  void solve(Eigen::VectorXd& x) const {
    forward_substitute(factor_, x.data());
    back_substitute(factor_, x.data());
  }

  // BFGS, with Powell's damping to keep it positive definite.
  void update_secant() {
    if (!prefers_secant_) secant_ = slope_.curvature;
    before_ -= slope_.gradient;
    next_ = secant_.lazyProduct(step_);
    const double expected = step_.dot(next_), seen = step_.dot(before_);
    if (!is_positive(expected)) return;
    if (seen < expected / 5) {
      const double share = 0.8 * expected / (expected - seen);
      before_ = share * before_ + (1 - share) * next_;
    }
    const double met = step_.dot(before_);
    for (Eigen::Index j = 0; j < step_.size(); ++j) {
      secant_.col(j) +=
          before_ * (before_[j] / met) - next_ * (next_[j] / expected);
    }
  }

  Target& target_;
  const Eigen::VectorXd* across_ = nullptr;
  Slope slope_;
  Eigen::MatrixXd secant_, factor_;
  Eigen::VectorXd step_, next_, before_;
  std::vector<double> heights_;
  double damping_ = 0;
  bool prefers_secant_ = false;
};

}  // namespace eabf

#endif
