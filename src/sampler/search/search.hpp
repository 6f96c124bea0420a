// One search's share of a batch of climbs.
#ifndef EABF_SAMPLER_SEARCH_SEARCH_HPP
#define EABF_SAMPLER_SEARCH_SEARCH_HPP

#include <Eigen/Core>
#include <algorithm>
#include <utility>
#include <vector>

#include "sampler/search/shape.hpp"
#include "support/countdown.hpp"

namespace eabf {

// A local maximum, and the normal approximation around it.
struct Summit {
  Place top;
  Eigen::MatrixXd factor;  // lower Cholesky factor of the covariance
};

struct SearchSettings {
  ClimbSettings climb;
  double margin = 0;  // a summit this far below the best is of no interest
  double near = 0;    // the squared distance at which a climb has arrived
  double longest_axis = 0;  // in free coordinates
  double reach = 0;         // see Shaper::by_hessian(); 0 for no Hessian
  double seconds = kInfinity;
};

class Search {
 public:
  static constexpr int kNowhere = -1;

  Search(Target& target, const SearchSettings& settings,
         std::vector<Summit> known)
      : target_(target),
        settings_(settings),
        climber_(target),
        summits_(std::move(known)) {
    for (const Summit& summit : summits_)
      best_ = std::max(best_, summit.top.height);
  }

  // Those that were known, and then the new ones.
  const std::vector<Summit>& summits() const { return summits_; }

  bool is_late() const { return countdown_.is_over(); }

  // Climbs from the highest column of `candidates`. Returns where it ended, and
  // which summit that is.
  std::pair<Place, int> climb(const Eigen::MatrixXd& candidates) {
    Place at = highest(candidates);
    ClimbSettings climb = settings_.climb;
    climb.hopeless = best_ - settings_.margin;
    int reached = kNowhere, steps = 0;
    const bool ended = climber_.climb(at, climb, [&](const Place& now) {
      reached = find(now);
      return reached != kNowhere || (steps++ > 0 && is_late());
    });
    if (reached != kNowhere || at.height == -kInfinity ||
        at.height < climb.hopeless || (!ended && at.height < best_)) {
      return {at, reached};
    }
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

 private:
  Place highest(const Eigen::MatrixXd& candidates) {
    Place best{candidates.col(0)};
    for (Eigen::Index i = 0; i < candidates.cols() && candidates.cols() > 1;
         ++i) {
      const double height =
          target_
              .evaluate(candidates.col(i).data(), std::max(best.height, best_))
              .log_density;
      if (height > best.height) best = {candidates.col(i), height};
      if (best.height > -kInfinity && is_late()) break;
    }

    return best;
  }

  // A place that is near a summit and lower, but not by more than its distance
  // would explain.
  int find(const Place& at) {
    for (int i = 0; i < length(summits_); ++i) {
      const Summit& summit = summits_[i];
      const double drop = summit.top.height - at.height;
      if (drop < -kSameHeight || drop > settings_.near) continue;
      offset_ = at.x - summit.top.x;
      forward_substitute(summit.factor, offset_.data());
      if (offset_.squaredNorm() < settings_.near) return i;
    }
    return kNowhere;
  }

  static constexpr double kSameHeight = 0.2;
  Target& target_;
  const SearchSettings& settings_;
  Climber climber_;
  std::vector<Summit> summits_;
  Eigen::VectorXd offset_;
  double best_ = -kInfinity;
  Countdown countdown_{settings_.seconds};
};

}  // namespace eabf

#endif
