// Reads the programs of an ODE model.
#ifndef EABF_R_EQUATIONS_H
#define EABF_R_EQUATIONS_H

#include <numeric>
#include <set>
#include <vector>

#include "model/ode/system.hpp"
#include "r_implicit.h"
#include "r_read.h"

namespace eabf::r {

inline EventFunctionSpec read_event_functions(const Value& value, int registers,
                                              int states) {
  EventFunctionSpec event_functions;
  if (value.is_null()) return event_functions;
  event_functions.registers = value["registers"].indices(0, registers);
  const int count = length(event_functions.registers);
  for (const int kind : value["kinds"].indices(0, 3, count))
    event_functions.kinds.push_back(static_cast<EventKind>(kind));
  event_functions.derivative_of = value["derivative_of"].indices(0, count);
  const int derivatives = length(event_functions.derivative_of);
  event_functions.derivative_by =
      value["derivative_by"].indices(0, states + 1, derivatives);
  event_functions.program =
      read_program(value["program"], registers, count + derivatives);
  event_functions.in_events = value["in_events"].flag();
  return event_functions;
}

inline Trigger read_trigger(const Value& value, int registers, int states) {
  Trigger trigger;
  trigger.condition = value["condition"].index(0, registers);
  trigger.states = value["states"].indices(0, states);
  trigger.is_timed = !value["is_timed"].is_null();
  trigger.ties_by_chance = !value["ties_by_chance"].is_null();
  trigger.values =
      read_program(value["values"], registers,
                   length(trigger.states) + (trigger.is_timed ? 2 : 0));
  trigger.before = static_cast<Before>(value["before"].index(0, 3));
  trigger.seen_at_once = value["seen_at_once"].flag();
  trigger.simultaneous = value["simultaneous"].flag();
  trigger.persistent = value["persistent"].flag();
  trigger.keeps_peak = !value["keeps_peak"].is_null();
  return trigger;
}

inline SteadyStartSpec read_steady_start(const Value& value, int registers) {
  if (value.is_null()) return {};
  return {value["flag"].index(0, registers),
          value["wanted"].index(0, registers),
          value["overrides"].indices(0, registers),
          value["inputs"].indices(0, registers)};
}

inline Dosing read_dosing(const Value& value, int registers, int states) {
  Dosing dosing;
  if (value.is_null()) return dosing;
  for (const Value& compartment : value["compartments"].items()) {
    dosing.compartments.push_back(
        {compartment["state"].index(0, states),
         read_program(compartment["terms"], registers, kDoseTerms),
         compartment["rate"].index(0, registers),
         compartment["reached"].indices(0, states)});
  }
  const int count = length(dosing.compartments) + 1;
  dosing.arrival_times = value["arrival_times"].indices(0, registers, count);
  dosing.arrival_amounts =
      value["arrival_amounts"].indices(0, registers, count);
  dosing.record = value["record"].indices(0, registers);
  dosing.settling = value["settling"].indices(0, states);
  value.require(!dosing.settling.empty());
  return dosing;
}

inline Elimination read_elimination(const Value& value, int states) {
  Elimination plan;
  if (value.is_null()) return plan;
  plan.order = value["order"].indices(0, states, states);
  plan.columns = value["columns"].indices(0, states);
  plan.starts = value["starts"].boundaries(length(plan.columns));
  value.require(length(plan.starts) == states + 1);
  plan.pivots = value["pivots"].indices(0, length(plan.columns), states);
  for (int i = 0; i < states; ++i) {
    value.require(plan.pivots[i] >= plan.starts[i] &&
                  plan.pivots[i] < plan.starts[i + 1]);
  }
  plan.work = value["work"].number();
  return plan;
}

inline LinearSpec read_linear(const Value& value, int registers, int states) {
  LinearSpec linear;
  if (value.is_null()) return linear;
  linear.states = value["states"].indices(0, states);
  linear.inputs = value["inputs"].index(0, 2 * states + 1);
  const int size = linear.size();
  linear.rows = value["rows"].indices(0, size);
  linear.columns = value["columns"].indices(0, size, linear.entries());
  linear.program = read_program(value["program"], registers,
                                linear.entries() + linear.inputs);
  linear.blocks = value["blocks"].boundaries(size);
  linear.drivers = value["drivers"].indices(linear.inputs, size);
  value.require(
      std::set<int>(linear.states.begin(), linear.states.end()).size() ==
      linear.states.size());
  return linear;
}

inline void read_formulas(const Value& code, int other_outputs,
                          Equations& equations) {
  const int n = equations.states, registers = length(equations.setup.registers);
  equations.divisors = read_program(code["divisors"], registers);
  equations.roots = read_program(code["roots"], registers);
  const int roots = length(equations.roots.results);
  equations.root_equations = code["root_equations"].indices(0, n, roots);
  equations.root_states = code["root_states"].indices(-1, n, roots);
  equations.derivatives = read_program(code["derivatives"], registers, n);
  if (!equations.event_functions.registers.empty())
    equations.unheld = read_program(code["unheld"], registers, n);
  equations.observe = read_program(code["observe"], registers, other_outputs);
  equations.has_jacobian = !code["jacobian"].is_null();
  if (!equations.has_jacobian) return;
  equations.jacobian_cells = code["jacobian_cells"].indices(0, n * (n + 1));
  equations.jacobian = read_program(code["jacobian"], registers,
                                    length(equations.jacobian_cells));
  equations.elimination = read_elimination(code["elimination"], n);
  equations.linear = read_linear(code["linear"], registers, n);
}

inline Equations read_equations(const Value& model, int inputs,
                                int other_outputs) {
  Equations equations;
  const int n = equations.states = model["states"].index(1, 1 << 15);
  equations.forcings = model["forcings"].index(0, 1 << 15);
  equations.setup = read_setup(model, inputs, n);
  const int registers = length(equations.setup.registers);
  model.require(registers >= equations.forcing_register(equations.forcings));
  const Value code = model["code"];
  equations.segment = read_program(code["segment"], registers);
  equations.forcing_terms = read_program(code["forcing_terms"], registers);
  equations.frozen_at_register = code["frozen_at"].index(0, registers);
  equations.event_functions =
      read_event_functions(code["event_functions"], registers, n);
  for (const Value& trigger : code["triggers"].items())
    equations.triggers.push_back(read_trigger(trigger, registers, n));
  equations.steady_start = read_steady_start(code["steady_start"], registers);
  equations.dosing = read_dosing(code["dosing"], registers, n);
  if (model["callback"].is_null()) {
    read_formulas(code, other_outputs, equations);
    equations.implicit = read_implicit(code["implicit"], equations);
  } else {
    if (!model["has_delays"].is_null()) equations.implicit = whole_history(n);
    equations.root_states.resize(n);
    std::iota(equations.root_states.begin(), equations.root_states.end(), 0);
    equations.root_equations = equations.root_states;
  }
  return equations;
}

template <class Function>
Function read_symbol(const Value& value) {
  if (value.is_null()) return nullptr;
  value.require(TYPEOF(value.sexp()) == EXTPTRSXP);
  void* const address = R_ExternalPtrAddr(value.sexp());
  value.require(address != nullptr);
  return reinterpret_cast<Function>(address);
}

inline NativeCode read_native(const Value& value) {
  if (value.is_null()) return {};
  return {read_symbol<NativeCode::Evaluate>(value["eabf_derivatives"]),
          read_symbol<NativeCode::Evaluate>(value["eabf_jacobian"]),
          read_symbol<NativeCode::Advance>(value["eabf_advance"]),
          read_symbol<NativeCode::Factorise>(value["eabf_factorise"]),
          read_symbol<NativeCode::Substitute>(value["eabf_substitute"]),
          read_symbol<NativeCode::Adjoint>(value["eabf_adjoint_derivatives"]),
          read_symbol<NativeCode::Adjoint>(value["eabf_adjoint_jacobian"]),
          read_symbol<NativeCode::AdvanceBatch>(value["eabf_advance_batch"]),
          read_symbol<NativeCode::Evaluate>(value["eabf_observe"]),
          read_symbol<NativeCode::StepAdjoint>(value["eabf_adjoint_step"]),
          read_symbol<NativeCode::Segment>(value["eabf_segment"]),
          read_symbol<NativeCode::Evaluate>(value["eabf_roots"]),
          read_symbol<NativeCode::Evaluate>(value["eabf_divisors"]),
          read_symbol<NativeCode::Advance>(value["eabf_advance_driven"]),
          read_symbol<NativeCode::AdvanceBatch>(value["eabf_driven_batch"]),
          read_symbol<NativeCode::AdvanceBatch>(value["eabf_explicit_trial"]),
          read_symbol<NativeCode::AdvanceBatch>(value["eabf_stiff_trial"])};
}

}  // namespace eabf::r

#endif
