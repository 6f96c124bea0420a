#ifndef EABF_MODEL_ODE_STEPPER_HPP
#define EABF_MODEL_ODE_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/design.hpp"
#include "model/model.hpp"
#include "model/ode/path_watch.hpp"
#include "model/ode/pole_watch.hpp"
#include "model/ode/system.hpp"

namespace eabf {

// One level of an ODE's ladder.
struct Rung {
  int stepper = 0;       // position among the model's steppers
  double step = 0;       // the longest step, before any halving
  int halvings = 0;      // of a uniform mesh
  double tolerance = 0;  // relative local error of a fitted mesh
  int after_failure = kNoLevel;
  int after_stall = kNoLevel;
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
  // A row for each segment: both of those at its end, then the gain of each
  // over the segment.
  std::vector<double> trace;

  explicit OdeState(std::size_t states)
      : value(states), other(states), trace(4 * states * kMaxSegments) {}

  double* at_end_of(int segment) { return &trace[4 * value.size() * segment]; }

  double* clear_gains(int segment) {
    double* const gains = at_end_of(segment) + 2 * value.size();
    std::fill_n(gains, 2 * value.size(), 0.0);
    return gains;
  }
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
  PathWatch& watch;
  PoleWatch& poles;
  WorkMeter& meter;
  double max_steps;  // in one group
  bool embedded;     // use the paper's estimate
  bool gains;        // fill in the trace's gains
};

}  // namespace eabf

#endif
