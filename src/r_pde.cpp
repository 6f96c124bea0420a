// Builds PDE models from R's description of them.
#include <cmath>
#include <memory>
#include <vector>

#include "model/pde/pde_model.hpp"
#include "model/pde/scheme/basis.hpp"
#include "r_pde_formulas.h"
#include "r_specs.h"

namespace eabf::r {
namespace {

// Its design has the points at which a walk must stop, and last the end.
OdeSpec read_axis(const Value& value, const ModelShape& shape,
                  const AxisRegisters& registers) {
  ModelShape own{shape.design, shape.parameters, 1, 1};
  Design& design = own.design;
  design.time = value["times"].numbers();
  design.group_start = value["group_start"].boundaries(design.points());
  design.events_seen = value["seen"].numbers();
  value.require(design.groups() == shape.design.groups() &&
                (design.events_seen.empty() ||
                 length(design.events_seen) == design.points()));
  const double t0 = value["t0"].number();
  for (const double t : design.time)
    value.require(t >= t0 && std::isfinite(t - t0));
  OdeSpec spec = read_ode_spec(value, own);
  value.require(
      spec.outputs.size() == 1 && spec.equations.steady_start.flag < 0 &&
      spec.equations.triggers.empty() && spec.ladder[0].tolerance == 0 &&
      kRegistersPerForcing * spec.equations.forcings ==
          length(registers.tables));
  return spec;
}

std::vector<PdeLevel> read_levels(const Value& ladder) {
  const int count = ladder["parts"].size();
  const std::vector<double> tolerance = ladder["step_tolerance"].numbers(count),
                            share = ladder["step_share"].numbers(count);
  const std::vector<int> parts = ladder["parts"].indices(1, 1 << 20),
                         last_hope =
                             ladder["is_last_hope"].indices(0, 2, count),
                         degree =
                             ladder["degree"].indices(1, kMostNodes, count);
  const std::vector<Value> layers = ladder["layers"].items();
  ladder.require(length(layers) == count);
  std::vector<PdeLevel> levels;
  for (int k = 0; k < count; ++k) {
    ladder.require(tolerance[k] > 0 && share[k] > 0);
    levels.push_back(
        {parts[k], tolerance[k], share[k], last_hope[k] != 0, degree[k],
         layers[k]["degrees"].indices(1, kMostNodes),
         layers[k]["shares"].numbers(layers[k]["degrees"].size())});
    for (const double own : levels.back().layer_shares)
      ladder.require(own > 0 && own < 0.5);
  }
  return levels;
}

void read_axes(const Value& ladder, const ModelShape& shape, PdeSpec& spec) {
  const PdeFormulas& formulas = spec.formulas;
  const std::vector<Value> axes = ladder["axes"].items();
  ladder.require(length(axes) == formulas.dimensions);
  for (int k = 0; k < formulas.dimensions; ++k) {
    spec.axes.push_back(read_axis(axes[k], shape, formulas.axes[k]));
    for (const double end : spec.axes[k].design.time)
      ladder.require(end > spec.axes[k].t0);
  }
  spec.time = read_axis(ladder["time"], shape, formulas.time);
  ladder.require(spec.time.equations.states >=
                 formulas.slots() + length(formulas.doses));
}

void read_outputs(const Value& model, PdeSpec& spec) {
  const Value code = model["code"];
  const int registers = length(spec.formulas.setup.registers);
  const std::vector<int> all = code["outputs"].indices(0, registers),
                         first = code["first_outputs"].indices(0, registers,
                                                               length(all)),
                         is_placed =
                             code["is_placed"].indices(0, 2, length(all));
  for (const int output : model["outputs"].indices(0, length(all))) {
    spec.outputs.push_back(all[output]);
    spec.first_outputs.push_back(first[output]);
    spec.is_placed.push_back(is_placed[output]);
  }
}

}  // namespace

void read_pde(const Value& model, const ModelShape& shape, SolverSpec& solver) {
  const auto spec = std::make_shared<PdeSpec>();
  const Value ladder = model["ladder"];
  spec->design = shape.design;
  spec->ranges = shape.ranges;
  spec->formulas = read_pde_formulas(model, shape.design.inputs());
  const int dimensions = spec->formulas.dimensions;
  for (const Value& own : model["places"].items())
    spec->places.push_back(own.numbers(shape.design.points()));
  model.require(length(spec->places) == dimensions);
  spec->is_periodic = model["is_periodic"].indices(0, 2, dimensions);
  read_axes(ladder, shape, *spec);
  read_outputs(model, *spec);
  spec->ladder = read_levels(ladder);
  ladder.require(length(spec->ladder) >= shape.levels);
  spec->difference_scale = solver.control.difference_scale;
  spec->most_work = ladder["most_work"].number();
  spec->most_elements = ladder["most_elements"].index(1, 1 << 20);
  if (!model["threads"].is_null())
    spec->threads = model["threads"].index(1, 1 << 10);
  solver.make_model = [spec](WorkMeter& meter) {
    return make_pde_model(*spec, meter);
  };
  solver.make_sensitivity = [spec](WorkMeter& meter) {
    return make_pde_sensitivity(*spec, meter);
  };
}

}  // namespace eabf::r
