#ifndef EABF_MODEL_ODE_STEPPER_HPP
#define EABF_MODEL_ODE_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "model/design.hpp"
#include "model/model.hpp"
#include "model/ode/crossing.hpp"
#include "model/ode/path_observer.hpp"
#include "model/ode/path_watch.hpp"
#include "model/ode/pole_watch.hpp"
#include "model/ode/stability_watch.hpp"
#include "model/ode/system.hpp"
#include "model/ode/trough_watch.hpp"
#include "model/ode/underflow_watch.hpp"

namespace eabf {

// One level of an ODE's ladder.
struct Level {
  int stepper = 0;       // position among the model's steppers
  double step = 0;       // the longest step, before any halving
  int halvings = 0;      // of a uniform mesh
  double tolerance = 0;  // relative local error of an adaptive mesh
  int after_miss = kNoLevel;
  int after_failure = kNoLevel;
  int after_stall = kNoLevel;
  int if_stiff = kNoLevel;      // where to go if it fails on a stiff system
  double steady_tolerance = 0;  // as `tolerance`, on the way to a steady state
  // The second pass's tolerance, as a share of the first's. Half a step has
  // about 1/32 of the error, so this seldom binds.
  double second_share = 0.5;
  double rate = 1 / step;
  double shrink = std::ldexp(1.0, -halvings);

  bool can_retry() const { return after_failure != kNoLevel; }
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
  double end() const { return ends[count - 1]; }

  // The earlier of `to` and `time`. A time within rounding of an end is at it.
  double cut_at(double time, double to) const {
    if (is_reached(to, time)) return to;
    const double* const next = std::lower_bound(ends, ends + count - 1, time);
    if (next != ends && next[-1] > from && is_reached(time, next[-1]))
      return next[-1];
    return is_reached(*next, time) ? *next : time;
  }
};

struct OdeState {
  std::vector<double> value;
  std::vector<double> error;  // the sum of the embedded estimates, or rounding
  // A row for each segment: both of those at its end, then the gain of each
  // state over the segment.
  std::vector<double> trace;
  // Where a stepper stopped short of its one segment's end, or NaN.
  double stopped_at = kNaN;
  double steps_left = 0;  // that an adaptive mesh may still try
  Failure failure;        // of the walk, if some part of it can say

  explicit OdeState(std::size_t states)
      : value(states), error(states), trace(3 * states * kMaxSegments) {}

  double* at_end_of(int segment) { return &trace[3 * value.size() * segment]; }

  double* clear_gains(int segment) {
    double* const gains = at_end_of(segment) + 2 * value.size();
    std::fill_n(gains, value.size(), 0.0);
    return gains;
  }

  void write_row(int segment) {
    std::copy(error.begin(), error.end(),
              std::copy(value.begin(), value.end(), at_end_of(segment)));
  }
};

inline bool all_finite(const std::vector<double>& values) {
  return all_finite(values.data(), length(values));
}

// An adaptive mesh is walked twice: to lay it out, and then on its bisection.
// It can also be walked `again` as it was laid out.
enum class Pass { first, second, again };

class PausingStepper;

// Carries a state across segments, and leaves its trace.
class Stepper {
 public:
  virtual ~Stepper() = default;
  // It makes two passes if this is a second solution, unless it is exact.
  virtual Estimate estimate() const = 0;
  // Whether its only error is rounding, whose size it leaves in the state.
  virtual bool is_exact() const { return false; }
  // Whether its steps can pass over the ends of segments.
  virtual bool interpolates(const Level& /*level*/) const { return false; }
  virtual void restart(Pass /*pass*/) {}
  // Null unless it is one.
  virtual PausingStepper* pausing() { return nullptr; }
  virtual Status advance(const Level& level, const Segments& segments,
                         OdeState& state) = 0;
};

class LinearPart;

struct StepperContext {
  OdeSystem& system;
  PathWatch& watch;
  PoleWatch& poles;
  TroughWatch& troughs;
  StabilityWatch& stability;
  UnderflowWatch& underflow;
  CrossingFinder& crossings;
  WorkMeter& meter;
  PathObserver& observer;
  LinearPart* linear;  // null if no level uses one
  bool embedded;       // use the paper's estimate
  bool gains;          // fill in the trace's gains

  // Called for each step that is accepted, before the state moves.
  void keep(double t, double h, const double* y,
            const StepMethod* method) const {
    observer.step(t, h, y, method);
    keep_implicit(h);
  }
  void keep_implicit(double h) const {
    if (system.implicit() != nullptr && h > 0) system.keep_step();
  }

  // Called with the state after each step.
  void see(double t, const double* y) const {
    if (!system.holds_outcomes()) crossings.follow(t, y);
    if (watch.is_active()) watch.see(t, y);
  }

  bool sees_steps() const {
    return !system.holds_outcomes() || watch.is_active();
  }

  // Whether a finer uniform mesh is needed, after steps of this length to `t`.
  bool is_outrun(const Level& level, double t, const double* y,
                 double step) const {
    return level.can_retry() && underflow.has_varying_rates() &&
           troughs.outruns(t, y, step);
  }

  // The same for explicit steps, which the `exact` states did not take.
  bool is_unstable(const Level& level, double t, const double* y, double step,
                   const std::vector<int>& exact = {}) const {
    return level.can_retry() && stability.is_unstable(t, y, step, exact);
  }
};

std::unique_ptr<Stepper> make_stepper(const std::string& name,
                                      const StepperContext& context);

}  // namespace eabf

#endif
