#ifndef EABF_MODEL_ODE_ADAPTIVE_STEPPER_HPP
#define EABF_MODEL_ODE_ADAPTIVE_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/ode/guide.hpp"
#include "model/ode/implicit/implicit_values.hpp"
#include "model/ode/pausing_stepper.hpp"
#include "model/ode/step_method.hpp"
#include "model/ode/step_size.hpp"

namespace eabf {

// The first pass fits a mesh to a local tolerance, and the second solves on its
// bisection. That one checks its own steps too: the two reach a sharp front at
// slightly different times, and one's mesh could step over the other's front.
class AdaptiveStepper final : public PausingStepper {
 public:
  AdaptiveStepper(const StepperContext& context,
                  std::unique_ptr<StepMethod> method)
      : context_(context),
        method_(std::move(method)),
        cost_(method_->cost()),
        states_(context.system.states()),
        next_(states_),
        change_(states_),
        local_(states_),
        bends_(static_cast<std::size_t>(kBends) * states_),
        weight_(states_),
        peak_(states_),
        gives_curves_(context.observer.needs().curves &&
                      method_->interpolates()),
        judges_curves_(gives_curves_ ||
                       (method_->interpolates() &&
                        context.system.equations().implicit.has_delays())) {
    method_->refuse_damping();
  }

  Estimate estimate() const override { return Estimate::second_solution; }

  // A gain or a tiny state keeps its digits only if a step ends at its time.
  bool interpolates(const Level& level) const override {
    return method_->interpolates() && !context_.gains &&
           !context_.crossings.is_active() && level.tolerance > kTightestCurve;
  }

  void restart(Pass pass) override {
    std::fill(peak_.begin(), peak_.end(), 0.0);
    steps_kept_ = stiff_looks_ = 0;
    is_guided_ = pass != Pass::first;
    is_halved_ = pass == Pass::second;
    size_.set(is_guided_ ? kInfinity : 0);
    is_guided_ ? guide_.rewind(is_halved_) : guide_.clear();
  }

  int resume() override {
    const double error = try_.is_stalled ? forced_error() : judged_error();
    if (choose_next_step(try_.h, error, try_.end == try_.target)) {
      keep_step();
    } else if (try_.is_stalled || try_.h <= try_.shortest) {
      return finish(Status::not_finite);
    } else if (stretch_.done == 0 && error > kWildError) {
      // The step from before a jump says nothing of the time after it.
      size_.cap(kFirstStepShare * stretch_.span);
    }
    return propose();
  }

  void take_alone() override {
    method_->take(try_.t, try_.h, state_->value.data(), change_.data(),
                  local_.data());
  }

  void hand_over(LaneSteps& steps, int lane) override {
    steps.origin.lane[lane] = try_.t;
    steps.step.lane[lane] = try_.h;
    for (int i = 0; i < states_; ++i)
      steps.state[i].lane[lane] = state_->value[i];
  }

  void take_back(LaneSteps& steps, int lane, int left) override {
    if (left > 0) return;
    try_.was_batched = true;
    const LaneRow* row = steps.trial;
    for (double& change : change_) change = row++->lane[lane];
    for (double& error : local_) error = row++->lane[lane];
    if (!try_.curves) return;
    for (double& bend : bends_) bend = row++->lane[lane];
  }

 private:
  static constexpr double kFirstStepShare = 5e-3;
  static constexpr double kWildError = 100;
  // A state near zero is measured against these shares of its own past size
  // and of the largest state.
  static constexpr double kPeakShare = 1e-3, kLargestShare = 1e-8;
  // One that is soaring is measured against the size that it is about to have,
  // up to this share of the largest. Its error is soon a small part of it.
  static constexpr double kSoaringShare = 1e-2;
  // Only an inflow makes a state grow by this factor in one step.
  static constexpr double kLeavingZero = 1e3;
  // A state that grows no faster than this power of the time is not blowing up.
  static constexpr double kCalmPower = 1000;
  // Looser than this, both passes can damp the same wave and agree.
  static constexpr double kLoosestSecond = 5e-4;
  // A mesh that is walked again stands until it is this far over the tolerance.
  static constexpr double kAgainSlack = 4;
  static constexpr int kStepsBetweenLooks = 128, kStiffLooks = 6;
  static constexpr double kTightest = 5e-14;
  static constexpr double kTightestCurve = 2e-9;

  // The segments that the steps may pass over, from the one with this `row` of
  // the trace. Times are counted from its start.
  struct Stretch {
    int row, count, passed;
    double from, span, done;
    double* gains;
  };

  // The step that is being tried, which `curves` if it passes a segment's end.
  struct Try {
    double t, h, end, target, shortest;
    bool is_stalled, curves, was_batched;
  };

  int start() override {
    tolerance_ = level_->tolerance * (is_guided_ ? kAgainSlack : 1);
    if (is_halved_) {
      tolerance_ = std::clamp(level_->second_share * level_->tolerance,
                              kTightest, kLoosestSecond);
    }
    enter_stretch(0, interpolates(*level_) ? segments_.count : 1);
    return propose();
  }

  void enter_stretch(int row, int count) {
    const double from = segments_.start(row);
    const double span = segments_.ends[row + count - 1] - from;
    double* const gains = context_.gains ? state_->clear_gains(row) : nullptr;
    stretch_ = {row, count, 0, from, span, 0, gains};
    is_guided_ ? guide_.follow_from(from) : guide_.lay_from(from);
    context_.crossings.start(from, state_->value.data());
    if (size_.next() == 0) size_.set(kFirstStepShare * span);
    size_.forget();
  }

  double next_stop() const {
    return stretch_.passed + 1 < stretch_.count
               ? segments_.ends[stretch_.row + stretch_.passed] - stretch_.from
               : kInfinity;
  }

  int propose() {
    while (!(stretch_.done < stretch_.span)) {
      const int next = stretch_.row + stretch_.count;
      for (int row = stretch_.row + stretch_.passed; row < next; ++row) {
        state_->write_row(row);
        if (context_.system.implicit() != nullptr)
          context_.system.implicit()->save_roots(row);
      }
      if (next == segments_.count) return finish(Status::solved);
      enter_stretch(next, 1);
    }
    if (--state_->steps_left < 0) return finish(Status::too_large);
    const double from = stretch_.from, done = stretch_.done,
                 span = stretch_.span;
    const double target = is_guided_ ? guide_.after(from, done, span) : span;
    const double wanted = std::min(size_.next(), level_->step);
    const double left = steps_to_cover(target - done, wanted);
    double h = left < 4 ? (target - done) / left : wanted;
    const double shortest = std::max(8 * kEpsilon * done, 1e-40 * span);
    const bool is_stalled = h <= shortest && left > 1;
    if (is_stalled) h = std::min(target - done, 4 * shortest);
    const double end = left == 1 ? target : done + h;
    try_ = {from + done,
            h,
            end,
            target,
            shortest,
            is_stalled,
            judges_curves_ || next_stop() < end,
            false};
    return is_stalled && !is_calm() ? finish(Status::not_finite) : 1;
  }

  void write_rows_before(double end) {
    const Stretch at = stretch_;
    const double h = try_.h, *const y = state_->value.data();
    const bool is_observed = context_.observer.needs().each_step;
    ImplicitValues* const implicit = context_.system.implicit();
    int row = at.row + at.passed;
    for (; row + 1 < at.row + at.count; ++row) {
      const double time = segments_.ends[row] - at.from;
      if (!(time < end)) break;
      const double share = (time - at.done) / h;
      interpolate(states_, y, change_.data(), bends_.data(), share,
                  state_->at_end_of(row));
      if (is_observed) context_.observer.interpolate(share, row);
      if (implicit != nullptr) implicit->save_roots(row);
    }
    stretch_.passed = row - at.row;
  }

  void keep_step() {
    double* const y = state_->value.data();
    const double from = stretch_.from, done = stretch_.done;
    Step step{*method_, try_.t, try_.h, y, change_.data(), local_.data()};
    const bool crossed = context_.crossings.cut_short(step);
    const double end =
        crossed ? std::min(done + step.length, stretch_.span) : try_.end;
    context_.observer.step(step.t, step.length, y, method_.get());
    if (gives_curves_) {
      if (crossed) method_->find_bends(bends_.data());
      context_.observer.curve(step.t, step.length, y, change_.data(),
                              bends_.data());
    }
    if (try_.curves) write_rows_before(end);
    context_.keep_implicit(step.length);
    if (!is_guided_) guide_.lay(from, done, end);
    stretch_.done = crossed ? stretch_.span : end;
    accept(from + end, *state_, stretch_.gains);
    if (crossed) state_->stopped_at = from + end;
    if (level_->if_stiff != kNoLevel && !is_guided_)
      watch_stiffness(from + end);
  }

  // Gives up if the steps keep being held to the fastest rate.
  void watch_stiffness(double t) {
    if (++steps_kept_ % kStepsBetweenLooks != 0) return;
    const double rate = context_.system.fastest_rate(t, state_->value.data());
    stiff_looks_ = rate * size_.next() > 1 ? stiff_looks_ + 1 : 0;
    if (stiff_looks_ == kStiffLooks) state_->steps_left = 0;
  }

  // True if the step of `h` stands. A guided pass has a step of its own only
  // from a rejection to the guide's next point.
  bool choose_next_step(double h, double error, bool reaches_target) {
    if (error > 1) {
      size_.reject(h, error);
    } else if (is_guided_ && reaches_target) {
      size_.set(kInfinity);
    } else {
      size_.accept(h, error);
    }
    return error <= 1;
  }

  // The largest local error over the tolerance; infinite if not finite.
  double judged_error() {
    const double t = try_.t, h = try_.h;
    double error = local_error() / tolerance_;
    // After a jump, a fast state need not be followed to its new level.
    const bool is_opening = stretch_.done == 0 && try_.end < stretch_.span;
    if (is_opening && !try_.curves && error > 1 && error < kInfinity) {
      if (try_.was_batched) method_->recall(t, h, state_->value.data());
      method_->filter(h, local_.data());
      error = largest_error(local_.data()) / tolerance_;
    }
    if (error > 1) return error;
    if (has_overrun(t, h, *state_) || has_flipped(t, h, *state_))
      return kInfinity;
    if (!try_.curves) return error;
    if (!try_.was_batched) method_->find_bends(bends_.data());
    // The curve is within about this of a cubic with the same ends. That is of
    // one order less than the error, so its power makes up.
    const double gap = largest_error(&bends_[bends_.size() - states_]) / 64;
    return std::max(error, gap * std::sqrt(std::sqrt(gap)) / tolerance_);
  }

  // Where a fast reaction uses up a reactant, a long step can run on below zero
  // with no sign of error. It then ends on a branch that is unstable.
  bool has_overrun(double t, double h, const OdeState& state) {
    bool has_fallen = false;
    for (int i = 0; i < states_; ++i)
      has_fallen |= state.value[i] > 0 && -next_[i] * weight_[i] > tolerance_;
    return has_fallen && method_->would_damp(t + h, h, next_.data());
  }

  // A step that is nearly too long for a growing mode can reverse its sign,
  // which the error does not show while the state is tiny.
  bool has_flipped(double t, double h, const OdeState& state) {
    bool is_reversed = false;
    for (int i = 0; i < states_; ++i)
      is_reversed |= state.value[i] > 0 && -next_[i] > state.value[i];
    return is_reversed && method_->would_damp(t, 2 * h, state.value.data());
  }

  // No step is short enough for a jump or a fractional power that moves a state
  // off zero, as its relative error never falls. If the state itself is calm,
  // the step is taken all the same. Otherwise the solution ends here.
  bool is_calm() {
    const std::vector<double>& y = state_->value;
    context_.system.derivatives(try_.t, y.data(), local_.data());
    const double elapsed =
        stretch_.done > 0 ? stretch_.done : kCalmPower * kCalmPower * try_.h;
    for (int i = 0; i < states_; ++i) {
      const double rate = std::fabs(local_[i]), size = std::fabs(y[i]);
      if (size > 0 && !(rate * elapsed <= kCalmPower * size)) return false;
    }
    return true;
  }

  double forced_error() {
    if (!(local_error() < kInfinity)) return kInfinity;
    if (try_.curves && !try_.was_batched) method_->find_bends(bends_.data());
    return 0;
  }

  // Relative to the state.
  double local_error() {
    const std::vector<double>& y = state_->value;
    context_.meter.spend(cost_);
    double largest = 1e-290, sum = 0;
    for (int i = 0; i < states_; ++i) {
      next_[i] = y[i] + change_[i];
      largest = std::max(largest, std::fabs(next_[i]));
      sum += next_[i] * 0 + local_[i] * 0;
    }
    if (sum != 0 || context_.poles.has_crossed(try_.t + try_.h, next_.data()))
      return kInfinity;
    const double soaring = kSoaringShare * largest;
    for (int i = 0; i < states_; ++i) {
      double size = std::fabs(next_[i]);
      const double past = std::max(peak_[i], std::fabs(y[i]));
      if (size > past && size < soaring)
        size = std::min(soaring, size * square(size / past));
      weight_[i] = 1 / (size + kPeakShare * peak_[i] + kLargestShare * largest);
    }
    for (const int i : context_.troughs.followed()) {
      const double size = std::fabs(next_[i]), past = std::fabs(y[i]);
      if (size < kLeavingZero * past)
        weight_[i] = 1 / (std::max(size, past) + kUnderflow);
    }
    return largest_error(local_.data());
  }

  double largest_error(const double* errors) const {
    double error = 0;
    for (int i = 0; i < states_; ++i)
      error = std::max(error, std::fabs(errors[i]) * weight_[i]);
    return error;
  }

  void accept(double t, OdeState& state, double* gains) {
    for (int i = 0; i < states_; ++i) {
      state.value[i] += change_[i];
      peak_[i] = std::max(peak_[i], std::fabs(state.value[i]));
    }
    for (int i = 0; gains != nullptr && i < states_; ++i)
      gains[i] += change_[i];
    context_.see(t, state.value.data());
    context_.troughs.see(t, state.value.data(), local_.data(), weight_.data(),
                         tolerance_);
    context_.underflow.see(t, state.value.data());
    // How deep they are is known only if they were followed on the way down.
    if (context_.underflow.is_rising())
      context_.troughs.follow(context_.underflow.lost());
  }

  StepperContext context_;
  std::unique_ptr<StepMethod> method_;
  double cost_;
  int states_;
  std::vector<double> next_, change_, local_, bends_, weight_, peak_;
  bool gives_curves_, judges_curves_;
  Guide guide_;
  bool is_guided_ = false, is_halved_ = false;
  int steps_kept_ = 0, stiff_looks_ = 0;
  double tolerance_ = 0;
  StepSize size_;
  Stretch stretch_{};
  Try try_{};
};

}  // namespace eabf

#endif
