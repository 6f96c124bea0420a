#include "model/ode/dosing/approach.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

void Approach::jump_to(const std::vector<double>& state) {
  for (int k = 0; k < length(tracks_); ++k) {
    const double value = state[states_[k]];
    tracks_[k] = {value, std::max(tracks_[k].peak, std::fabs(value))};
  }
  calm_ = 0;
}

bool Approach::has_settled(const std::vector<double>& state, double tolerance) {
  double largest = 1e-290, most = 0;
  for (int k = 0; k < length(tracks_); ++k) {
    tracks_[k].move_to(state[states_[k]]);
    largest = std::max(largest, tracks_[k].peak);
  }
  for (int k = 0; k < length(tracks_); ++k) {
    const double left = tracks_[k].share_left(largest);
    if (left > most) slowest_ = k;
    most = std::max(most, left);
  }
  calm_ = most <= tolerance ? calm_ + 1 : 0;
  return calm_ >= 2;
}

bool Approach::is_geometric() const {
  const Track& track = tracks_[slowest_];
  return calm_ == 0 && track.ratio > kLeastRatio && track.ratio < kMostRatio &&
         std::fabs(track.ratio - track.earlier_ratio) <
             kRatioSlack * (1 - track.ratio);
}

}  // namespace eabf
