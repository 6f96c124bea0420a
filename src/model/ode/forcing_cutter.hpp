// The layer of a path around the Integrator. It cuts segments until every
// forcing term is smooth on each piece.
#ifndef EABF_MODEL_ODE_FORCING_CUTTER_HPP
#define EABF_MODEL_ODE_FORCING_CUTTER_HPP

#include <vector>

#include "model/ode/integrator.hpp"

namespace eabf {

class ForcingCutter {
 public:
  // With `one_by_one`, the integrator is given one piece at a time.
  ForcingCutter(const PathContext& context, Integrator& integrator,
                bool one_by_one);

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

  // The time at which the last segment, which ended at `t`, left the observer.
  double observed_end(double t) const {
    return t == trimmed_at_ ? observed_end_ : t;
  }

  // See ForcingScan::may_change().
  bool may_change(Interval past, double since, double until, double share) {
    if (!is_scanning_) return false;
    scan_.freeze(past.hi, state_.value.data());
    return scan_.may_change(past, since, until, share);
  }

 private:
  // A term such as (t - lag)^0.1 is followed to its singularity by pieces that
  // halve, but its derivative in `lag` is too steep there for any steps. So the
  // observer forgets the slivers within this share of an end, and sees a jump.
  static constexpr double kSliver = 1e-8;
  // That many cuts this near to an end mean a singularity, and no mere kink.
  static constexpr int kGradedCuts = 8;
  static constexpr double kNear = 1e-3;

  // The cuts before `head` end slivers, and so do those from `tail` on.
  struct Slivers {
    int head, tail;
  };

  Slivers find_slivers(const std::vector<double>& times,
                       const Segments& segment);

  Status advance_scanning(Segments& segments);

  bool is_smooth(const Segments& segments) {
    scan_.freeze(segments.from, state_.value.data());
    return scan_.is_smooth_onward(segments.from, segments.end(),
                                  integrator_.level().step);
  }

  // Crosses one segment piece by piece, and moves its start along.
  Status pass_cuts(Segments& segment);

  OdeSystem& system_;
  Recorder& recorder_;
  PathObserver& observer_;
  Integrator& integrator_;
  OdeState& state_;
  ForcingScan scan_;
  bool one_by_one_;
  bool is_scanning_ = false;
  PathObserver::Place place_;  // before some slivers
  double trimmed_at_ = kNaN, observed_end_ = 0;
};

}  // namespace eabf

#endif
