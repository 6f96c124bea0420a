#ifndef EABF_MODEL_ODE_ADAPTIVE_STEPPER_HPP
#define EABF_MODEL_ODE_ADAPTIVE_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/ode/guide.hpp"
#include "model/ode/step_method.hpp"
#include "model/ode/step_size.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

// The first pass fits a mesh to a local tolerance, and the second solves on its
// bisection. That one checks its own steps too: the two reach a sharp front at
// slightly different times, and one's mesh could step over the other's front.
class AdaptiveStepper : public Stepper {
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
        curve_term_(states_),
        weight_(states_),
        peak_(states_) {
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
    is_guided_ = pass != Pass::first;
    is_halved_ = pass == Pass::second;
    size_.set(is_guided_ ? kInfinity : 0);
    is_guided_ ? guide_.rewind(is_halved_) : guide_.clear();
  }

  Status advance(const Level& level, const Segments& segments,
                 OdeState& state) override {
    tolerance_ = level.tolerance * (is_guided_ ? kAgainSlack : 1);
    if (is_halved_) {
      tolerance_ = std::clamp(level.second_share * level.tolerance, kTightest,
                              kLoosestSecond);
    }
    const int stride = interpolates(level) ? segments.count : 1;
    for (int row = 0; row < segments.count; row += stride) {
      const Status status =
          cross(level, {segments.start(row), segments.ends + row, stride}, row,
                state);
      if (status != Status::solved) return status;
      state.write_row(row + stride - 1);
    }
    return Status::solved;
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
  static constexpr double kTightest = 5e-14;
  static constexpr double kTightestCurve = 2e-9;

  // The first of `segments` has the trace's row `row`.
  Status cross(const Level& level, const Segments& segments, int row,
               OdeState& state) {
    const double from = segments.from, span = segments.end() - from;
    double* const gains = context_.gains ? state.clear_gains(row) : nullptr;
    is_guided_ ? guide_.follow_from(from) : guide_.lay_from(from);
    context_.crossings.start(from, state.value.data());
    if (size_.next() == 0) size_.set(kFirstStepShare * span);
    size_.forget();
    int passed = 0;
    for (double done = 0; done < span;) {
      if (--state.steps_left < 0) return Status::too_large;
      const double target = is_guided_ ? guide_.after(from, done, span) : span;
      const double wanted = std::min(size_.next(), level.step);
      const double left = steps_to_cover(target - done, wanted);
      double h = left < 4 ? (target - done) / left : wanted;
      const double shortest = std::max(8 * kEpsilon * done, 1e-40 * span);
      const bool stalled = h <= shortest && left > 1;
      if (stalled) h = std::min(target - done, 4 * shortest);
      double end = left == 1 ? target : done + h;
      const bool curves =
          passed + 1 < segments.count && segments.ends[passed] - from < end;
      const double error =
          stalled
              ? force_step(from + done, h, done, state, curves)
              : attempt(from + done, h, state, curves, done == 0 && end < span);
      if (!choose_next_step(h, error, end == target)) {
        if (stalled || h <= shortest) return Status::not_finite;
        // The step from before a jump says nothing of the time after it.
        if (done == 0 && error > kWildError) size_.cap(kFirstStepShare * span);
        continue;
      }
      Step step{*method_,           from + done,    h,
                state.value.data(), change_.data(), local_.data()};
      const bool crossed = context_.crossings.cut_short(step);
      if (crossed) end = std::min(done + step.length, span);
      context_.observer.step(step.t, step.length, step.y, method_.get());
      for (; passed + 1 < segments.count && segments.ends[passed] - from < end;
           ++passed) {
        write_between(state, (segments.ends[passed] - from - done) / h,
                      row + passed);
      }
      if (!is_guided_) guide_.lay(from, done, end);
      done = end;
      accept(from + done, state, gains);
      if (crossed) {
        state.stopped_at = from + done;
        break;
      }
    }
    for (; passed + 1 < segments.count; ++passed) state.write_row(row + passed);
    return Status::solved;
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
  double attempt(double t, double h, const OdeState& state, bool curves,
                 bool is_opening) {
    double error = step(t, h, state.value) / tolerance_;
    // After a jump, a fast state need not be followed to its new level.
    if (is_opening && !curves && error > 1 && error < kInfinity) {
      method_->filter(h, local_.data());
      error = largest_error(local_) / tolerance_;
    }
    if (error > 1) return error;
    if (has_overrun(t, h, state) || has_flipped(t, h, state)) return kInfinity;
    if (!curves) return error;
    // That term is of one order less than the error, so its power makes up.
    method_->fit_curve(curve_term_.data());
    const double term = largest_error(curve_term_);
    return std::max(error, term * std::sqrt(std::sqrt(term)) / tolerance_);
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
  double force_step(double t, double h, double done, const OdeState& state,
                    bool curves) {
    context_.system.derivatives(t, state.value.data(), local_.data());
    for (int i = 0; i < states_; ++i) {
      const double rate = std::fabs(local_[i]),
                   size = std::fabs(state.value[i]);
      const double elapsed = done > 0 ? done : kCalmPower * kCalmPower * h;
      if (size > 0 && !(rate * elapsed <= kCalmPower * size)) return kInfinity;
    }
    if (!(step(t, h, state.value) < kInfinity)) return kInfinity;
    if (curves) method_->fit_curve(curve_term_.data());
    return 0;
  }

  // The relative local error.
  double step(double t, double h, const std::vector<double>& y) {
    method_->take(t, h, y.data(), change_.data(), local_.data());
    context_.meter.spend(cost_);
    double largest = 1e-290, sum = 0;
    for (int i = 0; i < states_; ++i) {
      next_[i] = y[i] + change_[i];
      largest = std::max(largest, std::fabs(next_[i]));
      sum += next_[i] * 0 + local_[i] * 0;
    }
    if (sum != 0 || context_.poles.has_crossed(t + h, next_.data()))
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
    return largest_error(local_);
  }

  double largest_error(const std::vector<double>& errors) const {
    double error = 0;
    for (int i = 0; i < states_; ++i)
      error = std::max(error, std::fabs(errors[i]) * weight_[i]);
    return error;
  }

  void write_between(OdeState& state, double share, int row) const {
    double* const out = state.at_end_of(row);
    method_->interpolate(share, out);
    for (int i = 0; i < states_; ++i) out[i] += state.value[i];
    context_.observer.interpolate(share, row);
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
  std::vector<double> next_, change_, local_, curve_term_, weight_, peak_;
  Guide guide_;
  bool is_guided_ = false, is_halved_ = false;
  double tolerance_ = 0;
  StepSize size_;
};

}  // namespace eabf

#endif
