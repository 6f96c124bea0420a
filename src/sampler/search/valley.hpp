// Climbs stop at many places along one ridge. Two summits are of one mode if a
// path joins them that never drops into a valley.
#ifndef EABF_SAMPLER_SEARCH_VALLEY_HPP
#define EABF_SAMPLER_SEARCH_VALLEY_HPP

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "sampler/search/climb.hpp"

namespace eabf {

// Halves the straight path again and again, and lifts each midpoint sideways
// onto the ridge. A valley is `depth` below the lower summit.
inline bool are_joined(Target& target, const Place& first, const Place& second,
                       double depth) {
  constexpr int kHalvings = 4, kSureHalvings = 3, kMostSteps = 12;
  // A midpoint that has slid further than this share of its stretch has left
  // it.
  constexpr double kMostSlide = 1.5;
  struct Stretch {
    Eigen::VectorXd from, to;
    int halvings;
  };
  const double level = std::min(first.height, second.height) - depth;
  const auto is_high = [level](const Place& at) { return at.height > level; };
  std::vector<Stretch> stretches{{first.x, second.x, 1}};
  Climber climber(target);
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    const Stretch stretch = stretches[i];
    const Eigen::VectorXd along = (stretch.to - stretch.from).normalized();
    const Eigen::VectorXd middle = (stretch.from + stretch.to) / 2;
    Place at{middle};
    target.restart((first.height > second.height ? first : second).point);
    climber.climb(at, {kMostSteps, depth / 100}, is_high, &along);
    const double slide = (at.x - middle).norm();
    if (!is_high(at) || slide > kMostSlide * (stretch.to - stretch.from).norm())
      return false;
    if (stretch.halvings >= (slide == 0 ? kSureHalvings : kHalvings)) continue;
    stretches.push_back({stretch.from, at.x, stretch.halvings + 1});
    stretches.push_back({at.x, stretch.to, stretch.halvings + 1});
  }
  return true;
}

}  // namespace eabf

#endif
