// Tells a model's implicit values where a path starts and breaks.
#ifndef EABF_MODEL_ODE_IMPLICIT_IMPLICIT_LAYER_HPP
#define EABF_MODEL_ODE_IMPLICIT_IMPLICIT_LAYER_HPP

#include "model/ode/path_context.hpp"
#include "model/ode/time_switches.hpp"
#include "model/ode/triggers.hpp"

namespace eabf {

class Delays;

class ImplicitLayer {
 public:
  ImplicitLayer(const PathContext& context, OdeState& state,
                TimeSwitches& switches, EventFunctions& event_functions,
                Triggers& triggers);

  bool is_active() const { return values_ != nullptr; }
  bool needs_each_stop() const { return needs_each_stop_; }

  // What is integrated apart from the steps gets an error well below theirs.
  // That of a second pass is smaller, so the estimate covers it.
  void use(const Level& level, Pass pass);

  // A walk begins at `t`, or begins again with no past. False if it cannot.
  bool start(const Schedule& schedule, double t);

  // The equations may change at the time that the path stands at.
  void note_break();
  // The same, if that is a switch's time or a crossing was no delay's own.
  void end_segment(double t, const CrossingFinder& crossings);

  // As in Delays, and brings the equations up to date.
  void pass_breaks(double t, bool is_observing);
  // Only tells the observer how their time moves.
  void reach_breaks(double t, bool is_observing);

  // A segment starts. Lowers `to` to any break that a delay carries into it.
  bool enter(const Segments& stops, bool jumps_at_once, double& to);

  // An observation may follow a jump, which any tests in a delay or a
  // constraint must see.
  void settle(double t, const double* y) {
    if (has_tests_) event_functions_.settle(t, y);
  }

  // As in ImplicitValues.
  void swap_roots(int row);

  // Its cause is unknown unless these values stopped the walk.
  Failure failure() const;

  // If this is true after a walk, it should be made again with keep_all().
  bool has_lost_history() const;
  void keep_all(bool keeps);

 private:
  OdeSystem& system_;
  PathObserver& observer_;
  ImplicitValues* values_;
  Delays* delays_;
  OdeState& state_;
  TimeSwitches& switches_;
  EventFunctions& event_functions_;
  Triggers& triggers_;
  bool needs_each_stop_, has_tests_;
  double accuracy_ = 1e-8;
};

}  // namespace eabf

#endif
