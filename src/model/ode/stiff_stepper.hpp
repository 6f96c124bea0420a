#ifndef EABF_MODEL_ODE_STIFF_STEPPER_HPP
#define EABF_MODEL_ODE_STIFF_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "model/ode/rosenbrock.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

// The stiff method at a step that the user chose.
class UniformStiffStepper : public UniformStepper {
 public:
  explicit UniformStiffStepper(const StepperContext& context)
      : UniformStepper(context, rosenbrock_cost(context.system)),
        method_(make_rosenbrock(context.system)),
        local_(context.system.states()) {}

 private:
  void take_steps(const Steps& steps) override {
    const int size = length(local_);
    for (const StepRange* range = steps.begin; range != steps.end; ++range) {
      for (int n = range->first; n < range->last; ++n) {
        method_->take(range->origin + n * range->step, range->step, steps.state,
                      steps.state, local_.data());
        for (int i = 0; steps.error != nullptr && i < size; ++i)
          steps.error[i] += std::fabs(local_[i]);
      }
      std::copy_n(steps.state, size, range->out);
      if (steps.error != nullptr)
        std::copy_n(steps.error, size, range->out + size);
    }
  }

  std::unique_ptr<RosenbrockStep> method_;
  std::vector<double> local_;
};

// Solves on a fitted mesh and on its bisection side by side. The mesh follows
// both solutions: they reach a sharp front at slightly different times, and a
// mesh fitted to one would step over the other's.
class FittedStiffStepper : public Stepper {
 public:
  explicit FittedStiffStepper(const StepperContext& context)
      : context_(context),
        method_(make_rosenbrock(context.system)),
        cost_(rosenbrock_cost(context.system)),
        coarse_(context.system.states()),
        fine_(coarse_),
        local_(coarse_),
        peak_(coarse_) {}

  Estimate estimate() const override { return Estimate::second_solution; }

  void restart() override {
    std::fill(peak_.begin(), peak_.end(), 0.0);
    step_ = 0;
    attempts_ = 0;
  }

  Status advance(const Rung& rung, const Segments& segments,
                 OdeState& state) override {
    for (int i = 0; i < segments.count; ++i) {
      const Status status =
          cross(rung, segments.start(i), segments.ends[i], state);
      if (status != Status::solved) return status;
      double* const rest =
          std::copy(state.value.begin(), state.value.end(), state.at_end_of(i));
      std::copy(state.other.begin(), state.other.end(), rest);
    }
    return Status::solved;
  }

 private:
  static constexpr double kMaxGrowth = 5;

  Status cross(const Rung& rung, double from, double to, OdeState& state) {
    const double span = to - from;
    if (step_ == 0) step_ = 1e-3 * span;
    // Time is counted from `from`, so a fast start late in the run resolves.
    double done = 0;
    double growth = kMaxGrowth;
    while (done < span) {
      if (++attempts_ > context_.max_steps) return Status::too_large;
      const double wanted = std::min(step_, rung.step);
      const double left = steps_to_cover(span - done, wanted);
      const double h = left < 4 ? (span - done) / left : wanted;
      if (h <= 8 * kEpsilon * done || h < 1e-40 * span) {
        return Status::not_finite;
      }
      const double error = attempt(from + done, h, rung.tolerance, state);
      const double factor = 0.85 * std::pow(error, -0.2);
      if (error <= 1) {
        accept(state);
        done = left == 1 ? span : done + h;
        const double next = h * std::min(factor, growth);
        step_ = factor >= 1 ? std::max(next, step_) : next;
        growth = kMaxGrowth;
      } else {
        step_ = h * std::max(factor, 0.1);
        growth = 1;
      }
    }
    return Status::solved;
  }

  // The largest local error over the tolerance; infinite if not finite.
  double attempt(double t, double h, double tolerance, const OdeState& state) {
    double error = step(t, h, state.other, coarse_) / tolerance;
    if (error > 1) return error;
    error = std::max(error, step(t, h / 2, state.value, fine_) / tolerance);
    return std::max(error, step(t + h / 2, h / 2, fine_, fine_) / tolerance);
  }

  // The relative local error. A state near zero is measured against its own
  // past size, and one that has always been near zero against the others.
  double step(double t, double h, const std::vector<double>& y,
              std::vector<double>& next) {
    method_->take(t, h, y.data(), next.data(), local_.data());
    context_.meter.spend(cost_);
    if (!all_finite(next)) return kInfinity;
    double largest = 1e-290;
    for (const double value : next)
      largest = std::max(largest, std::fabs(value));
    double error = 0;
    for (int i = 0; i < length(next); ++i) {
      const double scale =
          std::fabs(next[i]) + 1e-3 * peak_[i] + 1e-8 * largest;
      error = std::max(error, std::fabs(local_[i]) / scale);
    }
    return error;
  }

  void accept(OdeState& state) {
    state.value.swap(fine_);
    state.other.swap(coarse_);
    for (int i = 0; i < length(peak_); ++i) {
      peak_[i] = std::max(peak_[i], std::fabs(state.value[i]));
    }
  }

  StepperContext context_;
  std::unique_ptr<RosenbrockStep> method_;
  double cost_;
  std::vector<double> coarse_, fine_, local_, peak_;
  double step_ = 0;
  double attempts_ = 0;
};

}  // namespace eabf

#endif
