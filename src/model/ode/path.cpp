#include "model/ode/path.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

Path::Path(const PathContext& context)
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
      implicit_(context, state_, switches_, event_functions_, triggers_),
      has_segments_(!spec_.equations.segment.code.empty() ||
                    spec_.equations.forcings > 0 || system_.is_opaque() ||
                    triggers_.is_active() || implicit_.is_active()),
      has_only_crossings_(crossings_.is_active() && switches_.empty() &&
                          spec_.equations.forcings == 0 &&
                          spec_.equations.triggers.empty() &&
                          !implicit_.is_active()) {}

Status Path::walk_to(double& t, double to) {
  Segments segment{t, &to, 1};
  const Status status = advance(segment);
  if (status != Status::solved) return status;
  recorder_.pass(state_.at_end_of(0));
  t = to;
  return react(t, Moment::there);
}

void Path::return_to(const Bookmark& mark, double t) {
  integrator_.resume(mark.method);
  state_.steps_left = mark.steps_left;
  state_.value = mark.state;
  recorder_.gains() = mark.gains;
  observer_.go_back(mark.place);
  has_jumped_ = missed_switch();
  go_to(*mark.schedule, t, &mark.truths);
}

void Path::arm_triggers(double t, const std::vector<char>* carried) {
  const std::vector<double>& stops = schedule_->stops;
  const double span = stops.empty() ? 0 : stops.back() - schedule_->start;
  locator_.restart(t, span);
  const double just_before =
      t - kJustBefore * (std::fabs(t) + (span > 0 ? span : 1));
  switches_.freeze_at(just_before);
  triggers_.arm(t, just_before, span, state_.value.data(), carried);
}

Status Path::pass_switches(Segments& segments) {
  for (long long cuts = 0; static_cast<double>(cuts) < spec_.max_steps;
       ++cuts) {
    double to = segments.end();
    if (std::exchange(is_unbroken_, false)) {
      crossings_.go_on();
    } else if (const Status status = enter_segment(segments, to);
               status != Status::solved) {
      return status;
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
    if (implicit_.is_active())
      implicit_.end_segment(stopped ? state_.stopped_at : part.end(),
                            crossings_);
    if (reached > 0 && !stopped) {
      segments.count = part.count;
      triggers_.keep_peaks(part.end(), state_.value.data());
      is_unbroken_ = has_only_crossings_ && !cutter_.is_scanning() &&
                     system_.holds_outcomes() && crossings_.crossed().empty() &&
                     to > segments.from;
      return Status::solved;
    }
    recorder_.pass(state_.at_end_of(0));
    segments.from = stopped ? state_.stopped_at : to;
    const int index = stopped ? -1 : switches_.find(to);
    if (index >= 0)
      observer_.reach_switch(index, cutter_.observed_end(to),
                             state_.value.data());
    // A comparison can turn at a carried break by rounding alone.
    if (!stopped && index < 0) implicit_.reach_breaks(to, false);
    triggers_.keep_peaks(segments.from, state_.value.data());
    if (stopped) continue;
    const Status reacted = react(to, Moment::there);
    if (reacted != Status::solved) return reacted;
  }
  return Status::too_large;
}

Status Path::enter_segment(const Segments& stops, double& to) {
  if (!implicit_.is_active() || to == stops.from) return leave(stops, to);
  implicit_.pass_breaks(stops.from, false);
  const Status status = leave(stops, to);
  if (status != Status::solved) return status;
  return implicit_.enter(stops, triggers_.has_early(), to) ? status
                                                           : Status::not_finite;
}

Status Path::leave(const Segments& stops, double& to) {
  const double from = stops.from;
  for (;;) {
    to = switches_.first(stops, to);
    system_.enter_segment(from, to);
    if (!triggers_.is_active() || to == from) return Status::solved;
    triggers_.keep_peaks(from, state_.value.data());
    const Reaction reaction =
        triggers_.react(from, state_.value.data(), Moment::leaving);
    if (reaction == Reaction::changed)
      triggers_.keep_peaks(from, state_.value.data());
    if (reaction != Reaction::changed || switches_.empty()) {
      to = stops.cut_at(triggers_.next_due(), to);
      return status_after(reaction, from);
    }
  }
}

Status Path::status_after(Reaction reaction, double t) {
  if (reaction == Reaction::endless) return locator_.fail_by_chatter(t);
  if (reaction != Reaction::bad_delay) return Status::solved;
  fail({kBadEventDelay, triggers_.last_fired(), t});
  return Status::bad_parameters;
}

}  // namespace eabf
