#ifndef EABF_MODEL_ODE_BATCH_DRY_RUN_HPP
#define EABF_MODEL_ODE_BATCH_DRY_RUN_HPP

#include <functional>
#include <memory>
#include <utility>

#include "model/ode/batch/step_schedule.hpp"
#include "model/ode/formula_system.hpp"
#include "model/ode/ode_model.hpp"

namespace eabf {

// Walks a group without taking a step, to find its schedule. That work is not
// counted, as how often it is done depends on how a run is cut.
class DryRun {
 public:
  DryRun(const OdeSpec& spec, std::function<void()> poll)
      : design_(spec.design),
        meter_(std::move(poll)),
        system_(make_formula_system(spec, {})),
        recorder_(spec.equations, system_->registers()),
        model_(spec, system_, meter_, recorder_),
        unused_(static_cast<std::size_t>(design_.points()) *
                spec.outputs.size()) {}

  OdeSystem& system() { return *system_; }
  const Failure& failure() const { return unused_.failure; }

  // False if the walk fails.
  bool record(const double* parameters, int group, int level,
              StepSchedule& out) {
    unused_.failure = {};
    recorder_.begin(out, design_.group_start[group]);
    return model_.solve(parameters, group, level, unused_) == Status::solved;
  }

 private:
  const Design& design_;
  WorkMeter meter_;
  std::shared_ptr<OdeSystem> system_;
  ScheduleRecorder recorder_;
  OdeModel model_;
  Solution unused_;
};

}  // namespace eabf

#endif
