#include "model/ode/event_locator.hpp"

#include <cmath>

namespace eabf {

EventLocator::EventLocator(const PathContext& context, Integrator& integrator,
                           ForcingCutter& cutter, CrossingFinder& crossings,
                           Triggers& triggers)
    : spec_(context.spec),
      system_(context.system),
      observer_(context.observer),
      integrator_(integrator),
      state_(integrator.state()),
      cutter_(cutter),
      crossings_(crossings),
      triggers_(triggers) {}

Status EventLocator::advance(Segments& segment) {
  if (!crossings_.is_active()) return cutter_.advance(segment);
  const bool may_release =
      system_.holds_outcomes() && !spec_.equations.event_functions.in_events;
  const double from = segment.from;
  if (may_release) {
    start_ = state_.value;
    place_ = observer_.place();
  }
  const Status status = cutter_.advance(segment);
  if (status == Status::not_finite && may_release && segment.from == from)
    return advance_released(segment);
  if (status == Status::too_large && !std::isnan(chatters_from_)) {
    state_.failure = {kChatter, -1, chatters_from_};
    return Status::endless;
  }
  if (status != Status::solved || crossings_.crossed().empty()) return status;
  report_crossings();
  const double t = state_.stopped_at;
  if (segment.end() - t <= kSameTime * std::fabs(t) && t > from)
    state_.stopped_at = kNaN;
  if (!chatter_.is_endless(t)) return status;
  if (!may_release) return fail_by_chatter(t);
  crossings_.release();
  chatters_from_ = t;
  state_.steps_left = kUnheldSteps;
  return status;
}

Status EventLocator::fail_by_chatter(double t) {
  state_.failure = {kChatter, triggers_.last_fired(), t};
  const Level& level = integrator_.level();
  return level.tolerance > 0 || level.halvings >= 2 ? Status::endless
                                                    : Status::not_finite;
}

Status EventLocator::advance_released(Segments& segment) {
  state_.value = start_;
  observer_.go_back(place_);
  crossings_.release();
  if (integrator_.level().tolerance == 0) state_.steps_left = kInfinity;
  return cutter_.advance(segment);
}

void EventLocator::report_crossings() {
  for (const auto& each : crossings_.crossed()) {
    // A kink moves no state, but a delay may carry it to where something does.
    if (spec_.equations.event_functions.kinds[each.function] ==
            EventKind::kink &&
        !spec_.equations.implicit.has_delays())
      continue;
    observer_.reach_event(each.function, crossings_.rate(each.function),
                          state_.stopped_at, state_.value.data());
  }
  triggers_.note(crossings_.crossed());
}

}  // namespace eabf
