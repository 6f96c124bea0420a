// Carries one group's state from time to time. It breaks the mesh at each
// switch in time, and lets the triggers fire there. Between those breaks it
// relies on three layers, each of which wraps the next: EventLocator,
// ForcingCutter and Integrator.
#ifndef EABF_MODEL_ODE_PATH_HPP
#define EABF_MODEL_ODE_PATH_HPP

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/ode/event_locator.hpp"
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

  explicit Path(const PathContext& context)
      : spec_(context.spec),
        system_(context.system),
        recorder_(context.recorder),
        observer_(context.observer),
        event_functions_(system_),
        crossings_(system_, event_functions_, context.meter),
        triggers_(system_, event_functions_, recorder_, observer_),
        switches_(system_, context.meter),
        integrator_(context, crossings_),
        state_(integrator_.state()),
        cutter_(context, integrator_, crossings_.is_active()),
        locator_(context, integrator_, cutter_, crossings_, triggers_),
        has_segments_(!spec_.equations.segment.code.empty() ||
                      spec_.equations.forcings > 0 || system_.is_opaque() ||
                      triggers_.is_active()),
        has_only_crossings_(crossings_.is_active() && switches_.empty() &&
                            spec_.equations.forcings == 0 &&
                            spec_.equations.triggers.empty()) {}

  OdeSystem& system() { return system_; }
  PathObserver& observer() { return observer_; }
  OdeState& state() { return state_; }
  Integrator& integrator() { return integrator_; }
  ForcingCutter& cutter() { return cutter_; }
  const Schedule& schedule() const { return *schedule_; }
  const Triggers& triggers() const { return triggers_; }
  TimeSwitches& switches() { return switches_; }

  // Begins a walk at t0, from the state as it stands. Call use() next.
  // `carried` is as in Triggers::arm().
  void start(const Schedule& schedule, const std::vector<char>* carried) {
    schedule_ = &schedule;
    has_jumped_ = false;
    integrator_.restart();
    go_to(schedule, schedule.start, carried);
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
                           !triggers_.is_active() && !system_.is_opaque());
    return (has_plain_segments && !observer_.needs().each_stop) ||
           (integrator_.interpolates() && !system_.is_opaque());
  }

  // Crosses the first few of `segments`, and leaves their number in it.
  Status advance(Segments& segments) {
    return has_segments_ ? pass_switches(segments) : cutter_.advance(segments);
  }

  // Goes from `t` to `to`, where nothing is observed, and leaves that in `t`.
  Status walk_to(double& t, double to) {
    Segments segment{t, &to, 1};
    const Status status = advance(segment);
    if (status != Status::solved) return status;
    recorder_.pass(state_.at_end_of(0));
    t = to;
    return react(t, Moment::there);
  }

  // Fires the triggers whose conditions turn true at the instant `t`.
  Status react(double t, Moment moment) {
    if (spec_.equations.triggers.empty()) return Status::solved;
    switches_.freeze_at(t);
    return triggers_.react(t, state_.value.data(), moment) == Reaction::endless
               ? locator_.fail_by_chatter(t)
               : Status::solved;
  }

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

  void return_to(const Bookmark& mark, double t) {
    integrator_.resume(mark.method);
    state_.steps_left = mark.steps_left;
    state_.value = mark.state;
    recorder_.gains() = mark.gains;
    observer_.go_back(mark.place);
    has_jumped_ = missed_switch();
    go_to(*mark.schedule, t, &mark.truths);
  }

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

  void arm_triggers(double t, const std::vector<char>* carried) {
    const std::vector<double>& stops = schedule_->stops;
    const double span = stops.empty() ? 0 : stops.back() - schedule_->start;
    locator_.restart(t, span);
    const double just_before =
        t - kJustBefore * (std::fabs(t) + (span > 0 ? span : 1));
    switches_.freeze_at(just_before);
    triggers_.arm(t, just_before, span, state_.value.data(), carried);
  }

  Status pass_switches(Segments& segments) {
    for (long long cuts = 0; static_cast<double>(cuts) < spec_.max_steps;
         ++cuts) {
      double to = segments.end();
      if (std::exchange(is_unbroken_, false)) {
        crossings_.go_on();
      } else if (!enter_segment(segments, to)) {
        return locator_.fail_by_chatter(segments.from);
      }
      const int reached = static_cast<int>(
          std::upper_bound(segments.ends, segments.ends + segments.count, to) -
          segments.ends);
      Segments part = reached > 0
                          ? Segments{segments.from, segments.ends, reached}
                          : Segments{segments.from, &to, 1};
      const Status status = locator_.advance(part);
      if (status != Status::solved) return status;
      const bool stopped = state_.stopped_at < part.end();
      if (reached > 0 && !stopped) {
        segments.count = part.count;
        is_unbroken_ = has_only_crossings_ && !cutter_.is_scanning() &&
                       system_.holds_outcomes() &&
                       crossings_.crossed().empty() && to > segments.from;
        return Status::solved;
      }
      recorder_.pass(state_.at_end_of(0));
      segments.from = stopped ? state_.stopped_at : to;
      if (stopped) continue;
      const int index = switches_.find(to);
      if (index >= 0) observer_.reach_switch(index, to, state_.value.data());
      if (react(to, Moment::there) != Status::solved)
        return locator_.fail_by_chatter(to);
    }
    return Status::too_large;
  }

  // Lowers `to` to the end of the smooth segment that starts at `stops.from`.
  // False if triggers never stop firing there.
  bool enter_segment(const Segments& stops, double& to) {
    const double from = stops.from;
    for (;;) {
      to = switches_.first(stops, to);
      system_.enter_segment(from, to);
      if (!triggers_.is_active() || to == from) return true;
      const Reaction reaction =
          triggers_.react(from, state_.value.data(), Moment::leaving);
      if (reaction != Reaction::changed) return reaction == Reaction::none;
      if (switches_.empty()) return true;
    }
  }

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
  bool has_segments_;
  bool has_only_crossings_;  // so nothing but a crossing changes the equations
  // The rest are of the walk under way.
  const Schedule* schedule_ = nullptr;
  bool has_jumped_ = false;
  bool is_unbroken_ = false;  // the next segment only goes on from the last
};

}  // namespace eabf

#endif
