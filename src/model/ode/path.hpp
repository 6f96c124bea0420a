// Carries one group's state along the time axis. It breaks the mesh at every
// switch, drive and crossing, and leaves the smooth segments to a stepper.
#ifndef EABF_MODEL_ODE_PATH_HPP
#define EABF_MODEL_ODE_PATH_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "model/ode/batch/step_schedule.hpp"
#include "model/ode/chatter.hpp"
#include "model/ode/culprit.hpp"
#include "model/ode/ode_spec.hpp"
#include "model/ode/stepper.hpp"
#include "model/ode/time_switches.hpp"
#include "model/ode/triggers.hpp"

namespace eabf {

class Path {
 public:
  Path(const OdeSpec& spec, OdeSystem& system, Recorder& recorder,
       WorkMeter& meter, PathTrace* tracer)
      : spec_(spec),
        system_(system),
        recorder_(recorder),
        watch_(system, spec.equations, spec.explain_failures),
        poles_(system, spec.equations),
        troughs_(system),
        underflow_(system),
        scan_(spec.equations, system.registers(), meter, spec.scan),
        event_functions_(system),
        crossings_(system, event_functions_, meter),
        triggers_(system, event_functions_, recorder, tracer),
        context_{system,   watch_,        poles_,
                 troughs_, underflow_,    crossings_,
                 meter,    spec.embedded, recorder.wants_gains(),
                 tracer},
        steppers_(2 * spec.steppers.size()),
        state_(spec.equations.states),
        switches_(system, meter),
        has_segments_(!spec.equations.segment.code.empty() ||
                      spec.equations.forcings > 0 || system.is_opaque() ||
                      triggers_.is_active()),
        has_only_crossings_(crossings_.is_active() && switches_.empty() &&
                            spec.equations.forcings == 0 &&
                            spec.equations.triggers.empty()) {}

  OdeSystem& system() { return system_; }
  OdeState& state() { return state_; }
  PathWatch& watch() { return watch_; }
  TroughWatch& troughs() { return troughs_; }
  const UnderflowWatch& underflow() const { return underflow_; }
  const Triggers& triggers() const { return triggers_; }
  TimeSwitches& switches() { return switches_; }
  bool has_segments() const { return has_segments_; }

  // From now on no step is taken, and the scribe is told of all.
  void dictate_to(ScheduleRecorder& scribe) { scribe_ = &scribe; }
  ScheduleRecorder* scribe() const { return scribe_; }

  // Made on first use: most chains never need the stiff solver's matrices.
  Stepper& stepper(int index) {
    auto& stepper = steppers_[index];
    if (!stepper)
      stepper =
          make_stepper(spec_.steppers[index % spec_.steppers.size()], context_);
    return *stepper;
  }

  // Steps by `level` from here on. Walks of one `slot` cover the same times.
  void use(const Level& level, Pass pass, int slot) {
    level_ = &level;
    Stepper* const next =
        scribe_ != nullptr ? scribe_ : &stepper(level.stepper);
    if (std::exchange(stepper_, next) != next) next->restart(pass);
    scanning_ = scan_.start(slot, system_.inputs(), level.step);
  }

  // Begins a walk at t0, from the state as it stands. Call use() next.
  // `carried` is as in Triggers::arm().
  void start(const Schedule& schedule, const std::vector<char>* carried) {
    schedule_ = &schedule;
    stepper_ = nullptr;
    failure_ = {};
    has_jumped_ = false;
    state_.steps_left = spec_.max_steps;
    if (spec_.embedded)
      std::fill(state_.error.begin(), state_.error.end(), 0.0);
    system_.restart();
    watch_.restart();
    troughs_.restart();
    underflow_.restart();
    go_to(schedule, schedule.start, carried);
  }

  // A walk can go aside, over other times and forcings, and then return.
  struct Bookmark {
    const Schedule* schedule;
    const Level* level;
    Stepper* stepper;
    double steps_left;
    std::vector<double> state, gains;
    std::vector<char> truths;
    PathTrace::Place place;
  };

  Bookmark bookmark() {
    PathTrace* const tracer = context_.tracer;
    return {schedule_,
            level_,
            stepper_,
            state_.steps_left,
            state_.value,
            recorder_.gains(),
            triggers_.truths(),
            tracer != nullptr ? tracer->place() : PathTrace::Place{}};
  }

  // Its steppers are not the walk's own, whose mesh a second pass will follow.
  void go_aside(const Schedule& forcings, const Level& level, Pass pass,
                double t) {
    level_ = &level;
    stepper_ = &stepper(length(spec_.steppers) + level.stepper);
    stepper_->restart(pass);
    state_.steps_left = spec_.max_steps;
    has_jumped_ = missed_switch();
    go_to(forcings, t, &triggers_.truths());
  }

  void return_to(const Bookmark& mark, double t) {
    level_ = mark.level;
    stepper_ = mark.stepper;
    state_.steps_left = mark.steps_left;
    state_.value = mark.state;
    recorder_.gains() = mark.gains;
    if (context_.tracer != nullptr) context_.tracer->go_back(mark.place);
    has_jumped_ = missed_switch();
    go_to(*mark.schedule, t, &mark.truths);
  }

  // For when a register that the segment program reads has changed.
  void refresh() {
    is_unbroken_ = false;
    switches_.forget();
    event_functions_.refresh();
  }

  // For a walk that reached its last stop.
  void finish() {
    if (scanning_) scan_.finish();
  }

  // Whether one call to advance() should have all the stops up to a break.
  bool takes_many_stops() const {
    // A walk that could go abreast must freeze its segments as the scribe's
    // does.
    const bool has_plain_segments =
        !has_segments_ || (!spec_.equations.forcing_terms.results.empty() &&
                           !triggers_.is_active() && !system_.is_opaque());
    return (has_plain_segments && context_.tracer == nullptr &&
            scribe_ == nullptr) ||
           (stepper_->interpolates(*level_) && !system_.is_opaque());
  }

  // Crosses the first few of `segments`, and leaves their number in it.
  Status advance(Segments& segments) {
    if (!has_segments_) return follow_forcing(segments);
    for (long long cuts = 0; static_cast<double>(cuts) < spec_.max_steps;
         ++cuts) {
      double to = segments.end();
      if (std::exchange(is_unbroken_, false)) {
        crossings_.go_on();
      } else if (!enter_segment(segments, to)) {
        return chatter(segments.from);
      }
      const int reached = static_cast<int>(
          std::upper_bound(segments.ends, segments.ends + segments.count, to) -
          segments.ends);
      Segments part = reached > 0
                          ? Segments{segments.from, segments.ends, reached}
                          : Segments{segments.from, &to, 1};
      const Status status =
          crossings_.is_active() ? follow_events(part) : follow_forcing(part);
      if (status != Status::solved) return status;
      const bool stopped = state_.stopped_at < part.end();
      if (reached > 0 && !stopped) {
        segments.count = part.count;
        is_unbroken_ = has_only_crossings_ && !scanning_ &&
                       system_.holds_outcomes() &&
                       crossings_.crossed().empty() && to > segments.from;
        return Status::solved;
      }
      recorder_.pass(state_.at_end_of(0));
      segments.from = stopped ? state_.stopped_at : to;
      if (!stopped && context_.tracer != nullptr) trace_switch(to);
      if (!stopped && react(to, Moment::there) != Status::solved)
        return chatter(to);
    }
    return Status::too_large;
  }

  // Fires the events whose conditions turn true at the instant `t`.
  Status react(double t, Moment moment) {
    if (spec_.equations.triggers.empty()) return Status::solved;
    switches_.freeze_at(t);
    return triggers_.react(t, state_.value.data(), moment) == Reaction::endless
               ? chatter(t)
               : Status::solved;
  }

  void apply(const Event& event) {
    is_unbroken_ = false;
    double& value = state_.value[event.state];
    recorder_.gain(event.state, event.change(value));
    value = event.keep * value + event.add;
    state_.error[event.state] *= std::fabs(event.keep);
    recorder_.note_size(event.state, value);
    if (context_.tracer != nullptr)
      context_.tracer->scale(event.state, event.keep);
    if (scribe_ != nullptr) scribe_->change(event);
  }

  // See ForcingScan::may_change().
  bool forcing_may_change(Interval past, double since, double until,
                          double share) {
    if (!scanning_) return false;
    scan_.freeze(past.hi, state_.value.data());
    return scan_.may_change(past, since, until, share);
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

  void fail(const Failure& failure) { failure_ = failure; }

  // Why the walk ended with `status`.
  Failure explain(Status status) {
    if (failure_.cause != kUnknownCause) return failure_;
    const double t = watch_.last_time();
    Failure failure = find_culprit(
        system_, t, watch_.last_state(),
        std::min(level_->step * level_->shrink,
                 (schedule_->stops.empty()
                      ? t - schedule_->start
                      : schedule_->stops.back() - schedule_->start) /
                     100));
    if (status == Status::too_large) failure.cause = kTooFast;
    return failure;
  }

 private:
  // As a share of the time. It is more than the rounding that counts as t0.
  static constexpr double kJustBefore = 1e-11;
  // A crossing this near the end of a segment, as a share of the time, is at
  // it.
  static constexpr double kSameTime = 1e-13;
  static constexpr double kStepsPerCrossing = 10;
  // A walk that chatters gains little from more steps than this.
  static constexpr double kUnheldSteps = 1e5;

  void go_to(const Schedule& forcings, double t,
             const std::vector<char>* carried) {
    switches_.use(forcings);
    is_unbroken_ = false;
    if (!triggers_.is_active()) return;
    const std::vector<double>& stops = schedule_->stops;
    const double span = stops.empty() ? 0 : stops.back() - schedule_->start;
    system_.hold_outcomes(true);
    chatters_from_ = kNaN;
    chatter_.restart(t, span, spec_.max_steps / kStepsPerCrossing);
    const double just_before =
        t - kJustBefore * (std::fabs(t) + (span > 0 ? span : 1));
    switches_.freeze_at(just_before);
    triggers_.arm(t, just_before, span, state_.value.data(), carried);
  }

  // Lowers `to` to the end of the smooth segment that starts at `stops.from`.
  // False if events never stop firing there.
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

  // Crosses one segment, or stops where a test changes. Tests that cannot be
  // located are let go for the rest of the walk, unless an event needs them.
  Status follow_events(Segments& segment) {
    const bool may_release =
        system_.holds_outcomes() && !spec_.equations.event_functions.in_events;
    const double from = segment.from;
    PathTrace* const tracer = context_.tracer;
    if (may_release) start_ = state_.value;
    if (may_release && tracer != nullptr) place_ = tracer->place();
    Status status = follow_forcing(segment);
    if (status == Status::not_finite && may_release && segment.from == from) {
      // A held branch can be undefined just past its test.
      state_.value = start_;
      if (tracer != nullptr) tracer->go_back(place_);
      release_outcomes();
      if (level_->tolerance == 0) state_.steps_left = kInfinity;
      return follow_forcing(segment);
    }
    if (status == Status::too_large && !std::isnan(chatters_from_)) {
      failure_ = {kChatter, -1, chatters_from_};
      return Status::endless;
    }
    if (status != Status::solved || crossings_.crossed().empty()) return status;
    if (tracer != nullptr) trace_crossing();
    triggers_.note(crossings_.crossed());
    const double t = state_.stopped_at;
    if (segment.end() - t <= kSameTime * std::fabs(t) && t > from)
      state_.stopped_at = kNaN;
    if (!chatter_.is_endless(t)) return status;
    if (!may_release) return chatter(t);
    release_outcomes();
    chatters_from_ = t;
    state_.steps_left = kUnheldSteps;
    return status;
  }

  void trace_switch(double t) {
    const int index = switches_.find(t);
    if (index >= 0)
      context_.tracer->reach_switch(index, t, state_.value.data());
  }

  // A kink moves no state.
  void trace_crossing() {
    for (const auto& each : crossings_.crossed()) {
      if (spec_.equations.event_functions.kinds[each.test] == EventKind::kink)
        continue;
      context_.tracer->reach_event(each.test, crossings_.rate(each.test),
                                   state_.stopped_at, state_.value.data());
    }
  }

  void release_outcomes() {
    system_.hold_outcomes(false);
    event_functions_.take_jumped();
  }

  // A coarse mesh may chatter where the solution does not.
  Status chatter(double t) {
    failure_ = {kChatter, triggers_.last_fired(), t};
    return level_->tolerance > 0 || level_->halvings >= 2 ? Status::endless
                                                          : Status::not_finite;
  }

  // Crosses as many of the segments as every drive is smooth on, or the first.
  Status follow_forcing(Segments& segments) {
    state_.stopped_at = kNaN;
    if (watch_.is_active()) watch_.see(segments.from, state_.value.data());
    poles_.start(segments.from, state_.value.data());
    while (scanning_ && !is_smooth(segments)) {
      if (segments.count == 1) return pass_cuts(segments);
      segments.count = stepper_->interpolates(*level_) ? segments.count / 2 : 1;
    }
    return stepper_->advance(*level_, segments, state_);
  }

  bool is_smooth(const Segments& segments) {
    scan_.freeze(segments.from, state_.value.data());
    return scan_.is_smooth_onward(segments.from, segments.end(), level_->step);
  }

  // Crosses one segment piece by piece, and moves its start along.
  Status pass_cuts(Segments& segment) {
    const Cuts& cuts = scan_.cut(segment.from, segment.end(), level_->step);
    if (cuts.too_many) return Status::too_large;
    const int most = crossings_.is_active() || stepper_->interpolates(*level_)
                         ? 1
                         : kMaxSegments;
    auto gap = cuts.gaps.begin();
    for (int done = 0; done < length(cuts.times);) {
      const int until = gap == cuts.gaps.end() ? length(cuts.times) : *gap;
      if (done == until) {
        segment.from = cuts.times[done++];
        ++gap;
        continue;
      }
      const int count = std::min(most, until - done);
      const Status status = stepper_->advance(
          *level_, {segment.from, &cuts.times[done], count}, state_);
      if (status != Status::solved || !std::isnan(state_.stopped_at))
        return status;
      for (int i = 0; i < count; ++i) recorder_.pass(state_.at_end_of(i));
      done += count;
      segment.from = cuts.times[done - 1];
    }
    return stepper_->advance(*level_, segment, state_);
  }

  const OdeSpec& spec_;
  OdeSystem& system_;
  Recorder& recorder_;
  PathWatch watch_;
  PoleWatch poles_;
  TroughWatch troughs_;
  UnderflowWatch underflow_;
  ForcingScan scan_;
  EventFunctions event_functions_;
  CrossingFinder crossings_;
  Triggers triggers_;
  ChatterWatch chatter_;
  StepperContext context_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  OdeState state_;
  TimeSwitches switches_;
  std::vector<double> start_;
  PathTrace::Place place_;
  ScheduleRecorder* scribe_ = nullptr;
  bool has_segments_;
  bool has_only_crossings_;  // so nothing but a crossing changes the equations
  // The rest are of the walk under way.
  const Schedule* schedule_ = nullptr;
  const Level* level_ = nullptr;
  Stepper* stepper_ = nullptr;
  bool scanning_ = false;
  bool has_jumped_ = false;
  bool is_unbroken_ = false;  // the next segment only goes on from the last
  double chatters_from_ = kNaN;
  Failure failure_;
};

}  // namespace eabf

#endif
