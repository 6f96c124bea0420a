#include "model/ode/equations.hpp"

#include <algorithm>

namespace eabf {

std::vector<int> Dosing::registers() const {
  std::vector<int> all = arrival_times;
  all.insert(all.end(), arrival_amounts.begin(), arrival_amounts.end());
  all.insert(all.end(), record.begin(), record.end());
  for (const DosingCompartment& compartment : compartments)
    all.push_back(compartment.rate);
  return all;
}

std::vector<const Program*> Equations::programs() const {
  std::vector<const Program*> all{
      &setup.program,           &segment, &derivatives, &unheld,
      &event_functions.program, &observe};
  for (const Trigger& trigger : triggers) all.push_back(&trigger.values);
  for (const DosingCompartment& compartment : dosing.compartments)
    all.push_back(&compartment.terms);
  for (const Program* program : implicit.programs()) all.push_back(program);
  return all;
}

void Equations::trim() {
  trim_segment();
  implicit.mark_needed({&derivatives}, Scope::rates);
  implicit.mark_needed({&event_functions.program}, Scope::equations);
  std::vector<const Program*> outputs{&observe, &implicit.seeds, &segment};
  for (const Trigger& trigger : triggers) outputs.push_back(&trigger.values);
  for (const DosingCompartment& compartment : dosing.compartments)
    outputs.push_back(&compartment.terms);
  implicit.mark_needed(outputs, Scope::outputs);
}

void Equations::trim_segment() {
  if (segment.code.empty()) return;
  Program wanted = segment;
  std::vector<const Program*> readers = programs();
  readers.insert(readers.end(), {&jacobian, &forcing_terms, &roots, &divisors,
                                 &linear.program});
  for (const Program* reader : readers) {
    if (reader == &setup.program || reader == &segment) continue;
    for (const int input : reader->inputs()) wanted.results.push_back(input);
  }
  for (const Trigger& trigger : triggers)
    wanted.results.push_back(trigger.condition);
  segment.code = wanted
                     .restricted(whole_numbers(0, length(wanted.results)),
                                 length(setup.registers))
                     .code;
}

std::vector<int> states_with_varying_rates(const Equations& equations) {
  if (!equations.has_jacobian) return whole_numbers(0, equations.states);
  std::vector<char> varies(equations.setup.registers.size()),
      in_row(equations.states);
  std::fill_n(varies.begin(), equations.forcing_register(equations.forcings),
              1);
  for (const Program* program : {&equations.segment, &equations.jacobian}) {
    for (const Instruction& step : program->code) varies[step.target] = 1;
  }
  for (int k = 0; k < length(equations.jacobian_cells); ++k) {
    const int cell = equations.jacobian_cells[k];
    if (cell / equations.states < equations.states &&
        varies[equations.jacobian.results[k]] != 0)
      in_row[cell % equations.states] = 1;
  }
  std::vector<int> states;
  for (int i = 0; i < equations.states; ++i) {
    if (in_row[i] != 0) states.push_back(i);
  }
  return states;
}

std::vector<int> driven_states(const Equations& equations) {
  const std::vector<int>& linear = equations.linear.states;
  std::vector<int> states;
  for (int i = 0; i < equations.states; ++i) {
    if (std::find(linear.begin(), linear.end(), i) == linear.end())
      states.push_back(i);
  }
  return states;
}

}  // namespace eabf
