// Solves a wholly linear group by following its schedule, where no parameter
// changes that. Its exact steps cost less than a walk's care for doses does.
#ifndef EABF_MODEL_ODE_BATCH_EXACT_REPLAY_HPP
#define EABF_MODEL_ODE_BATCH_EXACT_REPLAY_HPP

#include <algorithm>
#include <vector>

#include "model/ode/batch/step_schedule.hpp"
#include "model/ode/formula_system.hpp"
#include "model/ode/linear/linear_part.hpp"
#include "model/ode/recorder.hpp"

namespace eabf {

class ExactReplay {
 public:
  ExactReplay(const OdeSpec& spec, NativeCode native, WorkMeter& meter)
      : spec_(spec),
        meter_(meter),
        states_(spec.equations.states),
        system_(spec.equations, spec.design.inputs(), native),
        recorder_(system_, spec),
        linear_(system_, spec.counted_states()),
        held_(held_registers(spec.equations)),
        row_(3 * static_cast<std::size_t>(states_)) {}

  // False leaves the solve, and any failure, to a walk.
  bool solve(const double* parameters, int group, const StepSchedule& schedule,
             Solution& out) {
    spec_.design.gather_inputs(parameters, group, system_.inputs().data());
    spec_.equations.setup.run(system_.inputs().data(), system_.registers(),
                              row_.data());
    std::fill(row_.begin() + states_, row_.end(), 0.0);
    recorder_.restart(row_.data(), out.value.data(), out.other.data(),
                      Estimate::second_solution);
    linear_.restart();
    const bool is_solved = follow(schedule, spec_.design.group_start[group]);
    meter_.spend(linear_.take_work());
    return is_solved && all_finite(row_);
  }

 private:
  using Kind = StepSchedule::Kind;

  bool follow(const StepSchedule& schedule, int first_point) {
    double* const y = row_.data();
    double* const error = y + states_;
    double* const gains = recorder_.wants_gains() ? error + states_ : nullptr;
    bool is_read = false;
    for (const StepSchedule::Item& item : schedule.items) {
      if (item.kind == Kind::cross) {
        if (!is_read) linear_.read(item.a);
        is_read = !linear_.has_ramps();
        if (gains != nullptr) std::fill_n(gains, states_, 0.0);
        if (!linear_.cross(item.span, y, error, gains)) return false;
        recorder_.pass(y);
      } else if (item.kind == Kind::observe) {
        recorder_.copies_states()
            ? recorder_.copy(y, first_point + item.index)
            : recorder_.record(item.a, y, first_point + item.index);
      } else if (item.kind == Kind::jump) {
        Jump{item.index, item.a, item.b}.apply(y[item.index], recorder_);
        error[item.index] *= std::fabs(item.a);
      } else if (item.kind == Kind::freeze) {
        const double* value = &schedule.held[item.index];
        for (const int index : held_) system_.registers()[index] = *value++;
        system_.run_segment();
        is_read = false;
      }
    }
    return true;
  }

  const OdeSpec& spec_;
  WorkMeter& meter_;
  int states_;
  FormulaSystem system_;
  Recorder recorder_;
  LinearPart linear_;
  std::vector<int> held_;
  std::vector<double> row_;  // as in OdeState::trace
};

}  // namespace eabf

#endif
