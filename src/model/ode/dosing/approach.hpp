// Follows the state from one dosing interval to the next, to say when it has
// settled and how far its slowest part has still to go.
#ifndef EABF_MODEL_ODE_DOSING_APPROACH_HPP
#define EABF_MODEL_ODE_DOSING_APPROACH_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

class Approach {
 public:
  explicit Approach(const std::vector<int>& states)
      : states_(states), tracks_(states.size()) {}

  // Of the state that has furthest to go, and its last change over the one
  // before.
  int slowest() const { return states_[slowest_]; }
  double ratio() const { return tracks_[slowest_].ratio; }

  // Forgets the changes so far, but not how large each state has been.
  void jump_to(const std::vector<double>& state);

  void restart(const std::vector<double>& state) {
    std::fill(tracks_.begin(), tracks_.end(), Track{});
    jump_to(state);
  }

  // Whether what is left, were the changes to go on shrinking as they did, is
  // within the relative `tolerance`. One calm interval can be chance.
  bool has_settled(const std::vector<double>& state, double tolerance);

  // Whether the slowest state nears its limit as a geometric series does.
  bool is_geometric() const;

 private:
  // A quicker series is as soon summed term by term. A slower one may be a
  // steady drift, which a leap would make look small beside the state.
  static constexpr double kLeastRatio = 0.05, kMostRatio = 1 - 1e-7;
  static constexpr double kRatioSlack = 0.05;
  // A state near zero is measured against these shares of its own past size
  // and of the largest state.
  static constexpr double kPeakShare = 1e-3, kLargestShare = 1e-8;
  static constexpr double kRoundingShare = 1e-13;

  struct Track {
    double value = 0, peak = 0;
    double change = kNaN, ratio = kNaN, earlier_ratio = kNaN;

    void move_to(double next) {
      earlier_ratio = ratio;
      ratio = (next - value) / change;
      change = next - value;
      value = next;
      peak = std::max(peak, std::fabs(value));
    }

    double share_left(double largest) const {
      const double share =
          std::fabs(change) /
          (std::fabs(value) + kPeakShare * peak + kLargestShare * largest);
      if (share <= kRoundingShare ||
          std::fabs(change) <= 4 * kEpsilon * largest)
        return 0;
      return share / (std::fabs(ratio) < 1 ? 1 - std::fabs(ratio) : kEpsilon);
    }
  };

  const std::vector<int>& states_;
  std::vector<Track> tracks_;
  int slowest_ = 0, calm_ = 0;
};

}  // namespace eabf

#endif
