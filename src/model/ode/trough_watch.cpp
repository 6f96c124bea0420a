#include "model/ode/trough_watch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

TroughWatch::TroughWatch(OdeSystem& system)
    : system_(system),
      doubt_(system.states()),
      lowest_(doubt_),
      moved_(doubt_),
      dydt_(doubt_),
      moved_dydt_(doubt_) {}

void TroughWatch::follow(const std::vector<int>& states) {
  for (const int i : states) {
    if (std::count(followed_.begin(), followed_.end(), i) == 0)
      followed_.push_back(i);
    doubt_[i] = 0;
  }
}

bool TroughWatch::outruns(double t, const double* y, double step) {
  double largest = 0, least = kInfinity;
  for (int i = 0; i < length(doubt_); ++i) {
    largest = std::max(largest, std::fabs(y[i]));
    if (y[i] != 0) least = std::min(least, std::fabs(y[i]));
  }
  if (!(least < kSmall * largest)) return false;
  system_.derivatives(t, y, dydt_.data());
  growing_.clear();
  for (int i = 0; i < length(doubt_); ++i) {
    if (y[i] != 0 && std::fabs(y[i]) < kSmall * largest &&
        step * dydt_[i] / y[i] > kMostGrowth)
      growing_.push_back(i);
  }
  keep_self_growing(t, y, growing_);
  return !growing_.empty();
}

void TroughWatch::keep_self_growing(double t, const double* y,
                                    std::vector<int>& states) {
  if (!states.empty()) system_.derivatives(t, y, dydt_.data());
  for (int before = 0;
       std::exchange(before, length(states)) != length(states) &&
       !states.empty();) {
    std::copy_n(y, moved_.size(), moved_.begin());
    for (const int i : states) moved_[i] *= 1 + kProbe;
    system_.derivatives(t, moved_.data(), moved_dydt_.data());
    const auto is_fed = [&](int i) {
      const double gain = (moved_dydt_[i] - dydt_[i]) / y[i];
      return !(gain > kRounding * std::fabs(dydt_[i] / y[i]));
    };
    states.erase(std::remove_if(states.begin(), states.end(), is_fed),
                 states.end());
  }
}

void TroughWatch::judge_rise(double t, const double* y, const double* weight,
                             double tolerated) {
  growing_.clear();
  // One state of a cycle may have no doubt of its own.
  for (int i = 0; i < length(doubt_); ++i) {
    if (y[i] != 0 && (doubt_[i] > 0 || std::fabs(y[i]) * weight[i] < 0.5))
      growing_.push_back(i);
  }
  keep_self_growing(t, y, growing_);
  const auto is_doubted = [&](int i) { return doubt_[i] > tolerated; };
  if (std::any_of(growing_.begin(), growing_.end(), is_doubted)) {
    follow(growing_);
  }
  for (int i = 0; i < length(doubt_); ++i) {
    const double size = std::fabs(y[i]);
    if (!is_doubted(i) || size <= kRise * lowest_[i]) continue;
    lowest_[i] = size;
    if (size * weight[i] >= kSunk) doubt_[i] = 0;
  }
}

}  // namespace eabf
