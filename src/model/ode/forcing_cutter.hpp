// The layer of a path around the Integrator. It cuts segments until every
// forcing term is smooth on each piece.
#ifndef EABF_MODEL_ODE_FORCING_CUTTER_HPP
#define EABF_MODEL_ODE_FORCING_CUTTER_HPP

#include <algorithm>
#include <cmath>

#include "model/ode/integrator.hpp"

namespace eabf {

class ForcingCutter {
 public:
  // With `one_by_one`, the integrator is given one piece at a time.
  ForcingCutter(const PathContext& context, Integrator& integrator,
                bool one_by_one)
      : system_(context.system),
        recorder_(context.recorder),
        integrator_(integrator),
        state_(integrator.state()),
        scan_(context.spec.equations, system_.registers(), context.meter,
              context.spec.scan),
        one_by_one_(one_by_one) {}

  bool is_scanning() const { return is_scanning_; }

  // Walks of one `slot` cover the same times.
  void start(int slot, double step) {
    is_scanning_ = scan_.start(slot, system_.inputs(), step);
  }

  // For a walk that reached its last stop.
  void finish() {
    if (is_scanning_) scan_.finish();
  }

  // Crosses as many of the segments as every term is smooth on, or the first.
  Status advance(Segments& segments) {
    integrator_.enter(segments.from);
    return is_scanning_ ? advance_scanning(segments)
                        : integrator_.advance(segments);
  }

  // See ForcingScan::may_change().
  bool may_change(Interval past, double since, double until, double share) {
    if (!is_scanning_) return false;
    scan_.freeze(past.hi, state_.value.data());
    return scan_.may_change(past, since, until, share);
  }

 private:
  Status advance_scanning(Segments& segments) {
    while (!is_smooth(segments)) {
      if (segments.count == 1) return pass_cuts(segments);
      segments.count = integrator_.interpolates() ? segments.count / 2 : 1;
    }
    return integrator_.advance(segments);
  }

  bool is_smooth(const Segments& segments) {
    scan_.freeze(segments.from, state_.value.data());
    return scan_.is_smooth_onward(segments.from, segments.end(),
                                  integrator_.level().step);
  }

  // Crosses one segment piece by piece, and moves its start along.
  Status pass_cuts(Segments& segment) {
    const Cuts& cuts =
        scan_.cut(segment.from, segment.end(), integrator_.level().step);
    if (cuts.too_many) return Status::too_large;
    const int most =
        one_by_one_ || integrator_.interpolates() ? 1 : kMaxSegments;
    auto gap = cuts.gaps.begin();
    for (int done = 0; done < length(cuts.times);) {
      const int until = gap == cuts.gaps.end() ? length(cuts.times) : *gap;
      if (done == until) {
        segment.from = cuts.times[done++];
        ++gap;
        continue;
      }
      const int count = std::min(most, until - done);
      const Status status =
          integrator_.advance({segment.from, &cuts.times[done], count});
      if (status != Status::solved || !std::isnan(state_.stopped_at))
        return status;
      for (int i = 0; i < count; ++i) recorder_.pass(state_.at_end_of(i));
      done += count;
      segment.from = cuts.times[done - 1];
    }
    return integrator_.advance(segment);
  }

  OdeSystem& system_;
  Recorder& recorder_;
  Integrator& integrator_;
  OdeState& state_;
  ForcingScan scan_;
  bool one_by_one_;
  bool is_scanning_ = false;
};

}  // namespace eabf

#endif
