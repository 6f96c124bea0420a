// Builds ODE models from R's description of them.
#include <memory>
#include <numeric>
#include <vector>

#include "model/ode/formula_system.hpp"
#include "model/ode/ode_model.hpp"
#include "r_callback_system.h"
#include "r_specs.h"

namespace eabf::r {
namespace {

Equations read_equations(const Value& model, int inputs, int other_outputs) {
  Equations equations;
  const int n = equations.states = model["states"].index(1, 1 << 15);
  equations.forcings = model["forcings"].index(0, 1 << 15);
  equations.setup = read_setup(model, inputs, n);
  const int registers = length(equations.setup.registers);
  model.require(registers >= equations.forcing_register(equations.forcings));
  const Value code = model["code"];
  equations.segment = read_program(code["segment"], registers);
  if (!model["callback"].is_null()) {
    equations.root_states.resize(n);
    std::iota(equations.root_states.begin(), equations.root_states.end(), 0);
    equations.root_equations = equations.root_states;
    return equations;
  }
  equations.drives = read_program(code["drives"], registers);
  equations.frozen_at_register = code["frozen_at"].index(0, registers);
  equations.divisors = read_program(code["divisors"], registers);
  equations.roots = read_program(code["roots"], registers);
  const int roots = length(equations.roots.results);
  equations.root_equations = code["root_equations"].indices(0, n, roots);
  equations.root_states = code["root_states"].indices(-1, n, roots);
  equations.derivatives = read_program(code["derivatives"], registers, n);
  equations.observe = read_program(code["observe"], registers, other_outputs);
  equations.has_jacobian = !code["jacobian"].is_null();
  if (!equations.has_jacobian) return equations;
  equations.jacobian_cells = code["jacobian_cells"].indices(0, n * (n + 1));
  equations.jacobian = read_program(code["jacobian"], registers,
                                    length(equations.jacobian_cells));
  return equations;
}

Schedule read_schedule(const Value& value, const Equations& equations) {
  Schedule schedule;
  const Value events = value["events"];
  if (!events.is_null()) {
    const std::vector<double> time = events["time"].numbers();
    const int n = length(time);
    const std::vector<int> state =
        events["state"].indices(0, equations.states, n);
    const std::vector<double> keep = events["keep"].numbers(n),
                              add = events["add"].numbers(n);
    for (int i = 0; i < n; ++i)
      schedule.events.push_back({time[i], state[i], keep[i], add[i]});
  }
  for (const Value& forcing : value["forcings"].items()) {
    const int knots = forcing["time"].size();
    forcing.require(knots > 0);
    schedule.forcings.push_back({forcing["time"].numbers(),
                                 forcing["value"].numbers(knots),
                                 forcing["linear"].flag()});
  }
  value.require(length(schedule.forcings) == equations.forcings);
  return schedule;
}

std::vector<Rung> read_ladder(const Value& value, int steppers, int levels) {
  const int n = value["step"].size();
  value.require(n >= levels);
  const std::vector<int> stepper = value["stepper"].indices(0, steppers, n);
  const std::vector<int> halvings = value["halvings"].indices(0, 31, n);
  const std::vector<int> after = value["after_failure"].indices(-1, n + 1, n);
  const std::vector<int> stall = value["after_stall"].indices(-1, n + 1, n);
  const std::vector<double> step = value["step"].numbers();
  const std::vector<double> tolerance = value["tolerance"].numbers(n);
  std::vector<Rung> ladder;
  for (int i = 0; i < n; ++i) {
    value.require(step[i] > 0);
    ladder.push_back({stepper[i], step[i], halvings[i], tolerance[i],
                      after[i] > i ? after[i] : kNoLevel,
                      stall[i] > i ? stall[i] : kNoLevel});
  }
  return ladder;
}

template <class Function>
Function read_symbol(const Value& value) {
  if (value.is_null()) return nullptr;
  value.require(TYPEOF(value.sexp()) == EXTPTRSXP);
  void* const address = R_ExternalPtrAddr(value.sexp());
  value.require(address != nullptr);
  return reinterpret_cast<Function>(address);
}

NativeCode read_native(const Value& value) {
  if (value.is_null()) return {};
  value.require(!value["eabf_derivatives"].is_null());
  return {read_symbol<NativeCode::Evaluate>(value["eabf_derivatives"]),
          read_symbol<NativeCode::Evaluate>(value["eabf_jacobian"]),
          read_symbol<NativeCode::Advance>(value["eabf_advance"])};
}

}  // namespace

ModelFactory read_ode(const Value& model, const ModelShape& shape) {
  const auto spec = std::make_shared<OdeSpec>();
  spec->design = shape.design;
  spec->t0 = model["t0"].number();
  spec->other_outputs = model["other_outputs"].index(0, 1 << 24);
  spec->equations =
      read_equations(model, shape.design.inputs(), spec->other_outputs);
  spec->outputs = model["outputs"].indices(
      0, 2 * (spec->equations.states + spec->other_outputs), shape.outputs);
  model.require(model["schedules"].size() == shape.design.groups());
  for (const Value& value : model["schedules"].items()) {
    Schedule schedule = read_schedule(value, spec->equations);
    schedule.find_stops(shape.design, length(spec->schedules), spec->t0,
                        value["breaks"].numbers());
    spec->schedules.push_back(std::move(schedule));
  }
  const Value ladder = model["ladder"];
  spec->steppers = ladder["steppers"].strings();
  spec->ladder = read_ladder(ladder, length(spec->steppers), shape.levels);
  spec->embedded = ladder["embedded"].flag();
  spec->max_steps = ladder["max_steps"].number();
  spec->scan = {ladder["drive_reach"].number(), ladder["max_pieces"].number()};
  spec->explain_failures = !model["explain_failures"].is_null();
  spec->observe_after_events = !model["observe_after_events"].is_null();
  const NativeCode native = read_native(model["native"]);
  SEXP callback = model["callback"].sexp();
  const bool calls_r = !model["callback"].is_null();
  return [spec, native, callback, calls_r](WorkMeter& meter) {
    const int inputs = spec->design.inputs();
    std::unique_ptr<OdeSystem> system;
    if (calls_r) {
      system = std::make_unique<CallbackSystem>(spec->equations, inputs,
                                                spec->other_outputs, callback);
    } else if (native.advance != nullptr) {
      system = std::make_unique<NativeSystem>(spec->equations, inputs, native);
    } else {
      system = std::make_unique<InterpretedSystem>(spec->equations, inputs);
    }
    return std::make_unique<OdeModel>(*spec, std::move(system), meter);
  };
}

}  // namespace eabf::r
