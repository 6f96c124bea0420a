#include "model/ode/timeline.hpp"

#include <algorithm>

namespace eabf {

template <bool kPlain>
void Timeline::record(const Segments& segments, double until) {
  const double* const times = design_.time.data();
  const bool is_early = design_.events_seen.empty();
  const int* point = point_;
  for (int i = 0; i < segments.count; ++i) {
    const double t = segments.ends[i];
    double* const row = state_.at_end_of(i);
    if constexpr (!kPlain) recorder_.pass(row);
    if (t >= until) break;
    // The last row is where the path stands.
    const bool is_passed =
        !kPlain && path_.implicit().is_active() && i + 1 < segments.count;
    if (is_passed) path_.implicit().swap_roots(i);
    for (; point <= last_point_ && times[*point] == t &&
           (is_early || design_.events_seen[*point] == 0);
         ++point) {
      if constexpr (kPlain) {
        recorder_.copy(row, *point);
      } else {
        record_point(t, i, *point);
      }
    }
    if (is_passed) path_.implicit().swap_roots(i);
  }
  point_ = point;
  if constexpr (!kPlain) observer_.forget_rows();
}

Timeline::Timeline(const PathContext& context, Path& path)
    : design_(context.spec.design),
      recorder_(context.recorder),
      observer_(context.observer),
      path_(path),
      state_(path.state()),
      records_(context, path),
      only_copies_(recorder_.copies_states() &&
                   !path.integrator().watch().is_active() &&
                   !observer_.needs().each_stop) {}

Status Timeline::run(const Schedule& schedule, Pass pass) {
  point_ = schedule.points.data();
  last_point_ = &schedule.points.back();
  event_ = schedule.events.data();
  events_end_ = event_ + schedule.events.size();
  if (records_.is_active()) records_.begin(pass);
  const bool takes_many = path_.takes_many_stops();
  const bool has_breaks = records_.is_active() || !schedule.events.empty() ||
                          !design_.events_seen.empty();
  double t = schedule.start;
  for (int next = 0, stops = length(schedule.stops); next < stops;) {
    Segments segments{
        t, &schedule.stops[next],
        takes_many ? std::min(kMaxSegments, schedule.breaks[next] + 1 - next)
                   : 1};
    Status status = records_.is_active() ? pass_due(segments) : Status::solved;
    if (status == Status::solved) status = path_.advance(segments);
    if (status != Status::solved) return status;
    t = segments.end();
    next += segments.count;
    if (path_.implicit().is_active()) {
      if (schedule.breaks[next - 1] == next - 1) path_.implicit().note_break();
      path_.implicit().pass_breaks(t, true);
    }
    status = arrive(segments);
    if (has_breaks && status == Status::solved) status = pass_events(t);
    if (status != Status::solved) return status;
  }
  const Status status = awaits_steady_state()
                            ? records_.doses().pass_due(t, kInfinity)
                            : Status::solved;
  end_ = t;
  path_.cutter().finish();
  return status;
}

Status Timeline::pass_events(double t) {
  if (records_.is_active()) records_.doses().deliver(t);
  for (int seen = 1;
       point_ <= last_point_ && event_ != events_end_ && event_->time <= t;
       ++seen) {
    const Status status = records_.apply(
        *event_++, seen, [&](double half) { record_late(t, half); });
    if (status != Status::solved) return status;
    record_late(t, seen);
  }
  record_late(t, kAllEvents);
  return Status::solved;
}

void Timeline::record_late(double t, double seen) {
  for (; point_ <= last_point_ && design_.time[*point_] == t &&
         design_.seen_by(*point_) <= seen;
       ++point_) {
    state_.write_row(0);
    record_point(t, 0, *point_);
  }
}

void Timeline::record_point(double t, int segment, int point) {
  double* const row = state_.at_end_of(segment);
  if (recorder_.needs_equations()) {
    path_.freeze_at(t, design_.seen_by(point));
    path_.implicit().settle(t, row);
  }
  path_.integrator().watch().settle(t, row);
  recorder_.record(t, row, point);
  observer_.observe(t, row, segment, point);
}

inline Status Timeline::pass_due(Segments& segments) {
  Doses& doses = records_.doses();
  const Status status = doses.pass_due(segments.from, segments.ends[0]);
  while (segments.count > 1 && doses.agenda().is_due_before(segments.end()))
    --segments.count;
  return status;
}

inline Status Timeline::arrive(const Segments& segments) {
  const double t = segments.end();
  Status status = Status::solved;
  if (path_.triggers().has_early()) {
    status = path_.react(t, Moment::arriving);
    state_.write_row(segments.count - 1);
  }
  // As in NONMEM, an observation sees a lagged bolus that arrives with it.
  const bool is_dosed = records_.doses().agenda().has_bolus_by(t);
  double until = kInfinity;
  if (is_dosed) until = t;
  only_copies_ ? record<true>(segments, until) : record<false>(segments, until);
  if (is_dosed) {
    records_.doses().deliver(t);
    record_late(t, 0);
  }
  return status == Status::solved ? path_.react(t, Moment::there) : status;
}

}  // namespace eabf
