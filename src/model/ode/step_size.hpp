// Chooses the next step of an adaptive mesh from the errors of the last two
// (Gustafsson 1994). The trend matters, as time scales mostly lengthen.
#ifndef EABF_MODEL_ODE_STEP_SIZE_HPP
#define EABF_MODEL_ODE_STEP_SIZE_HPP

#include <algorithm>
#include <cmath>

namespace eabf {

// Errors are over the tolerance.
class StepSize {
 public:
  double next() const { return next_; }

  void set(double step) {
    next_ = step;
    forget();
  }

  void cap(double longest) { next_ = std::min(next_, longest); }

  // The equations have changed, so the last step says nothing of the trend.
  void forget() {
    last_ideal_ = 0;
    was_rejected_ = false;
  }

  void reject(double step, double error) {
    // An error that one cut did not cure is not yet falling at its order.
    const double most = was_rejected_ ? kSecondCut : 1;
    next_ = step * std::clamp(factor(error), kDeepestCut, most);
    last_ideal_ = 0;
    was_rejected_ = true;
  }

  void accept(double step, double error) {
    const double plain = factor(error);
    const double ideal = step * std::min(plain, kTrendless);
    const double trend = last_ideal_ > 0 ? std::clamp(ideal / last_ideal_,
                                                      kLeastTrend, kMostTrend)
                                         : 1;
    const double next =
        step *
        std::min(plain * trend,
                 was_rejected_ ? 1 : std::max(kMostGrowth, kCalmShare * plain));
    // A step that was cut short to end a segment does not hold the next back.
    next_ = plain >= 1 ? std::max(next, next_) : next;
    last_ideal_ = ideal;
    was_rejected_ = false;
  }

 private:
  static constexpr double kSafety = 0.85;
  static constexpr double kMostGrowth = 8;
  // Where the error is next to none, this share of the growth that it allows.
  static constexpr double kCalmShare = 0.25;
  static constexpr double kLeastError = 1e-12;
  static constexpr double kSecondCut = 0.3, kDeepestCut = 0.1;
  static constexpr double kLeastTrend = 0.7, kMostTrend = 1.5;
  // An error that allows more growth than this is too small to show a trend.
  static constexpr double kTrendless = 3.4;

  static double factor(double error) {
    return kSafety * std::pow(error + kLeastError, -0.2);
  }

  double next_ = 0;
  double last_ideal_ = 0;  // the step that the last error called for, or 0
  bool was_rejected_ = false;
};

}  // namespace eabf

#endif
