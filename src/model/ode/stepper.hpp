#ifndef EABF_MODEL_ODE_STEPPER_HPP
#define EABF_MODEL_ODE_STEPPER_HPP

#include <algorithm>
#include <array>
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

constexpr int kMaxSegments = 64;

// Consecutive stretches of time, on each of which the equations are smooth.
struct Segments {
  double from;
  const double* ends;
  int count;

  double start(int segment) const {
    return segment == 0 ? from : ends[segment - 1];
  }
};

struct OdeState {
  std::vector<double> value;
  std::vector<double> other;  // as in Solution
  std::vector<double> trace;  // both of those at the end of each segment

  explicit OdeState(std::size_t states)
      : value(states), other(states), trace(2 * states * kMaxSegments) {}

  double* at_end_of(int segment) { return &trace[2 * value.size() * segment]; }
};

inline bool all_finite(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += value * 0;
  return sum == 0;
}

// Carries a state across segments, and leaves its trace.
class Stepper {
 public:
  virtual ~Stepper() = default;
  virtual Estimate estimate() const = 0;
  // Called at the start of each group.
  virtual void restart() {}
  virtual Status advance(const Rung& rung, const Segments& segments,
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

  Status advance(const Rung& rung, const Segments& segments,
                 OdeState& state) override {
    StepRange* next = ranges_.data();
    int pending = 0;
    const auto flush = [&] {
      take_steps({ranges_.data(), next, state.value.data(),
                  context_.embedded ? state.other.data() : nullptr});
      context_.meter.spend(step_cost_ * pending);
      next = ranges_.data();
      pending = 0;
      return all_finite(state.value);
    };
    for (int i = 0; i < segments.count; ++i) {
      const double from = segments.start(i);
      const double span = segments.ends[i] - from;
      const double whole = span > 0 ? steps_to_cover(span * rung.rate, 1) : 0;
      if (!(whole < 2e9 * rung.shrink)) return Status::too_large;
      const int count = static_cast<int>(whole) << rung.halvings;
      const double step = span * rung.shrink / std::max(whole, 1.0);
      int first = 0;
      do {
        const int last = std::min(count, first + kRun - pending);
        *next++ = {from, step, first, last, state.at_end_of(i)};
        pending += last - first;
        first = last;
        if (pending == kRun && !flush()) return Status::not_finite;
      } while (first < count);
    }
    return flush() ? Status::solved : Status::not_finite;
  }

 protected:
  OdeSystem& system() const { return context_.system; }

 private:
  // The most steps between looks for an overflow or an interrupt.
  static constexpr int kRun = 64;
  virtual void take_steps(const Steps& steps) = 0;

  std::array<StepRange, kMaxSegments> ranges_{};
  StepperContext context_;
  double step_cost_;
};

class CashKarpStepper : public UniformStepper {
 public:
  explicit CashKarpStepper(const StepperContext& context)
      : UniformStepper(context, 6 * context.system.cost()) {}

 private:
  void take_steps(const Steps& steps) override { system().advance(steps); }
};

}  // namespace eabf

#endif
