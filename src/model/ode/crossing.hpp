// Finds the first time in a step at which a held test changes. Each trial is a
// shorter step of the same method, so the solver keeps its order.
#ifndef EABF_MODEL_ODE_CROSSING_HPP
#define EABF_MODEL_ODE_CROSSING_HPP

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/ode/event_functions.hpp"
#include "model/ode/step_method.hpp"
#include "support/work_meter.hpp"

namespace eabf {

// A step that has been taken, from `y` at time `t`.
struct Step {
  StepMethod& method;
  double t, length;
  const double* y;
  double* change;
  double* error;
};

class CrossingFinder {
 public:
  // A test that has changed: its gap there, and one on the side it leaves for.
  struct Crossed {
    int function;
    double gap, beyond;
  };

  CrossingFinder(OdeSystem& system, EventFunctions& event_functions,
                 WorkMeter& meter)
      : system_(system),
        event_functions_(event_functions),
        meter_(meter),
        point_(system.states()),
        left_(event_functions.count()),
        right_(event_functions.count()),
        trial_(event_functions.count()) {}

  bool is_active() const { return event_functions_.count() > 0; }
  const std::vector<Crossed>& crossed() const { return crossed_; }

  // Of a test's gap, at the end of the last step.
  double rate(int function) const { return left_.rate[function]; }

  // For tests that are not held, whose registers the Jacobian still reads.
  void follow(double t, const double* y) { event_functions_.settle(t, y); }

  // For the rest of the walk, each outcome is made afresh at each evaluation.
  void release() {
    system_.hold_outcomes(false);
    event_functions_.take_jumped();
  }

  // Called before the first of a run of steps.
  void start(double t, const double* y) {
    crossed_.clear();
    if (is_looking() && !std::exchange(goes_on_, false))
      event_functions_.read(t, y, left_);
  }

  // The next run starts where the last ended, and nothing has changed.
  void go_on() { goes_on_ = true; }

  // If a test changes within the step, shortens it to end just past that time.
  bool cut_short(Step& step) {
    if (!is_looking()) return false;
    taken_ = step.length;
    read_end(step, right_);
    if (leaves_zero(step)) return true;
    double right = step.length;
    const double turn = nearest_turn(step.length);
    if (turn < step.length && is_crossed(probe(step, turn))) {
      right = turn;
      right_.swap(trial_);
    }
    const bool found = is_crossed(right_);
    if (found) right = close_in(step, right);
    if (taken_ != right) take(step, right);
    step.length = right;
    for (int k = 0; found && k < event_functions_.count(); ++k) {
      if (is_crossed(right_, k))
        crossed_.push_back({k, right_.gap[k], right_.gap[k]});
    }
    left_.swap(right_);
    return found;
  }

 private:
  static constexpr int kMostTrials = 100;
  // A crossing is placed to this share of the step.
  static constexpr double kPrecision = 1e-14;
  // The cubic through a step's ends may be short of a turn by this share of it.
  static constexpr double kTurnDoubt = 0.25;

  bool is_looking() const { return is_active() && system_.holds_outcomes(); }

  void read_end(const Step& step, Reading& out) {
    for (int i = 0; i < length(point_); ++i)
      point_[i] = step.y[i] + step.change[i];
    event_functions_.read(step.t + taken_, point_.data(), out);
    meter_.spend(system_.cost());
  }

  void take(const Step& step, double h) {
    taken_ = h;
    step.method.take(step.t, h, step.y, step.change, step.error);
    meter_.spend(step.method.cost());
  }

  const Reading& probe(const Step& step, double h) {
    take(step, h);
    read_end(step, trial_);
    return trial_;
  }

  bool is_crossed(const Reading& at, int k) const {
    return at.gap[k] < event_functions_.range(k).lo ||
           at.gap[k] > event_functions_.range(k).hi;
  }

  bool is_crossed(const Reading& at) const {
    for (int k = 0; k < event_functions_.count(); ++k) {
      if (is_crossed(at, k)) return true;
    }
    return false;
  }

  // A gap that was exactly zero, and is not now, left zero at once.
  bool leaves_zero(Step& step) {
    for (int k = 0; k < event_functions_.count(); ++k) {
      if (event_functions_.range(k).lo == event_functions_.range(k).hi &&
          is_crossed(right_, k))
        crossed_.push_back({k, left_.gap[k], right_.gap[k]});
    }
    if (crossed_.empty()) return false;
    step.length = 0;
    std::fill_n(step.change, point_.size(), 0.0);
    std::fill_n(step.error, point_.size(), 0.0);
    return true;
  }

  // A gap can cross and come back within one step. This is the first time at
  // which the cubic through its ends turns near or past a boundary.
  double nearest_turn(double h) const {
    double first = 1;
    for (int k = 0; k < event_functions_.count(); ++k) {
      const double start = left_.gap[k], rise = right_.gap[k] - start;
      const double a = h * left_.rate[k], end = h * right_.rate[k];
      const EventFunctions::Range& range = event_functions_.range(k);
      const double swing = std::fabs(a - rise) + std::fabs(end - rise);
      if (start + std::min(rise, 0.0) - swing / 3 > range.lo &&
          start + std::max(rise, 0.0) + swing / 3 < range.hi) {
        continue;
      }
      const double b = 3 * rise - 2 * a - end, c = a + end - 2 * rise;
      const double q = -(b + std::copysign(std::sqrt(b * b - 3 * a * c), b));
      for (const double x : {q / (3 * c), a / q}) {
        if (!(x > 0 && x < first)) continue;
        const double turn = x * (a + x * (b + x * c));
        const double reach = start + turn + kTurnDoubt * (turn - x * rise);
        if (reach < range.lo || reach > range.hi) first = x;
      }
    }
    return first * h;
  }

  // How far each end is from a boundary, by Newton's method; infinite where the
  // gap is heading away from it.
  std::pair<double, double> distances() const {
    double ahead = kInfinity, behind = 0;
    for (int k = 0; k < event_functions_.count(); ++k) {
      if (!is_crossed(right_, k)) continue;
      const EventFunctions::Range& range = event_functions_.range(k);
      const double side = right_.gap[k] > range.hi ? 1 : -1;
      const double boundary = side > 0 ? range.hi : range.lo;
      const auto from = [&](const Reading& at) {
        if (!(side * at.rate[k] > 0)) return kInfinity;
        return std::fabs((boundary - at.gap[k]) / at.rate[k]);
      };
      ahead = std::min(ahead, from(left_));
      behind = std::max(behind, from(right_));
    }
    return {ahead, behind};
  }

  // Narrows the bracket from 0 to `right`, and returns its right end.
  double close_in(const Step& step, double right) {
    const double precision =
        kPrecision * step.length + kEpsilon * std::fabs(step.t);
    double left = 0, nudge = precision / 2, last_move = kInfinity;
    for (int trial = 0; trial < kMostTrials; ++trial) {
      const auto [ahead, behind] = distances();
      if (std::min(behind, right - left) <= precision) break;
      // Aims just past the boundary, and further while rounding hides the move.
      const double move = std::min(ahead, behind);
      double next = (ahead < behind ? left + ahead : right - behind) + nudge;
      if (move <= nudge) nudge *= 4;
      const bool gains = move <= std::max(0.6 * last_move, nudge);
      last_move = kInfinity;
      if (gains) last_move = move;
      if (!gains || !(next > left && next < right))
        next = left + (right - left) / 2;
      const bool crossed = is_crossed(probe(step, next));
      (crossed ? right : left) = next;
      (crossed ? right_ : left_).swap(trial_);
    }
    return right;
  }

  OdeSystem& system_;
  EventFunctions& event_functions_;
  WorkMeter& meter_;
  std::vector<double> point_;
  Reading left_, right_, trial_;
  std::vector<Crossed> crossed_;
  bool goes_on_ = false;
  double taken_ = 0;  // the length of the step that `Step::change` is of
};

}  // namespace eabf

#endif
