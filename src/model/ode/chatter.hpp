// Notices when outcomes change so often that locating them would never end.
#ifndef EABF_MODEL_ODE_CHATTER_HPP
#define EABF_MODEL_ODE_CHATTER_HPP

#include <algorithm>
#include <utility>

#include "model/model.hpp"

namespace eabf {

constexpr Cause kChatter = "chatter";

class ChatterWatch {
 public:
  void restart(double t0, double span, double most_crossings) {
    t0_ = mark_ = t0;
    span_ = span;
    left_ = most_crossings;
    count_ = 0;
  }

  // Counts a crossing at time `t`.
  bool is_endless(double t) {
    --left_;
    if (++count_ % kBatch != 0) return false;
    const double taken = t - std::exchange(mark_, t);
    return left_ < 0 || taken < kShortestBatch * std::max(span_, t - t0_);
  }

 private:
  static constexpr int kBatch = 50;
  // As a share of the whole span. At that pace it would take millions.
  static constexpr double kShortestBatch = 1e-5;

  double t0_ = 0, span_ = 0, mark_ = 0, left_ = 0;
  int count_ = 0;
};

}  // namespace eabf

#endif
