// Watches the conditions of a PDE's events. They read only the border, so a
// look within a step costs next to nothing.
#ifndef EABF_MODEL_PDE_TIME_WATCH_HPP
#define EABF_MODEL_PDE_TIME_WATCH_HPP

#include <algorithm>
#include <vector>

#include "model/pde/system/weak_system.hpp"
#include "model/pde/time/dirk.hpp"

namespace eabf {

class ConditionWatch {
 public:
  explicit ConditionWatch(WeakSystem& system)
      : system_(system), triggers_(system.formulas().triggers) {}

  // The clock is just before the start.
  void start(const Standpoint& at) {
    was_true_.assign(triggers_.size(), 0);
    floors_.assign(triggers_.size(), 0.0);
    system_.load_scalars(at);
    for (int k = 0; k < length(triggers_); ++k)
      was_true_[k] =
          static_cast<char>(!triggers_[k].fires_at_start && is_true(k));
  }

  // The first trigger that has turned true, or -1. It then counts as fired.
  int next_due(const Standpoint& at) {
    if (triggers_.empty()) return -1;
    system_.load_scalars(at);
    const int due = first_rising();
    note_falls();
    if (due >= 0) was_true_[due] = 1;
    return due;
  }

  // A functional that is worked out afresh may be just short of where its
  // interpolant crossed, and must not fire again for that.
  void hold_true(int trigger, const Standpoint& at) {
    system_.load_scalars(at);
    was_true_[trigger] = 1;
    floors_[trigger] = std::min(0.0, 2 * value(triggers_[trigger].margin));
  }

  struct Crossing {
    int trigger = -1;
    double share = 1;
    double pace = 0;  // of its margin, in time
  };

  Crossing look_within(const dirk::Step& step) {
    double before = 0;
    for (int look = 1; look <= kLooks && !triggers_.empty(); ++look) {
      double after = static_cast<double>(look) / kLooks;
      if (rising_at(step, after) < 0) {
        note_falls();
        before = after;
        continue;
      }
      for (int halving = 0; halving < kHalvings; ++halving) {
        const double middle = (before + after) / 2;
        (rising_at(step, middle) < 0 ? before : after) = middle;
      }
      const int trigger = rising_at(step, after);
      const auto margin = [&](double share) {
        rising_at(step, share);
        return value(triggers_[trigger].margin);
      };
      return {trigger, after,
              (margin(after + kPaceShare) - margin(after - kPaceShare)) /
                  (2 * kPaceShare * step.h)};
    }
    return {};
  }

 private:
  static constexpr int kLooks = 8, kHalvings = 48;
  static constexpr double kPaceShare = 1e-5;

  double value(int index) const { return system_.scalars().value[index]; }

  bool is_true(int k) const {
    return value(triggers_[k].condition) != 0 ||
           (floors_[k] < 0 && value(triggers_[k].margin) >= floors_[k]);
  }

  int first_rising() const {
    for (int k = 0; k < length(triggers_); ++k) {
      if (was_true_[k] == 0 && is_true(k)) return k;
    }
    return -1;
  }

  void note_falls() {
    for (int k = 0; k < length(triggers_); ++k) {
      if (is_true(k)) continue;
      was_true_[k] = 0;
      floors_[k] = 0;
    }
  }

  int rising_at(const dirk::Step& step, double share) {
    const int border = length(system_.formulas().border);
    within_.resize(system_.size());
    within_.tail(border) =
        step.start().tail(border) + step.rates().bottomRows(border).lazyProduct(
                                        step.h * step.within(share));
    system_.load_scalars({step.t + share * step.h, within_});
    return first_rising();
  }

  WeakSystem& system_;
  const std::vector<PdeTrigger>& triggers_;
  std::vector<char> was_true_;
  std::vector<double> floors_;  // of the margin, above which each stays true
  Unknowns within_;
};

}  // namespace eabf

#endif
