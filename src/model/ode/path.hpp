// Carries one group's state from time to time. It breaks the mesh at each
// switch in time, and lets the triggers fire there. Between those breaks it
// relies on three layers, each of which wraps the next: EventLocator,
// ForcingCutter and Integrator.
#ifndef EABF_MODEL_ODE_PATH_HPP
#define EABF_MODEL_ODE_PATH_HPP

#include <cmath>
#include <vector>

#include "model/ode/event_locator.hpp"
#include "model/ode/implicit/implicit_layer.hpp"
#include "model/ode/jump.hpp"
#include "model/ode/time_switches.hpp"

namespace eabf {

class Path {
 public:
  // A walk can go aside, over other times and forcings, and then return.
  struct Bookmark {
    const Schedule* schedule;
    Integrator::Method method;
    double steps_left;
    std::vector<double> state, gains;
    std::vector<char> truths;
    PathObserver::Place place;
  };

  explicit Path(const PathContext& context);

  OdeSystem& system() { return system_; }
  PathObserver& observer() { return observer_; }
  OdeState& state() { return state_; }
  Integrator& integrator() { return integrator_; }
  ForcingCutter& cutter() { return cutter_; }
  const Schedule& schedule() const { return *schedule_; }
  const Triggers& triggers() const { return triggers_; }
  TimeSwitches& switches() { return switches_; }
  ImplicitLayer& implicit() { return implicit_; }

  // Begins a walk at t0, from the state as it stands. Call use() next.
  // `carried` is as in Triggers::arm(). False if its delays are impossible.
  bool start(const Schedule& schedule, const std::vector<char>* carried) {
    schedule_ = &schedule;
    has_jumped_ = false;
    integrator_.restart();
    if (implicit_.is_active() && !implicit_.start(schedule, schedule.start))
      return false;
    go_to(schedule, schedule.start, carried);
    return true;
  }

  // Steps by `level` from here on. `slot` is as in ForcingCutter::start().
  void use(const Level& level, Pass pass, int slot) {
    integrator_.use(level, pass);
    cutter_.start(slot, level.step);
  }

  // Whether one call to advance() should have all the stops up to a break.
  bool takes_many_stops() const {
    // A walk that could go in a batch must freeze its segments as a dry run
    // does.
    const bool has_plain_segments =
        !has_segments_ || (!spec_.equations.forcing_terms.results.empty() &&
                           !triggers_.is_active() && !system_.is_opaque() &&
                           !implicit_.is_active());
    return (has_plain_segments && !observer_.needs().each_stop) ||
           (integrator_.interpolates() && !system_.is_opaque() &&
            !implicit_.needs_each_stop());
  }

  // Crosses the first few of `segments`, and leaves their number in it.
  Status advance(Segments& segments) {
    return has_segments_ ? pass_switches(segments) : cutter_.advance(segments);
  }

  // Goes from `t` to `to`, where nothing is observed, and leaves that in `t`.
  Status walk_to(double& t, double to);

  // Fires the triggers whose conditions turn true at the instant `t`.
  Status react(double t, Moment moment) {
    if (spec_.equations.triggers.empty()) return Status::solved;
    switches_.freeze_at(t);
    return status_after(triggers_.react(t, state_.value.data(), moment), t);
  }

  // What happens next at `t` happens at a time that moves as `shift` does.
  void move_break(Quantity shift, double t) {
    triggers_.move_break(shift, t, state_.value.data());
  }

  // For a reset, after which nothing from before it acts.
  void forget_past(double t) {
    triggers_.drop_waiting();
    if (implicit_.is_active()) implicit_.start(*schedule_, t);
  }

  void rearm(double t) { triggers_.rearm(t, state_.value.data()); }

  // `added` is as in PathObserver::jump().
  void apply(const Jump& jump, Quantity added = kFixed) {
    is_unbroken_ = false;
    jump.apply(state_.value[jump.state], recorder_);
    state_.error[jump.state] *= std::fabs(jump.keep);
    observer_.jump(jump, added);
  }

  // Gives the equations their switches and forcings at `t`. `seen` is as in
  // Forcing::piece().
  void freeze_at(double t, double seen = kAllEvents) {
    if (has_segments_) switches_.freeze_at(t, seen);
  }

  // For when a register that the segment program reads has changed.
  void refresh() {
    is_unbroken_ = false;
    implicit_.note_break();
    switches_.forget();
    event_functions_.refresh();
  }

  Bookmark bookmark() {
    return {schedule_,        integrator_.method(), state_.steps_left,
            state_.value,     recorder_.gains(),    triggers_.truths(),
            observer_.place()};
  }

  void go_aside(const Schedule& forcings, const Level& level, Pass pass,
                double t) {
    integrator_.use_aside(level, pass);
    has_jumped_ = missed_switch();
    go_to(forcings, t, &triggers_.truths());
  }

  void return_to(const Bookmark& mark, double t);

  bool outcome_may_change(Interval times) {
    return event_functions_.count() > 0 &&
           event_functions_.differ_between(times, state_.value.data());
  }

  // Whether this walk stepped over a jump that it could not locate.
  bool missed_switch() {
    return has_jumped_ ||
           (!system_.holds_outcomes() && event_functions_.take_jumped());
  }

  void fail(const Failure& failure) { state_.failure = failure; }

 private:
  // As a share of the time. It is more than the rounding that counts as t0.
  static constexpr double kJustBefore = 1e-11;

  void go_to(const Schedule& forcings, double t,
             const std::vector<char>* carried) {
    switches_.use(forcings);
    is_unbroken_ = false;
    if (triggers_.is_active()) arm_triggers(t, carried);
  }

  void arm_triggers(double t, const std::vector<char>* carried);

  Status pass_switches(Segments& segments);

  // Lowers `to` to the end of the smooth segment that starts at `stops.from`.
  Status enter_segment(const Segments& stops, double& to);

  // Fires the triggers that act on leaving that start.
  Status leave(const Segments& stops, double& to);

  Status status_after(Reaction reaction, double t);

  const OdeSpec& spec_;
  OdeSystem& system_;
  Recorder& recorder_;
  PathObserver& observer_;
  EventFunctions event_functions_;
  CrossingFinder crossings_;
  Triggers triggers_;
  TimeSwitches switches_;
  Integrator integrator_;
  OdeState& state_;
  ForcingCutter cutter_;
  EventLocator locator_;
  ImplicitLayer implicit_;
  bool has_segments_;
  bool has_only_crossings_;  // so nothing but a crossing changes the equations
  // The rest are of the walk under way.
  const Schedule* schedule_ = nullptr;
  bool has_jumped_ = false;
  bool is_unbroken_ = false;  // the next segment only goes on from the last
};

}  // namespace eabf

#endif
