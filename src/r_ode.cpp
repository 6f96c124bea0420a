// Builds ODE models from R's description of them.
#include <algorithm>
#include <memory>
#include <numeric>
#include <vector>

#include "model/ode/batch/batch_model.hpp"
#include "model/ode/derivative/ode_sensitivity.hpp"
#include "model/ode/exposure/exposure_model.hpp"
#include "model/ode/features.hpp"
#include "model/ode/formula_system.hpp"
#include "model/ode/ode_model.hpp"
#include "r_callback_system.h"
#include "r_equations.h"
#include "r_specs.h"

namespace eabf::r {
namespace {

// An output that nobody asked for is not computed. A large model has hundreds.
void drop_unused_outputs(OdeSpec& spec) {
  Equations& equations = spec.equations;
  const int states = equations.states, all = states + spec.other_outputs;
  std::vector<int> used, place(all, -1);
  std::iota(place.begin(), place.begin() + states, 0);
  for (const int output : spec.outputs) {
    if (place[output % all] >= 0) continue;
    place[output % all] = states + length(used);
    used.push_back(output % all - states);
  }
  spec.other_outputs = length(used);
  for (int& output : spec.outputs) {
    output = place[output % all] + output / all * (states + spec.other_outputs);
  }
  equations.observed = {used, all - states, length(equations.observe.code)};
  equations.observe =
      equations.observe.restricted(used, length(equations.setup.registers));
  equations.trim();
}

void read_doses(const Value& table, const Dosing& dosing, Schedule& schedule) {
  std::vector<Event>& events = schedule.events;
  const int n = length(events);
  const std::vector<int> compartment = table["compartment"].indices(
                             -1, length(dosing.compartments), n),
                         resets = table["resets"].indices(0, 2, n),
                         steady = table["steady"].indices(0, 3, n),
                         cycle = table["cycle"].indices(1, 1 << 16, n),
                         waits = table["waits"].indices(0, 2, n);
  const std::vector<double> rate = table["rate"].numbers(n),
                            duration = table["duration"].numbers(n),
                            interval = table["interval"].numbers(n);
  table.require(!dosing.compartments.empty());
  const std::size_t width = dosing.record.size();
  schedule.records =
      std::make_shared<const std::vector<double>>(table["record"].numbers());
  table.require(schedule.records->size() == width * n);
  for (int i = 0; i < n; ++i) {
    table.require(std::isfinite(events[i].time + rate[i] + interval[i]));
    events[i].compartment = compartment[i];
    events[i].resets = resets[i] != 0;
    events[i].steady = static_cast<Steady>(steady[i]);
    events[i].rate = rate[i];
    events[i].duration = duration[i];
    events[i].interval = interval[i];
    events[i].cycle = cycle[i];
    events[i].waits = waits[i] != 0;
    events[i].record = schedule.records->data() + width * i;
  }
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
    if (!events["compartment"].is_null())
      read_doses(events, equations.dosing, schedule);
  }
  for (const Value& forcing : value["forcings"].items()) {
    const int knots = forcing["time"].size();
    forcing.require(knots > 0);
    schedule.forcings.push_back({forcing["time"].numbers(),
                                 forcing["value"].numbers(knots),
                                 forcing["linear"].flag()});
    if (!forcing["events_seen"].is_null()) {
      schedule.forcings.back().events_seen =
          forcing["events_seen"].numbers(knots);
    }
  }
  value.require(length(schedule.forcings) == equations.forcings);
  return schedule;
}

std::vector<Level> read_ladder(const Value& value, int steppers, int levels) {
  const int n = value["step"].size();
  value.require(n >= levels);
  const std::vector<int> stepper = value["stepper"].indices(0, steppers, n);
  const std::vector<int> halvings = value["halvings"].indices(0, 31, n);
  // A level that does not lead upwards is no level.
  const auto onward = [&](const char* name) {
    std::vector<int> next = value[name].indices(-1, n + 4, n);
    for (int i = 0; i < n; ++i) next[i] = next[i] > i ? next[i] : kNoLevel;
    return next;
  };
  const std::vector<int> miss = onward("after_miss"),
                         failure = onward("after_failure"),
                         stall = onward("after_stall"),
                         stiff = onward("if_stiff");
  const std::vector<double> steady = value["steady_tolerance"].numbers(n);
  const std::vector<double> step = value["step"].numbers();
  const std::vector<double> tolerance = value["tolerance"].numbers(n);
  std::vector<Level> ladder;
  for (int i = 0; i < n; ++i) {
    value.require(step[i] > 0 && steady[i] > 0);
    ladder.push_back({stepper[i], step[i], halvings[i], tolerance[i], miss[i],
                      failure[i], stall[i], stiff[i], steady[i]});
  }
  return ladder;
}

// Null unless the model is to give exposures. Each group then walks by itself.
std::shared_ptr<const ExposureSpec> read_exposure(const Value& value,
                                                  OdeSpec& spec) {
  if (value.is_null()) return nullptr;
  value.require(length(spec.outputs) == kExposureOutputs &&
                !spec.wants_gains());
  std::fill(spec.twins.set_of.begin(), spec.twins.set_of.end(), -1);
  return std::make_shared<const ExposureSpec>(ExposureSpec{
      value["from"].numbers(spec.design.points()), value["level"].number()});
}

}  // namespace

void read_observed_equations(const Value& model, int inputs, OdeSpec& spec) {
  spec.other_outputs = model["other_outputs"].index(0, 1 << 24);
  spec.equations = read_equations(model, inputs, spec.other_outputs);
  spec.outputs = model["outputs"].indices(
      0, 2 * (spec.equations.states + spec.other_outputs));
  if (model["callback"].is_null()) drop_unused_outputs(spec);
}

OdeSpec read_ode_spec(const Value& model, const ModelShape& shape) {
  OdeSpec spec;
  spec.design = shape.design;
  spec.t0 = model["t0"].number();
  read_observed_equations(model, shape.design.inputs(), spec);
  model.require(model["schedules"].size() == shape.design.groups());
  for (const Value& value : model["schedules"].items()) {
    Schedule schedule = read_schedule(value, spec.equations);
    schedule.start =
        value["start"].is_null() ? spec.t0 : value["start"].number();
    schedule.other_breaks = value["breaks"].numbers();
    if (!spec.equations.triggers.empty())
      schedule.other_breaks.push_back(schedule.start);
    schedule.find_stops(shape.design,
                        shape.design.points_of(length(spec.schedules)));
    spec.before_start.push_back(schedule.held_at(schedule.start));
    spec.schedules.push_back(std::move(schedule));
  }
  spec.twins = Twins(shape.design, spec.schedules);
  const Value ladder = model["ladder"];
  spec.steppers = ladder["steppers"].strings();
  spec.ladder = read_ladder(ladder, length(spec.steppers), shape.levels);
  spec.steady_stepper =
      ladder["steady_stepper"].index(0, length(spec.steppers));
  spec.short_cuts = ladder["short_cuts"].index(0, length(spec.ladder));
  spec.embedded = ladder["embedded"].flag();
  spec.max_steps = ladder["max_steps"].number();
  spec.scan = {ladder["forcing_reach"].number(), ladder["max_pieces"].number()};
  spec.explain_failures = !model["explain_failures"].is_null();
  spec.calls_r = !model["callback"].is_null();
  return spec;
}

void read_ode(const Value& model, const ModelShape& shape, SolverSpec& solver) {
  const auto spec = std::make_shared<OdeSpec>(read_ode_spec(model, shape));
  const NativeCode native = read_native(model["native"]);
  SEXP callback = model["callback"].sexp();
  const auto exposure = read_exposure(model["exposure"], *spec);

  if (spec->equations.has_jacobian) {
    spec->max_width = model["max_width"].count();
    solver.make_sensitivity = [spec, native](WorkMeter& meter) {
      return make_ode_sensitivity(*spec, native, meter);
    };
  }
  solver.can_batch = batching(*spec) != Batching::none;
  if (solver.can_batch && !model["batch"].is_null()) {
    solver.make_model = [spec, native](WorkMeter& meter) {
      return make_batch_model(*spec, native, meter);
    };
    return;
  }
  solver.make_model = [spec, native, callback,
                       exposure](WorkMeter& meter) -> std::unique_ptr<Model> {
    std::shared_ptr<OdeSystem> system =
        spec->calls_r ? std::make_shared<CallbackSystem>(
                            spec->equations, spec->design.inputs(),
                            spec->other_outputs, callback)
                      : make_formula_system(*spec, native);
    if (exposure)
      return make_exposure_model(*spec, *exposure, std::move(system), meter);
    return std::make_unique<OdeModel>(*spec, std::move(system), meter);
  };
}

}  // namespace eabf::r

// An Elimination for a Jacobian with these `cells`, or NULL if it would take
// more than `most_work`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_plan_elimination(SEXP size, SEXP cells, double most_work) {
  using Rcpp::Named;
  const int n = eabf::r::Value(size).index(1, 1 << 15);
  eabf::EliminationPlanner planner(n);
  for (const int cell : eabf::r::Value(cells).indices(0, n * (n + 1))) {
    if (cell < n * n) planner.add(cell % n, cell / n);
  }
  const eabf::Elimination plan = planner.plan(most_work);
  if (plan.empty()) return R_NilValue;
  return Rcpp::List::create(
      Named("order") = plan.order, Named("starts") = plan.starts,
      Named("pivots") = plan.pivots, Named("columns") = plan.columns,
      Named("work") = plan.work);
}

// See CallbackSystem::past().
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_past_states(SEXP system, double time, bool is_rate) {
  return Rcpp::XPtr<eabf::r::CallbackSystem>(system).checked_get()->past(
      time, is_rate ? 1 : 0);
}

// [[Rcpp::export(rng = false)]]
bool cpp_can_batch(SEXP solver, int parameters) {
  return eabf::r::read_solver(eabf::r::Value(solver), parameters).can_batch;
}

// The doubles in the widest instruction that is there and allowed.
// [[Rcpp::export(rng = false)]]
int cpp_vector_width(int max_width) {
  if (eabf::may_use_avx512(max_width)) return 8;
  return eabf::may_use_avx2(max_width) ? 4 : 2;
}
