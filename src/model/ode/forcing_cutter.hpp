// The layer of a path around the Integrator. It cuts segments until every
// forcing term is smooth on each piece.
#ifndef EABF_MODEL_ODE_FORCING_CUTTER_HPP
#define EABF_MODEL_ODE_FORCING_CUTTER_HPP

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

  // See ForcingScan::may_change().
  bool may_change(Interval past, double since, double until, double share) {
    if (!is_scanning_) return false;
    scan_.freeze(past.hi, state_.value.data());
    return scan_.may_change(past, since, until, share);
  }

 private:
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
  Integrator& integrator_;
  OdeState& state_;
  ForcingScan scan_;
  bool one_by_one_;
  bool is_scanning_ = false;
};

}  // namespace eabf

#endif
