// A solve that waits for a batch.
#ifndef EABF_MODEL_ODE_BATCH_BATCH_JOB_HPP
#define EABF_MODEL_ODE_BATCH_BATCH_JOB_HPP

#include <vector>

#include "model/ode/batch/step_schedule.hpp"

namespace eabf {

// A group at one set of parameters.
struct BatchInput {
  std::vector<double> registers, state;  // after the setup
  int points = 0;
};

struct BatchJob {
  enum class Stage { waiting, solved, failed };
  const BatchInput* input = nullptr;
  const StepSchedule* schedule = nullptr;
  const Level* level = nullptr;
  int steps = 0;  // or a guess, where the mesh is not known
  double steps_allowed = 0, work = 0;
  Stage stage = Stage::failed;
  std::vector<double> values;
  std::vector<double> other;  // a second solution, at a level that makes one
};

}  // namespace eabf

#endif
