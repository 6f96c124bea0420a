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
  // A midpoint that has slid further than this share of its chord has left
  // it.
  constexpr double kMostSlide = 1.5;
  struct Chord {
    Eigen::VectorXd from, to;
    int halvings;
  };
  const double level = std::min(first.height, second.height) - depth;
  const auto is_high = [level](const Place& at) { return at.height > level; };
  std::vector<Chord> chords{{first.x, second.x, 1}};
  Climber climber(target);
  for (std::size_t i = 0; i < chords.size(); ++i) {
    const Chord chord = chords[i];
    const Eigen::VectorXd along = (chord.to - chord.from).normalized();
    const Eigen::VectorXd middle = (chord.from + chord.to) / 2;
    Place at{middle};
    target.restart((first.height > second.height ? first : second).point);
    climber.climb(at, {kMostSteps, depth / 100}, is_high, &along);
    const double slide = (at.x - middle).norm();
    if (!is_high(at) || slide > kMostSlide * (chord.to - chord.from).norm())
      return false;
    if (chord.halvings >= (slide == 0 ? kSureHalvings : kHalvings)) continue;
    chords.push_back({chord.from, at.x, chord.halvings + 1});
    chords.push_back({at.x, chord.to, chord.halvings + 1});
  }
  return true;
}

// A ridge may be so thin that no climb finds it from a midpoint. This walks
// along it from the lower summit, in strides that shrink until they stay on it.
inline bool is_walkable(Target& target, const Place& first, const Place& second,
                        double depth) {
  constexpr int kMostStrides = 100, kMostSteps = 8;
  // As shares of the whole way.
  constexpr double kFirstStride = 1.0 / 32, kLongestStride = 1.0 / 8,
                   kShortestStride = 1.0 / 1000;
  const bool rises = first.height < second.height;
  const Place& goal = rises ? second : first;
  Place at = rises ? first : second;
  const double level = at.height - depth, way = (goal.x - at.x).norm();
  const auto is_high = [level](const Place& now) { return now.height > level; };
  Eigen::VectorXd heading = goal.x - at.x;
  double stride = kFirstStride * way;
  Climber climber(target);
  target.restart(at.point);
  for (int n = 0; n < kMostStrides && stride > kShortestStride * way; ++n) {
    if ((goal.x - at.x).norm() < stride) {
      at.height = level + depth;
      return are_joined(target, at, goal, depth);
    }
    const Eigen::VectorXd along = (goal.x - at.x).normalized();
    if (heading.dot(along) < heading.norm() / 2) heading = along;
    Place next{at.x + stride * heading.normalized()};
    climber.climb(next, {kMostSteps, depth / 100}, is_high, &along);
    if (!is_high(next)) {
      stride /= 3;
      continue;
    }
    heading = next.x - at.x;
    at = next;
    stride = std::min(1.5 * stride, kLongestStride * way);
  }
  return false;
}

}  // namespace eabf

#endif
