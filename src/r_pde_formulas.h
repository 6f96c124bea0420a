// Reads the formulas of a PDE model.
#ifndef EABF_R_PDE_FORMULAS_H
#define EABF_R_PDE_FORMULAS_H

#include <algorithm>
#include <set>
#include <vector>

#include "model/pde/pde_spec.hpp"
#include "r_read.h"

namespace eabf::r {

class PdeFormulaReader {
 public:
  PdeFormulaReader(const Value& model, int inputs) : code_(model["code"]) {
    out_.setup.registers = code_["registers"].numbers();
    registers_ = length(out_.setup.registers);
    out_.setup.input_registers =
        model["input_registers"].indices(-1, registers_, inputs);
    out_.moving_inputs = model["moving_inputs"].indices(0, inputs);
    out_.program = read_program(code_["program"], registers_, 0);
    is_written_.resize(registers_);
    for (const Instruction& step : out_.program.code) {
      code_.require(std::max({step.a, step.b, step.c}) < step.target &&
                    is_written_[step.target] == 0);
      is_written_[step.target] = 1;
    }
  }

  PdeFormulas read() {
    read_states();
    read_leaves();
    read_forms();
    read_events();
    find_stages(out_);
    const Stages& stages = out_.stages;
    for (const Instruction& step : out_.program.code) {
      if (stages.of_register[step.target] == Stage::setup)
        out_.setup.program.code.push_back(step);
    }
    code_.require(stages.of_register[out_.measure] == Stage::place);
    return out_;
  }

 private:
  int one(const Value& value) const { return value.index(0, registers_); }
  std::vector<int> some(const Value& value, int count = kAnyLength) const {
    return value.indices(0, registers_, count);
  }

  // No two leaves may share a register, and no instruction may write one.
  std::vector<int> leaves(const Value& value, int count = kAnyLength) {
    std::vector<int> own = some(value, count);
    for (const int index : own)
      value.require(std::exchange(is_written_[index], 1) == 0);
    return own;
  }
  int leaf(const Value& value) { return leaves(value, 1)[0]; }

  void read_states() {
    out_.dimensions = code_["axes"].size();
    code_.require(out_.dimensions == 1 || out_.dimensions == 2);
    const int m = out_.fields = code_["fields"].index(1, 1 << 8);
    out_.lumped = code_["lumped"].index(0, 1 << 10);
    out_.functionals = code_["functionals"].index(0, 1 << 12);
    out_.coupled = code_["coupled"].index(0, out_.functionals + 1);
    out_.slot_of_state =
        code_["slot_of_state"].indices(0, out_.slots(), out_.slots());
    out_.state_of_slot =
        code_["state_of_slot"].indices(0, out_.slots(), out_.slots());
    out_.has_flux = code_["has_flux"].indices(0, 2, m);
    out_.only_drifts = code_["only_drifts"].indices(0, 2, m);
    out_.has_nonlinear_diffusion =
        code_["has_nonlinear_diffusion"].indices(0, 2, m);
    out_.grades_jumps = code_["grades_jumps"].flag();
    out_.has_state_features = code_["has_state_features"].flag();
    out_.has_loose_breaks = code_["has_loose_breaks"].flag();
    out_.grades_ends = code_["grades_ends"].flag();
  }

  AxisRegisters read_axis_registers(const Value& value) {
    return {leaf(value["coordinate"]), leaf(value["middle"]),
            leaves(value["tables"])};
  }

  void read_leaves() {
    out_.time = read_axis_registers(code_["time"]);
    for (const Value& own : code_["axes"].items()) {
      AxisRegisters& axis = out_.axes.emplace_back(read_axis_registers(own));
      axis.half = leaf(own["half"]);
      axis.share = leaf(own["share"]);
      axis.offset = leaf(own["offset"]);
      axis.penalty = leaf(own["penalty"]);
    }
    out_.doubt = leaf(code_["doubt"]);
    out_.doses = leaves(code_["doses"]);
    if (code_["at_rest"].size() > 0) out_.at_rest = leaf(code_["at_rest"]);
    out_.reads = leaves(code_["reads"], (out_.kinds() + 1) * out_.fields);
    out_.border = leaves(code_["border"], out_.lumped + out_.functionals);
    out_.lumped_rates = leaves(code_["lumped_rates"], out_.lumped);
  }

  Totals read_totals(const Value& value) const {
    Totals totals{value["functionals"].indices(0, out_.functionals), {}};
    totals.terms = some(value["terms"], length(totals.functionals));
    value.require(
        std::is_sorted(totals.functionals.begin(), totals.functionals.end()));
    return totals;
  }

  WeakForm read_form(const Value& value, bool is_side) const {
    const int m = out_.fields, tests = out_.kinds() * m;
    WeakForm form;
    form.tests = some(value["tests"]);
    value.require(length(form.tests) == tests ||
                  (is_side && form.tests.empty()));
    form.jacobian.entries = some(value["entries"]);
    const int count = length(form.jacobian.entries);
    const std::vector<int> rows = value["rows"].indices(0, tests, count),
                           columns =
                               value["columns"].indices(0, tests + m, count);
    std::set<std::pair<int, int>> cells;
    for (int k = 0; k < count; ++k) {
      value.require(cells.insert({rows[k], columns[k]}).second);
      form.jacobian.couplings.push_back(
          {rows[k] / m, rows[k] % m, columns[k] / m, columns[k] % m});
    }
    form.totals = read_totals(value["totals"]);
    if (!is_side) return form;
    for (const int condition : value["conditions"].indices(0, 3, m))
      form.conditions.push_back(static_cast<Condition>(condition));
    form.is_axis = value["is_axis"].flag();
    return form;
  }

  void read_forms() {
    out_.inside = read_form(code_["inside"], false);
    out_.measure = one(code_["measure"]);
    for (const Value& side : code_["sides"].items())
      out_.sides.push_back(read_form(side, true));
    code_.require(length(out_.sides) == 2 * out_.dimensions);
    out_.lumped_residuals = some(code_["lumped_residuals"], out_.lumped);
    out_.sensors = read_totals(code_["sensors"]);
    out_.sensor_places = some(code_["sensor_places"],
                              out_.dimensions * length(out_.sensors.terms));
    for (const Value& own : code_["features"].items())
      out_.features.push_back(
          {one(own["term"]), one(own["argument"]), own["is_test"].flag()});
    out_.phases = some(code_["phases"]);
    out_.poles = some(code_["poles"]);
    out_.peaked_terms = some(code_["peaked_terms"]);
    out_.peaked_integrands = some(code_["peaked_integrands"]);
    out_.in_time = some(code_["in_time"]);
  }

  Assignment read_assignment(const Value& value) const {
    Assignment change;
    change.fields = value["fields"].indices(0, out_.fields);
    change.terms = some(value["terms"], 2 * length(change.fields));
    change.lumped = value["lumped"].indices(0, out_.lumped);
    change.values = some(value["values"], length(change.lumped));
    return change;
  }

  void read_events() {
    out_.start = read_assignment(code_["start"]);
    out_.after_rest = read_assignment(code_["after_rest"]);
    out_.wants_rest = one(code_["wants_rest"]);
    for (const Value& own : code_["triggers"].items()) {
      out_.triggers.push_back({one(own["condition"]), one(own["margin"]),
                               own["fires_at_start"].flag(),
                               read_assignment(own["change"])});
    }
  }

  Value code_;
  PdeFormulas out_;
  int registers_ = 0;
  RegisterSet is_written_;
};

inline PdeFormulas read_pde_formulas(const Value& model, int inputs) {
  return PdeFormulaReader(model, inputs).read();
}

}  // namespace eabf::r

#endif
