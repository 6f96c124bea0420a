// Finds the first time in a step at which an event function changes its
// outcome. Each trial is a shorter step of the same method, so the solver keeps
// its order.
#ifndef EABF_MODEL_ODE_CROSSING_HPP
#define EABF_MODEL_ODE_CROSSING_HPP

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
  // An event function that has changed: its gap there, and one on the side it
  // leaves for.
  struct Crossed {
    int function;
    double gap, beyond;
    double margin = 0;  // as in EventFunctions::cross()
  };

  CrossingFinder(OdeSystem& system, EventFunctions& event_functions,
                 WorkMeter& meter);

  bool is_active() const { return event_functions_.count() > 0; }
  const std::vector<Crossed>& crossed() const { return crossed_; }

  // Of an event function's gap, at the end of the last step.
  double rate(int function) const { return left_.rate[function]; }

  // For outcomes that are not held, whose registers the Jacobian still reads.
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

  // If an event function changes within the step, shortens it to end just past
  // that time.
  bool cut_short(Step& step) { return is_looking() && locate(step); }

 private:
  static constexpr int kMostTrials = 100;
  // A crossing is placed to this share of the step.
  static constexpr double kPrecision = 1e-14;
  // An implicit value may be off by what it moves in this share of the time.
  static constexpr double kImplicitNoise = 1e-11;
  // The cubic through a step's ends may be short of a turn by this share of it.
  static constexpr double kTurnDoubt = 0.25;

  bool is_looking() const { return is_active() && system_.holds_outcomes(); }

  bool locate(Step& step);

  void read_end(const Step& step, Reading& out);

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

  bool is_crossed(const Reading& at) const;

  // A gap that was exactly zero, and is not now, left zero at once.
  bool leaves_zero(Step& step);

  // A gap can cross and come back within one step. This is the first time at
  // which the cubic through its ends turns near or past a boundary.
  double nearest_turn(double h) const;

  // How far each end is from a boundary, by Newton's method; infinite where the
  // gap is heading away from it.
  std::pair<double, double> distances() const;

  // Narrows the bracket from 0 to `right`, and returns its right end.
  double close_in(const Step& step, double right);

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
