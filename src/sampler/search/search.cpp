#include "sampler/search/search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "sampler/search/climb.hpp"
#include "sampler/search/shape.hpp"

namespace eabf {

bool Climber::climb(Place& at, const ClimbSettings& settings,
                    const Arrived& arrived, const Eigen::VectorXd* across) {
  at.height = target_.evaluate(at.x.data(), kNoFloor).log_density;
  if (at.height == -kInfinity) return false;
  if (arrived(at)) return true;
  across_ = across;
  if (!measure(at, settings)) return false;
  secant_ = derivatives_.curvature;
  prefers_secant_ = false;
  damping_ = kFirstDamping;
  heights_.clear();
  while (length(heights_) < settings.most_steps) {
    heights_.push_back(at.height);
    if (!step(at, settings.precision) || arrived(at)) return true;
    before_ = derivatives_.gradient;
    if (!measure(at, settings)) return true;
    update_secant();
    if (length(heights_) < kPaceSteps) continue;
    const double pace = at.height - heights_[heights_.size() - kPaceSteps];
    if (at.height + kPatience * pace < settings.hopeless) return false;
    if (pace < kPaceSteps * settings.precision) break;
  }
  return true;
}

bool Climber::measure(Place& at, const ClimbSettings& settings) {
  if (target_.recentre(at.x.data()))
    at.height = target_.evaluate(at.x.data(), kNoFloor).log_density;
  if (target_.differentiate(at.x.data(), settings.fidelity, Wanted::curvature,
                            derivatives_)) {
    return true;
  }
  derivatives_.curvature.setIdentity(at.x.size(), at.x.size());
  return false;
}

bool Climber::step(Place& at, double precision) {
  double growth = 2;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    if (!choose_step()) return false;
    const double by_model = rise(derivatives_.curvature),
                 by_secant = rise(secant_);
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

bool Climber::choose_step() {
  for (damping_ = std::max(damping_, kLeastDamping); damping_ < kInfinity;) {
    factor_ = model();
    factor_.diagonal().array() += damping_;
    if (!cholesky_in_place(factor_)) {
      damping_ *= 10;
      continue;
    }
    step_ = derivatives_.gradient;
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

void Climber::update_secant() {
  if (!prefers_secant_) secant_ = derivatives_.curvature;
  before_ -= derivatives_.gradient;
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

Eigen::MatrixXd factor_of_axes(const Eigen::MatrixXd& axes) {
  const Eigen::MatrixXd covariance = axes.lazyProduct(axes.transpose());
  Eigen::MatrixXd factor = covariance;
  for (double jitter = 1e-13; !cholesky_in_place(factor); jitter *= 100) {
    if (jitter > 1) return Eigen::MatrixXd::Identity(axes.rows(), axes.rows());
    factor = covariance;
    factor.diagonal() *= 1 + jitter;
  }
  return factor;
}

Eigen::MatrixXd Shaper::by_hessian(const Place& top,
                                   const Eigen::MatrixXd& curvature,
                                   double reach, Fidelity fidelity) {
  Eigen::MatrixXd axes = principal_axes(curvature, longest_);
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const Eigen::MatrixXd change = principal_axes(
        whitened_hessian(top, axes, reach, fidelity), kMostChange);
    axes = axes.lazyProduct(change).eval();
    for (Eigen::Index j = 0; j < axes.cols(); ++j)
      axes.col(j) *= std::min(1.0, longest_ / axes.col(j).norm());
    if (change.colwise().norm().minCoeff() > 1 / kSettledChange) break;
  }
  return axes;
}

Eigen::MatrixXd Shaper::by_heights(const Place& at,
                                   const Eigen::MatrixXd& curvature) {
  Eigen::MatrixXd axes = principal_axes(curvature, longest_);
  for (Eigen::Index j = 0; j < axes.cols(); ++j) {
    for (int cut = 0; cut < kMostCuts; ++cut) {
      const double drop =
          2 * at.height - height(at, axes.col(j)) - height(at, -axes.col(j));
      if (drop < kMostDrop) break;
      axes.col(j) *= std::clamp(std::pow(1 / drop, 0.25), 0.3, 0.7);
    }
  }
  return axes;
}

Eigen::MatrixXd Shaper::whitened_hessian(const Place& top,
                                         const Eigen::MatrixXd& axes,
                                         double reach, Fidelity fidelity) {
  const Eigen::Index d = axes.cols();
  Eigen::MatrixXd hessian = Eigen::MatrixXd::Identity(d, d);
  target_.evaluate(top.x.data(), kNoFloor);
  for (Eigen::Index j = 0; j < d; ++j) {
    if (gradient(top, reach * axes.col(j), fidelity, ahead_) &&
        gradient(top, -reach * axes.col(j), fidelity, behind_)) {
      behind_.gradient -= ahead_.gradient;
      hessian.col(j) =
          axes.transpose().lazyProduct(behind_.gradient) / (2 * reach);
    }
  }
  return (hessian + hessian.transpose()) / 2;
}

Search::Search(Target& target, const SearchSettings& settings,
               std::vector<Summit> known)
    : target_(target),
      settings_(settings),
      climber_(target),
      summits_(std::move(known)) {
  for (const Summit& summit : summits_)
    best_ = std::max(best_, summit.top.height);
}

std::pair<Place, int> Search::climb(const Eigen::MatrixXd& candidates) {
  target_.restart({});
  Place at = highest(candidates);
  ClimbSettings climb = settings_.climb;
  climb.hopeless = best_ - settings_.margin;
  int reached = kNowhere, spike = kNowhere, steps = 0;
  const auto arrived = [&](const Place& now) {
    reached = find(now);
    spike = below_floor(now);
    return reached != kNowhere || spike != kNowhere ||
           (steps++ > 0 && is_late());
  };
  bool ended = climber_.climb(at, climb, arrived);
  for (int n = 0;
       n < kMostImprovements && reached == kNowhere && spike == kNowhere &&
       at.height > -kInfinity && !is_late() && target_.improve(at.x.data());
       ++n)
    ended = climber_.climb(at, climb, arrived);
  if (reached == kNowhere && spike != kNowhere) {
    spikes_.push_back(spike);
    return {Place{at.x}, kNowhere};
  }
  if (reached != kNowhere || at.height == -kInfinity ||
      at.height < climb.hopeless || (!ended && at.height < best_)) {
    return {at, reached};
  }
  at.point = target_.expansion_point();
  Shaper shaper(target_, settings_.longest_axis);
  const Eigen::MatrixXd& curvature = climber_.curvature();
  summits_.push_back(
      {at,
       factor_of_axes(is_late() || settings_.reach == 0
                          ? principal_axes(curvature, settings_.longest_axis)
                          : shaper.by_hessian(at, curvature, settings_.reach,
                                              climb.fidelity))});
  best_ = std::max(best_, at.height);
  return {at, length(summits_) - 1};
}

Place Search::highest(const Eigen::MatrixXd& candidates) {
  Place best{candidates.col(0)};
  for (Eigen::Index i = 0; i < candidates.cols() && candidates.cols() > 1;
       ++i) {
    const double height =
        target_.evaluate(candidates.col(i).data(), std::max(best.height, best_))
            .log_density;
    if (height > best.height) best = {candidates.col(i), height};
    if (best.height > -kInfinity && is_late()) break;
  }

  return best;
}

int Search::find(const Place& at) {
  for (int i = 0; i < length(summits_); ++i) {
    const Summit& summit = summits_[i];
    const double drop = summit.top.height - at.height;
    if (drop < -kSameHeight || drop > settings_.near) continue;
    offset_ = at.x - summit.top.x;
    forward_substitute(summit.factor, offset_.data());
    if (offset_.squaredNorm() < settings_.near && !is_parted(at, summit.top))
      return i;
  }
  return kNowhere;
}

int Search::below_floor(const Place& at) const {
  for (int i = 0; i < settings_.floors.size(); ++i)
    if (at.x[i] < settings_.floors[i]) return i;
  return kNowhere;
}

bool Search::is_parted(const Place& at, const Place& top) {
  const double level = std::min(at.height, top.height) - kDeepValley;
  offset_ = (at.x + top.x) / 2;
  if (target_.evaluate(offset_.data(), level).log_density >= level)
    return false;
  // The climb's next derivatives are at the point last evaluated.
  target_.evaluate(at.x.data(), kNoFloor);
  return true;
}

}  // namespace eabf
