#ifndef EABF_MODEL_ODE_DRY_RUN_STEPPER_HPP
#define EABF_MODEL_ODE_DRY_RUN_STEPPER_HPP

#include "model/ode/uniform_stepper.hpp"

namespace eabf {

// Takes no step, and tells the observer of the uniform ones that it would take.
class DryRunStepper : public Stepper {
 public:
  explicit DryRunStepper(PathObserver& observer) : observer_(observer) {}

  Estimate estimate() const override { return Estimate::none; }

  Status advance(const Level& level, const Segments& segments,
                 OdeState& /*state*/) override {
    for (int i = 0; i < segments.count; ++i) {
      const double from = segments.start(i), span = segments.ends[i] - from;
      const UniformMesh mesh(level, span);
      if (mesh.count < 0) return Status::too_large;
      if (mesh.count > 0) observer_.plan(from, span, mesh.step, mesh.count);
    }
    return Status::solved;
  }

 private:
  PathObserver& observer_;
};

}  // namespace eabf

#endif
