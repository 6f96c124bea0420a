#ifndef EABF_MODEL_ODE_ODE_SPEC_HPP
#define EABF_MODEL_ODE_ODE_SPEC_HPP

#include <algorithm>
#include <string>
#include <vector>

#include "model/ode/forcing_scan.hpp"
#include "model/ode/schedule.hpp"
#include "model/ode/stepper.hpp"
#include "model/ode/twins.hpp"

namespace eabf {

// An ODE model at a design, as all threads share it.
struct OdeSpec {
  Equations equations;
  Design design;
  double t0 = 0;
  std::vector<Schedule> schedules;     // one for each group
  std::vector<Schedule> before_start;  // the same, before t0
  Twins twins;
  std::vector<int> outputs;  // see Recorder
  int other_outputs = 0;
  std::vector<std::string> steppers;
  int steady_stepper = 0;  // an implicit one on an adaptive mesh
  std::vector<Level> ladder;
  // The levels before this are short cuts, which a failure only passes over.
  int short_cuts = 0;
  bool embedded = false;
  double max_steps = 0;  // of an adaptive mesh, in one pass of one group
  ScanSettings scan;
  bool explain_failures = false;  // slower; fills in Solution::failure
  bool calls_r = false;
  int max_width = 0;  // the doubles in one instruction; see Lanes

  // That a walk may try at a level of the ladder. Dense output is no short cut
  // if it takes more steps than a mesh through every stop would,
  // unless it has its own watch for stiffness.
  double steps_allowed(int level, const Schedule& schedule) const {
    return level < short_cuts && ladder[level].tolerance > 0 &&
                   ladder[level].if_stiff == kNoLevel
               ? 4.0 * length(schedule.stops) + 256
               : max_steps;
  }

  // Whether some output is a change; see Recorder.
  bool wants_gains() const {
    return std::any_of(outputs.begin(), outputs.end(), [this](int output) {
      return output >= equations.states + other_outputs;
    });
  }

  // The states whose gains those changes read.
  std::vector<int> counted_states() const {
    std::vector<int> states;
    for (const int output : outputs) {
      const int quantity = output - equations.states - other_outputs;
      if (quantity >= equations.states)
        return whole_numbers(0, equations.states);
      if (quantity >= 0) states.push_back(quantity);
    }
    return states;
  }
};

}  // namespace eabf

#endif
