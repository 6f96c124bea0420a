// Reads one formula of a likelihood.
#ifndef EABF_R_TERM_H
#define EABF_R_TERM_H

#include <vector>

#include "likelihood/prediction.hpp"
#include "r_read.h"

namespace eabf::r {

inline CorrelationSpec read_correlation(const Value& value, int rows) {
  CorrelationSpec spec;
  if (value.is_null()) return spec;
  spec.kind = value["kind"].string();
  if (spec.kind == "matrix") {
    spec.factor = value["factor"].data(static_cast<R_xlen_t>(rows) * rows);
    spec.block_start = {0, rows};
    return spec;
  }
  spec.time = value["time"].numbers(rows);
  spec.block_start = value["block_start"].boundaries(rows);
  spec.smoothness = value["smoothness"].number();
  return spec;
}

inline ParameterInput read_parameter(const Value& value, int target,
                                     int parameters, int rows) {
  const int first = value["parameter"].index(0, parameters);
  const Value offsets = value["offsets"];
  return {target, first,
          offsets.indices(0, parameters - first, offsets.is_null() ? 0 : rows)};
}

inline TermSpec read_term(const Value& value, int parameters, int cells) {
  TermSpec term;
  term.family = value["family"].string();
  term.data.y = value["y"].numbers();
  const int rows = term.rows();
  value.require(rows > 0);
  term.points = value["points"].indices(1, 1 << 30);
  for (int& point : term.points) --point;
  if (!value["censored"].is_null())
    term.data.censored = value["censored"].indices(0, 2, rows);
  term.data.correlation = read_correlation(value["correlation"], rows);
  term.literals = value["registers"].numbers();
  const int registers = length(term.literals);
  term.program = read_program(value["program"], registers, kMaxArguments);
  // The row evaluator sizes each register once, so each is written once.
  std::vector<bool> written(registers);
  const auto claim = [&](int target) {
    value.require(!written[target]);
    written[target] = true;
    return target;
  };
  const auto target = [&](const Value& input) {
    return claim(input["target"].index(0, registers));
  };
  for (const Instruction& step : term.program.code) claim(step.target);
  for (const Value& input : value["parameters"].items()) {
    term.parameters.push_back(
        read_parameter(input, target(input), parameters, rows));
  }
  for (const Value& input : value["columns"].items()) {
    term.columns.push_back({target(input), input["values"].numbers(rows)});
  }
  for (const Value& input : value["outputs"].items()) {
    const Value first = input["first_cells"];
    term.outputs.push_back(
        {target(input), input["cells"].indices(0, cells, rows),
         first.indices(0, cells + 1, first.is_null() ? 0 : rows)});
  }
  return term;
}

}  // namespace eabf::r

#endif
