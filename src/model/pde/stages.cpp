#include "model/pde/stages.hpp"

#include <algorithm>

#include "derivative/program_derivatives.hpp"
#include "model/pde/pde_spec.hpp"

namespace eabf {
namespace {

constexpr char kOfInstant = 1, kOfPatch = 2, kOfPlace = 4, kOfField = 8;

Stage stage_of_sources(char sources) {
  if (sources == 0) return Stage::setup;
  if (sources == kOfInstant) return Stage::instant;
  if (sources == kOfPatch) return Stage::patch;
  return (sources & (kOfInstant | kOfField)) == 0 ? Stage::place : Stage::point;
}

void mark(const std::vector<int>& registers, char flag, RegisterSet& set) {
  for (const int index : registers) {
    if (index >= 0) set[index] = flag;
  }
}

RegisterSet needed_by(const Program& whole, const std::vector<int>& results,
                      std::size_t registers) {
  RegisterSet needed(registers);
  mark(results, 1, needed);
  for (auto step = whole.code.rbegin(); step != whole.code.rend(); ++step) {
    if (needed[step->target] != 0)
      needed[step->a] = needed[step->b] = needed[step->c] = 1;
  }
  return needed;
}

void append(std::vector<int>& to, const std::vector<int>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

// Whether an instruction is linear in the states, with factors that are not
// `timed`.
bool keeps_linear(const Instruction& step, const RegisterSet& of_state,
                  const RegisterSet& timed) {
  const auto is_factor = [&](int index) {
    return of_state[index] == 0 && timed[index] == 0;
  };
  switch (step.operation) {
    case Operation::add:
    case Operation::subtract:
    case Operation::negate:
      return true;
    case Operation::multiply:
      return is_factor(step.a) || is_factor(step.b);
    case Operation::divide:
      return is_factor(step.b);
    case Operation::select:
      return is_factor(step.a);
    default:
      return false;
  }
}

void find_linearity(PdeFormulas& formulas) {
  const RegisterSet& of_state = formulas.stages.of_state;
  RegisterSet timed(of_state.size());
  timed[formulas.time.coordinate] = 1;
  spread_variation(formulas.program, timed);
  const RegisterSet needed = needed_by(
      formulas.program, equation_results(formulas, false), timed.size());
  // With no diffusion, a jump stays one, and needs the stabiliser of a shock.
  formulas.is_linear =
      formulas.dimensions > 1 || std::count(formulas.only_drifts.begin(),
                                            formulas.only_drifts.end(), 1) == 0;
  formulas.is_forced = needed[formulas.time.coordinate] != 0;
  for (const Instruction& step : formulas.program.code) {
    if (needed[step.target] != 0 && of_state[step.target] != 0 &&
        !keeps_linear(step, of_state, timed))
      formulas.is_linear = false;
  }
}

}  // namespace

Program Stages::part(const Program& whole, Stage stage,
                     const std::vector<int>& results) const {
  const RegisterSet needed = needed_by(whole, results, of_register.size());
  Program own{{}, results};
  for (const Instruction& step : whole.code) {
    if (needed[step.target] != 0 && of_register[step.target] == stage)
      own.code.push_back(step);
  }
  return own;
}

std::vector<int> Stages::handed_on(const Program& whole, Stage stage,
                                   const std::vector<int>& results) const {
  const RegisterSet needed = needed_by(whole, results, of_register.size());
  RegisterSet is_read(of_register.size());
  mark(results, 1, is_read);
  for (const Instruction& step : whole.code) {
    if (needed[step.target] != 0 && of_register[step.target] != stage)
      is_read[step.a] = is_read[step.b] = is_read[step.c] = 1;
  }
  std::vector<int> registers;
  for (int index = 0; index < length(is_read); ++index) {
    if (is_read[index] != 0 && of_register[index] == stage)
      registers.push_back(index);
  }
  return registers;
}

std::vector<int> watched_results(const PdeFormulas& formulas) {
  std::vector<int> results = formulas.phases;
  append(results, formulas.poles);
  append(results, formulas.peaked_terms);
  append(results, formulas.peaked_integrands);
  return results;
}

std::vector<int> equation_results(const PdeFormulas& formulas, bool is_whole) {
  std::vector<int> results = formulas.lumped_residuals;
  const auto add_totals = [&](const Totals& totals) {
    for (int k = 0; k < length(totals.terms); ++k) {
      if (is_whole || totals.functionals[k] < formulas.coupled)
        results.push_back(totals.terms[k]);
    }
  };
  const auto add_form = [&](const WeakForm& form) {
    append(results, form.tests);
    add_totals(form.totals);
    if (is_whole) append(results, form.jacobian.entries);
  };
  const auto add_change = [&](const Assignment& change) {
    append(results, change.terms);
    append(results, change.values);
  };
  add_form(formulas.inside);
  for (const WeakForm& side : formulas.sides) add_form(side);
  add_totals(formulas.sensors);
  if (!is_whole) return results;
  add_change(formulas.start);
  add_change(formulas.after_rest);
  append(results, formulas.in_time);
  append(results, watched_results(formulas));
  for (const PdeTrigger& trigger : formulas.triggers) {
    append(results, {trigger.condition, trigger.margin});
    add_change(trigger.change);
  }
  return results;
}

void find_stages(PdeFormulas& formulas) {
  Stages& stages = formulas.stages;
  const std::size_t count = formulas.setup.registers.size();
  RegisterSet sources(count);
  stages.of_state.assign(count, 0);
  for (const std::vector<int>* own :
       {&formulas.border, &formulas.lumped_rates, &formulas.reads}) {
    mark(*own, own == &formulas.reads ? kOfField : kOfInstant, sources);
    mark(*own, 1, stages.of_state);
  }
  stages.varying = stages.of_state;
  mark(formulas.setup.input_registers, 1, stages.varying);
  const AxisRegisters& time = formulas.time;
  mark({time.coordinate, time.middle}, kOfInstant, sources);
  mark(time.tables, kOfInstant, sources);
  mark(formulas.doses, kOfInstant, sources);
  const bool moves = !formulas.moving_inputs.empty();
  if (moves || !formulas.triggers.empty()) stages.varying[time.coordinate] = 1;
  if (moves) mark(formulas.doses, 1, stages.varying);
  for (const AxisRegisters& axis : formulas.axes) {
    sources[axis.middle] = kOfPatch;
    mark(axis.tables, kOfPatch, sources);
    mark({axis.coordinate, axis.half, axis.share, axis.offset, axis.penalty},
         kOfPlace, sources);
    if (moves) mark({axis.coordinate, axis.half}, 1, stages.varying);
  }
  for (RegisterSet* set : {&sources, &stages.of_state, &stages.varying})
    spread_variation(formulas.program, *set);
  stages.of_register.resize(count);
  std::transform(sources.begin(), sources.end(), stages.of_register.begin(),
                 stage_of_sources);
  find_linearity(formulas);
}

}  // namespace eabf
