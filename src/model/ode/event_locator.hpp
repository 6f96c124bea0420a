// The layer of a path around the ForcingCutter. It stops where an event
// function changes its outcome, and tells the triggers. If outcomes change too
// often to locate, it lets them go, unless a trigger needs them.
#ifndef EABF_MODEL_ODE_EVENT_LOCATOR_HPP
#define EABF_MODEL_ODE_EVENT_LOCATOR_HPP

#include <vector>

#include "model/ode/chatter.hpp"
#include "model/ode/forcing_cutter.hpp"
#include "model/ode/triggers.hpp"

namespace eabf {

class EventLocator {
 public:
  EventLocator(const PathContext& context, Integrator& integrator,
               ForcingCutter& cutter, CrossingFinder& crossings,
               Triggers& triggers);

  // A walk of length `span` begins or resumes at `t`.
  void restart(double t, double span) {
    system_.hold_outcomes(true);
    chatters_from_ = kNaN;
    chatter_.restart(t, span, spec_.max_steps / kStepsPerCrossing);
  }

  // Crosses one segment, or stops where an outcome changes.
  Status advance(Segments& segment);

  // A coarse mesh may chatter where the solution does not.
  Status fail_by_chatter(double t);

 private:
  // A crossing this near the end of a segment, as a share of the time, is at
  // it.
  static constexpr double kSameTime = 1e-13;
  static constexpr double kStepsPerCrossing = 10;
  // A walk that chatters gains little from more steps than this.
  static constexpr double kUnheldSteps = 1e5;

  // A held branch can be undefined just past its boundary.
  Status advance_released(Segments& segment);

  void report_crossings();

  const OdeSpec& spec_;
  OdeSystem& system_;
  PathObserver& observer_;
  Integrator& integrator_;
  OdeState& state_;
  ForcingCutter& cutter_;
  CrossingFinder& crossings_;
  Triggers& triggers_;
  ChatterWatch chatter_;
  std::vector<double> start_;
  PathObserver::Place place_;
  double chatters_from_ = kNaN;
};

}  // namespace eabf

#endif
