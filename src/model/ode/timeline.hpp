// Takes a path through the stops of one schedule. At each it delivers the doses
// that are due, saves the outputs and carries out the table's events.
#ifndef EABF_MODEL_ODE_TIMELINE_HPP
#define EABF_MODEL_ODE_TIMELINE_HPP

#include "model/ode/dosing/records.hpp"

namespace eabf {

class Timeline {
 public:
  Timeline(const PathContext& context, Path& path);

  // Forgets every dose, for a walk that begins at `t`.
  void clear(double t) {
    if (records_.is_active()) records_.doses().clear(t);
  }

  // The path stands at the schedule's start.
  Status run(const Schedule& schedule, Pass pass);

  // These three follow run(). The points that are left have an infinite time.
  bool awaits_steady_state() const { return point_ <= last_point_; }
  double end() const { return end_; }  // of the last stop or dose
  void record_steady_state(double t) {
    state_.write_row(0);
    while (point_ <= last_point_) record_point(t, 0, *point_++);
  }

 private:
  // Delivers what is due before the first of `segments` ends, and leaves in
  // them those that end before anything more is.
  Status pass_due(Segments& segments);

  // Saves the outputs at the ends of the segments, and lets triggers fire.
  Status arrive(const Segments& segments);

  // As in deSolve, an observation sees the state before an event, unless a
  // table of records lists it after.
  Status pass_events(double t);

  void record_late(double t, double seen);

  // Records the points at the ends of the segments, before `until`. The plain
  // case has its own copy, as small models spend a tenth of a solve here.
  template <bool kPlain>
  void record(const Segments& segments, double until);

  void record_point(double t, int segment, int point);

  const Design& design_;
  Recorder& recorder_;
  PathObserver& observer_;
  Path& path_;
  OdeState& state_;
  Records records_;
  bool only_copies_;
  // The rest are of the run under way.
  const int* point_ = nullptr;  // the next to record
  const int* last_point_ = nullptr;
  const Event* event_ = nullptr;  // the next to apply
  const Event* events_end_ = nullptr;
  double end_ = 0;
};

}  // namespace eabf

#endif
