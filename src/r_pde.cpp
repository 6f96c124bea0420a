// Builds PDE models from R's description of them.
#include <cmath>
#include <memory>
#include <vector>

#include "model/pde/pde_model.hpp"
#include "r_equations.h"
#include "r_specs.h"

namespace eabf::r {
namespace {

// Each group has one point, at the end of the axis.
OdeSpec read_axis(const Value& value, const ModelShape& shape) {
  ModelShape own{shape.design, shape.parameters, 1, 1};
  const int groups = shape.design.groups();
  own.design.time = value["ends"].numbers(groups);
  own.design.group_start = whole_numbers(0, groups + 1);
  own.design.events_seen.clear();
  OdeSpec spec = read_ode_spec(value, own);
  for (const double end : own.design.time)
    value.require(end >= spec.t0 && std::isfinite(end - spec.t0));
  value.require(spec.outputs.size() == 1 &&
                spec.equations.steady_start.flag < 0 &&
                spec.ladder[0].tolerance == 0);
  return spec;
}

PointSpec read_point_spec(const Value& model, int inputs) {
  const Value code = model["code"];
  PointSpec point;
  point.setup = read_setup(model, inputs, 0);
  const int registers = length(point.setup.registers);
  const int m = point.states = code["states"].index(1, 1 << 8);
  point.inputs =
      code["inputs"].index(2 * m, registers - kFirstStateRegister + 1);
  point.rates = read_program(code["derivatives"], registers, 2 * m);
  point.jacobian_cells = code["jacobian_cells"].indices(0, 4 * m * m);
  point.jacobian =
      read_program(code["jacobian"], registers, length(point.jacobian_cells));
  point.native = read_native(model["native"]);
  point.time_registers = code["time_registers"].indices(0, registers);
  point.integral_registers = code["integral_registers"].indices(0, registers);
  point.integrands = read_program(code["integrands"], registers,
                                  length(point.integral_registers));
  point.observe = read_program(code["observe"], registers);
  for (const int side : {kLeft, kRight}) {
    const Value given = code[side == kLeft ? "left" : "right"];
    for (const int condition : given["conditions"].indices(0, 3, m))
      point.sides[side].conditions.push_back(static_cast<Condition>(condition));
    point.sides[side].given = read_program(given["given"], registers, m);
  }
  point.has_flux = code["has_flux"].indices(0, 2, m);
  point.only_drifts = code["only_drifts"].indices(0, 2, m);
  point.has_nonlinear_diffusion =
      code["has_nonlinear_diffusion"].indices(0, 2, m);
  return point;
}

std::vector<PdeLevel> read_levels(const Value& ladder, int count) {
  const std::vector<double> tolerance = ladder["tolerance"].numbers(count),
                            share = ladder["step_share"].numbers(count);
  const std::vector<int> last_hope =
      ladder["is_last_hope"].indices(0, 2, count);
  ladder.require(count < 30);
  std::vector<PdeLevel> levels;
  for (int level = 0; level < count; ++level) {
    ladder.require(tolerance[level] > 0 && share[level] > 0);
    levels.push_back(
        {level, tolerance[level], share[level], last_hope[level] != 0});
  }
  return levels;
}

}  // namespace

void read_pde(const Value& model, const ModelShape& shape, SolverSpec& solver) {
  const auto spec = std::make_shared<PdeSpec>();
  const Value ladder = model["ladder"];
  spec->design = shape.design;
  spec->place = model["place"].numbers(shape.design.points());
  spec->time = read_axis(ladder["time"], shape);
  spec->space = read_axis(ladder["space"], shape);
  spec->point = read_point_spec(model, shape.design.inputs());
  const PointSpec& point = spec->point;
  model.require(spec->space.equations.states == point.inputs - point.states &&
                spec->time.equations.states >= length(point.time_registers));
  spec->is_periodic = model["is_periodic"].flag();
  spec->curvature = model["curvature"].index(0, 3);
  spec->outputs =
      model["outputs"].indices(0, point.states + length(point.observe.results));
  spec->ladder = read_levels(ladder, ladder["tolerance"].size());
  ladder.require(length(spec->ladder) >= shape.levels);
  spec->most_work = ladder["most_work"].number();
  spec->most_elements = ladder["most_elements"].index(1, 1 << 20);
  solver.make_model = [spec](WorkMeter& meter) {
    return make_pde_model(*spec, meter);
  };
}

}  // namespace eabf::r
