#ifndef EABF_MODEL_ODE_DRY_RUN_STEPPER_HPP
#define EABF_MODEL_ODE_DRY_RUN_STEPPER_HPP

#include "model/ode/uniform_stepper.hpp"

namespace eabf {

// Takes no step. It tells the observer of the uniform ones that it would take,
// or else of the segments that it was given.
class DryRunStepper : public Stepper {
 public:
  DryRunStepper(PathObserver& observer, bool is_uniform)
      : observer_(observer), is_uniform_(is_uniform) {}

  Estimate estimate() const override { return Estimate::none; }
  bool interpolates(const Level& /*level*/) const override {
    return !is_uniform_;
  }

  Status advance(const Level& level, const Segments& segments,
                 OdeState& /*state*/) override {
    if (!is_uniform_) observer_.plan_segments(segments);
    for (int i = 0; is_uniform_ && i < segments.count; ++i) {
      const double from = segments.start(i);
      const UniformMesh mesh(level, segments.ends[i] - from);
      if (mesh.count < 0) return Status::too_large;
      if (mesh.count > 0) observer_.plan(from, mesh.step, mesh.count);
    }
    return Status::solved;
  }

 private:
  PathObserver& observer_;
  bool is_uniform_;
};

}  // namespace eabf

#endif
