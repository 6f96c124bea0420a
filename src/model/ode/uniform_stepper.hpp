#ifndef EABF_MODEL_ODE_UNIFORM_STEPPER_HPP
#define EABF_MODEL_ODE_UNIFORM_STEPPER_HPP

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/design.hpp"
#include "model/ode/step_method.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

// The steps of a level across one segment.
struct UniformMesh {
  double step = 0;
  int count = -1;  // negative if there would be too many

  UniformMesh(const Level& level, double span)
      : UniformMesh(level, span, level.rate) {}

  // With at least `rate` steps in a unit of time, before any halving.
  UniformMesh(const Level& level, double span, double rate) {
    const double whole = span > 0 ? steps_to_cover(span * rate, 1) : 0;
    if (!(whole < 2e9 * level.shrink)) return;
    count = static_cast<int>(whole) << level.halvings;
    step = span * level.shrink / std::max(whole, 1.0);
  }
};

// Equal steps across each segment. The next level halves each of them, so the
// meshes are nested.
class UniformStepper : public Stepper {
 public:
  UniformStepper(const StepperContext& context, double step_cost)
      : context_(context),
        step_cost_(step_cost),
        run_(context.watch.is_active() || context.observer.needs().each_step ||
                     context.system.implicit() != nullptr
                 ? 1
                 : kLongestRun) {}

  Estimate estimate() const override {
    return context_.embedded ? Estimate::magnitude : Estimate::none;
  }

  Status advance(const Level& level, const Segments& segments,
                 OdeState& state) override {
    StepRange* next = ranges_.data();
    int pending = 0;
    const int run = run_;
    const bool wants_gains = context_.gains;
    const auto flush = [&]() EABF_INLINE {
      if (next == ranges_.data()) return true;
      if (run == 1) start_ = state.value;
      take_steps({ranges_.data(), next, state.value.data(),
                  context_.embedded ? state.error.data() : nullptr});
      context_.meter.spend(step_cost_ * pending);
      if (!all_finite(state.value)) return false;
      const StepRange& last = next[-1];
      const double now = last.origin + last.last * last.step;
      if (pending > 0 && run == 1) {
        context_.keep(last.origin + last.first * last.step, last.step,
                      start_.data(), method());
        context_.see(now, state.value.data());
      }
      context_.underflow.see(now, state.value.data());
      next = ranges_.data();
      pending = 0;
      return true;
    };
    for (int i = 0; i < segments.count; ++i) {
      const double from = segments.start(i);
      const auto [step, count] = UniformMesh(level, segments.ends[i] - from);
      if (count < 0) return Status::too_large;
      double* const gains = wants_gains ? state.clear_gains(i) : nullptr;
      steps_[i] = step;
      int first = 0;
      do {
        const int last = std::min(count, first + run - pending);
        *next++ = {from, step, first, last, state.at_end_of(i), gains};
        pending += last - first;
        first = last;
        if (pending == run && !flush()) return Status::not_finite;
      } while (first < count);
    }
    const double* const y = state.value.data();
    const bool has_failed = !flush() ||
                            context_.poles.has_crossed(segments.end(), y) ||
                            context_.is_outrun(level, segments.end(), y,
                                               steps_[segments.count - 1]) ||
                            was_unstable(level, segments, state);
    return has_failed ? Status::not_finite : Status::solved;
  }

 protected:
  OdeSystem& system() const { return context_.system; }

 private:
  // The most steps between looks for an overflow or an interrupt.
  static constexpr int kLongestRun = 64;
  virtual void take_steps(const Steps& steps) = 0;
  // Null for the system's own loop.
  virtual const StepMethod* method() const { return nullptr; }

  bool was_unstable(const Level& level, const Segments& segments,
                    OdeState& state) const {
    if (method() != nullptr && !method()->may_be_unstable()) return false;
    for (int i = 0; i < segments.count; ++i) {
      if (context_.is_unstable(level, segments.ends[i], state.at_end_of(i),
                               steps_[i]))
        return true;
    }
    return false;
  }

  std::array<StepRange, kMaxSegments> ranges_{};
  std::array<double, kMaxSegments> steps_{};  // in each segment
  StepperContext context_;
  std::vector<double> start_;
  double step_cost_;
  int run_;
};

class CashKarpStepper : public UniformStepper {
 public:
  explicit CashKarpStepper(const StepperContext& context)
      : UniformStepper(context, 6 * context.system.cost()) {}

 private:
  void take_steps(const Steps& steps) override { system().advance(steps); }
};

// Any method at a step that the user chose.
class UniformMethodStepper : public UniformStepper {
 public:
  UniformMethodStepper(const StepperContext& context,
                       std::unique_ptr<StepMethod> method)
      : UniformStepper(context, method->cost()),
        method_(std::move(method)),
        change_(context.system.states()),
        local_(change_) {}

 private:
  const StepMethod* method() const override { return method_.get(); }

  void take_steps(const Steps& steps) override {
    const int size = length(local_);
    for (const StepRange* range = steps.begin; range != steps.end; ++range) {
      for (int n = range->first; n < range->last; ++n) {
        method_->take(range->origin + n * range->step, range->step, steps.state,
                      change_.data(), local_.data());
        for (int i = 0; i < size; ++i) {
          steps.state[i] += change_[i];
          if (range->gains != nullptr) range->gains[i] += change_[i];
          if (steps.error != nullptr) steps.error[i] += std::fabs(local_[i]);
        }
      }
      std::copy_n(steps.state, size, range->out);
      if (steps.error != nullptr)
        std::copy_n(steps.error, size, range->out + size);
    }
  }

  std::unique_ptr<StepMethod> method_;
  std::vector<double> change_, local_;
};

}  // namespace eabf

#endif
