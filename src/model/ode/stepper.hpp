#ifndef EABF_MODEL_ODE_STEPPER_HPP
#define EABF_MODEL_ODE_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/design.hpp"
#include "model/model.hpp"
#include "model/ode/system.hpp"

namespace eabf {

// One level of an ODE's ladder.
struct Rung {
  int stepper = 0;       // position among the model's steppers
  double step = 0;       // the longest step, before any halving
  int halvings = 0;      // of a uniform mesh
  double tolerance = 0;  // relative local error of a fitted mesh
  int after_failure = kNoLevel;
  double rate = 1 / step;
  double shrink = std::ldexp(1.0, -halvings);
};

struct OdeState {
  std::vector<double> value;
  std::vector<double> other;  // as in Solution
};

inline bool all_finite(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += value * 0;
  return sum == 0;
}

// Carries a state across a segment on which the equations are smooth.
class Stepper {
 public:
  virtual ~Stepper() = default;
  virtual Estimate estimate() const = 0;
  // Called at the start of each group.
  virtual void restart() {}
  virtual Status advance(const Rung& rung, double from, double to,
                         OdeState& state) = 0;
};

struct StepperContext {
  OdeSystem& system;
  WorkMeter& meter;
  bool embedded;     // use the paper's estimate
  double max_steps;  // in one group
};

// Equal steps across each segment. The next level halves each of them, so the
// meshes are nested.
class UniformStepper : public Stepper {
 public:
  UniformStepper(const StepperContext& context, double step_cost)
      : context_(context), step_cost_(step_cost) {}

  Estimate estimate() const override {
    return context_.embedded ? Estimate::magnitude : Estimate::none;
  }

  Status advance(const Rung& rung, double from, double to,
                 OdeState& state) override {
    double step = (to - from) * rung.shrink;
    int count = 1 << rung.halvings;
    // Mostly one step covers a segment, and the divisions would stall it.
    if (to - from > rung.step * (1 + 1e-10)) {
      const double whole = steps_to_cover((to - from) * rung.rate, 1);
      if (!(whole * count < 2e9)) return Status::too_large;
      step /= whole;
      count *= static_cast<int>(whole);
    }
    double* const error = context_.embedded ? state.other.data() : nullptr;
    StepRange range{from, step, 0, 0};
    // Short runs, to stop soon after an overflow or an interrupt.
    for (; range.first < count; range.first = range.last) {
      range.last = std::min(count, range.first + kRun);
      take_steps(range, state.value.data(), error);
      context_.meter.spend(step_cost_ * (range.last - range.first));
      if (!all_finite(state.value)) return Status::not_finite;
    }
    return Status::solved;
  }

 protected:
  OdeSystem& system() const { return context_.system; }

 private:
  static constexpr int kRun = 32;
  virtual void take_steps(const StepRange& range, double* y, double* error) = 0;

  StepperContext context_;
  double step_cost_;
};

class CashKarpStepper : public UniformStepper {
 public:
  explicit CashKarpStepper(const StepperContext& context)
      : UniformStepper(context, 6 * context.system.cost()) {}

 private:
  void take_steps(const StepRange& range, double* y, double* error) override {
    system().advance(range, y, error);
  }
};

}  // namespace eabf

#endif
