#ifndef EABF_MODEL_ODE_FITTED_STEPPER_HPP
#define EABF_MODEL_ODE_FITTED_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/ode/step_method.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

// Solves on a fitted mesh and on its bisection side by side. The mesh follows
// both solutions: they reach a sharp front at slightly different times, and a
// mesh fitted to one would step over the other's.
class FittedStepper : public Stepper {
 public:
  FittedStepper(const StepperContext& context,
                std::unique_ptr<StepMethod> method)
      : context_(context),
        method_(std::move(method)),
        cost_(method_->cost()),
        states_(context.system.states()),
        coarse_(states_),
        fine_(states_),
        changes_(std::size_t{3} * states_),
        local_(states_),
        peak_(states_) {}

  Estimate estimate() const override { return Estimate::second_solution; }

  void restart() override {
    std::fill(peak_.begin(), peak_.end(), 0.0);
    step_ = 0;
    attempts_ = 0;
  }

  Status advance(const Rung& rung, const Segments& segments,
                 OdeState& state) override {
    for (int i = 0; i < segments.count; ++i) {
      double* const gains = context_.gains ? state.clear_gains(i) : nullptr;
      const Status status =
          cross(rung, segments.start(i), segments.ends[i], state, gains);
      if (status != Status::solved) return status;
      double* const rest =
          std::copy(state.value.begin(), state.value.end(), state.at_end_of(i));
      std::copy(state.other.begin(), state.other.end(), rest);
    }
    return Status::solved;
  }

 private:
  static constexpr double kMaxGrowth = 5;
  // A state that grows no faster than this power of the time is not blowing up.
  static constexpr double kCalmPower = 1000;

  Status cross(const Rung& rung, double from, double to, OdeState& state,
               double* gains) {
    const double span = to - from;
    if (step_ == 0) step_ = 1e-3 * span;
    // Time is counted from `from`, so a fast start late in the run resolves.
    double done = 0;
    double growth = kMaxGrowth;
    while (done < span) {
      if (++attempts_ > context_.max_steps) return Status::too_large;
      const double wanted = std::min(step_, rung.step);
      const double left = steps_to_cover(span - done, wanted);
      double h = left < 4 ? (span - done) / left : wanted;
      const double shortest = std::max(8 * kEpsilon * done, 1e-40 * span);
      const bool stalled = h <= shortest && left > 1;
      if (stalled) h = std::min(span - done, 4 * shortest);
      const double t = from + done;
      const double error =
          stalled ? force_step(t, h, done, state) : attempt(t, h, rung, state);
      const double factor = 0.85 * std::pow(error, -0.2);
      if (error <= 1) {
        done = left == 1 ? span : done + h;
        accept(from + done, state, gains);
        const double next = h * std::min(factor, growth);
        step_ = factor >= 1 ? std::max(next, step_) : next;
        growth = kMaxGrowth;
      } else if (stalled || h <= shortest) {
        return Status::not_finite;
      } else {
        step_ = h * std::max(factor, 0.1);
        growth = 1;
      }
    }
    return Status::solved;
  }

  // The largest local error over the tolerance; infinite if not finite.
  double attempt(double t, double h, const Rung& rung, const OdeState& state) {
    const double error = step(t, h, state.other, coarse_, 0) / rung.tolerance;
    if (error > 1) return error;
    return std::max(error, two_steps(t, h, state) / rung.tolerance);
  }

  double two_steps(double t, double h, const OdeState& state) {
    const double first = step(t, h / 2, state.value, fine_, 1);
    return std::max(first, step(t + h / 2, h / 2, fine_, fine_, 2));
  }

  // No step is short enough for a jump or a fractional power that moves a state
  // off zero, as its relative error never falls. If the state itself is calm,
  // the step is taken all the same. Otherwise the solution ends here.
  double force_step(double t, double h, double done, const OdeState& state) {
    context_.system.derivatives(t, state.value.data(), local_.data());
    for (int i = 0; i < states_; ++i) {
      const double rate = std::fabs(local_[i]),
                   size = std::fabs(state.value[i]);
      const double elapsed = done > 0 ? done : kCalmPower * kCalmPower * h;
      if (size > 0 && !(rate * elapsed <= kCalmPower * size)) return kInfinity;
    }
    const double error =
        step(t, h, state.other, coarse_, 0) + two_steps(t, h, state);
    return error < kInfinity ? 0 : kInfinity;
  }

  // The relative local error. A state near zero is measured against its own
  // past size, and one that has always been near zero against the others.
  double step(double t, double h, const std::vector<double>& y,
              std::vector<double>& next, int slot) {
    double* const change = change_in(slot);
    method_->take(t, h, y.data(), change, local_.data());
    context_.meter.spend(cost_);
    for (int i = 0; i < states_; ++i) next[i] = y[i] + change[i];
    if (!all_finite(next) || context_.poles.has_crossed(t + h, next.data()))
      return kInfinity;
    double largest = 1e-290;
    for (const double value : next)
      largest = std::max(largest, std::fabs(value));
    double error = 0;
    for (int i = 0; i < states_; ++i) {
      const double scale =
          std::fabs(next[i]) + 1e-3 * peak_[i] + 1e-8 * largest;
      error = std::max(error, std::fabs(local_[i]) / scale);
    }
    return error;
  }

  // The slots are the coarse step and the two fine ones.
  double* change_in(std::size_t slot) { return &changes_[slot * states_]; }

  void accept(double t, OdeState& state, double* gains) {
    state.value.swap(fine_);
    state.other.swap(coarse_);
    for (int i = 0; i < states_; ++i) {
      peak_[i] = std::max(peak_[i], std::fabs(state.value[i]));
    }
    for (int i = 0; gains != nullptr && i < states_; ++i) {
      gains[i] += change_in(1)[i] + change_in(2)[i];
      gains[states_ + i] += change_in(0)[i];
    }
    if (context_.watch.is_active()) context_.watch.see(t, state.value.data());
  }

  StepperContext context_;
  std::unique_ptr<StepMethod> method_;
  double cost_;
  int states_;
  std::vector<double> coarse_, fine_, changes_, local_, peak_;
  double step_ = 0;
  double attempts_ = 0;
};

}  // namespace eabf

#endif
