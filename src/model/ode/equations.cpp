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

void Equations::trim_segment() {
  if (segment.code.empty()) return;
  Program wanted = segment;
  const auto keep = [&](const Program& reader) {
    for (const int input : reader.inputs()) wanted.results.push_back(input);
  };
  for (const Program* reader :
       {&derivatives, &unheld, &jacobian, &observe, &forcing_terms, &roots,
        &divisors, &event_functions.program})
    keep(*reader);
  for (const DosingCompartment& compartment : dosing.compartments)
    keep(compartment.terms);
  for (const Trigger& trigger : triggers) {
    keep(trigger.values);
    wanted.results.push_back(trigger.condition);
  }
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

}  // namespace eabf
