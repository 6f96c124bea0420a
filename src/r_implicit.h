// Reads the delays and the constraints of an ODE model.
#ifndef EABF_R_IMPLICIT_H
#define EABF_R_IMPLICIT_H

#include <vector>

#include "model/ode/equations.hpp"
#include "r_read.h"

namespace eabf::r {

inline LagSpec read_lag(const Value& value, const Equations& equations,
                        int columns) {
  const int registers = length(equations.setup.registers);
  LagSpec lag;
  lag.delay = read_program(value["delay"], registers, 2);
  lag.forcing = value["forcing"].index(-1, equations.forcings);
  lag.columns = value["columns"].indices(0, columns);
  const int count = lag.forcing < 0 ? length(lag.columns) : 1;
  value.require(lag.forcing < 0 || lag.columns.empty());
  lag.readings =
      value["readings"].indices(0, registers, kReadingRegisters * count);
  lag.at = value["at"].index(0, registers);
  lag.is_now = value["is_now"].index(0, registers);
  lag.era = value["era"].index(0, registers);
  if (value["level"].is_null()) return lag;
  lag.level = value["level"].index(0, registers);
  lag.scale = value["scale"].index(0, registers);
  lag.nearest = value["nearest"].index(0, registers);
  return lag;
}

inline SpreadSpec read_spread(const Value& value, int registers, int columns) {
  const auto at = [&](const char* name) {
    return value[name].index(0, registers);
  };
  return {static_cast<LawKind>(value["law"].index(0, 4)),
          value["column"].index(0, columns),
          at("first"),
          at("second"),
          at("value"),
          at("slope"),
          at("at")};
}

inline BlockSpec read_block(const Value& value, int registers) {
  const int size = value["unknowns"].size();
  value.require(size > 0 && size < 1 << 12);
  BlockSpec block{value["unknowns"].indices(0, registers),
                  value["guesses"].indices(0, registers, size),
                  value["inverse"].indices(0, registers, size * size),
                  read_program(value["program"], registers)};
  value.require(length(block.program.results) >= size * (size + 1));
  return block;
}

inline ImplicitSpec read_implicit(const Value& value,
                                  const Equations& equations) {
  ImplicitSpec spec;
  if (value.is_null()) return spec;
  const int registers = length(equations.setup.registers);
  const std::vector<int> states = value["states"].indices(0, equations.states);
  const int columns = length(states);
  const std::vector<int> is_rate = value["is_rate"].indices(0, 2, columns);
  for (int k = 0; k < columns; ++k)
    spec.columns.push_back({states[k], is_rate[k] != 0});
  spec.seeds = read_program(value["seeds"], registers,
                            columns + value["seed_gaps"].index(0, registers));
  spec.seed_time = value["seed_time"].index(-1, registers);
  spec.restart = value["restart"].index(-1, registers);
  for (const Value& task : value["tasks"].items()) {
    const auto kind = static_cast<ImplicitTask::Kind>(task["kind"].index(0, 3));
    if (kind == ImplicitTask::Kind::lag) {
      spec.tasks.push_back({kind, length(spec.lags)});
      spec.lags.push_back(read_lag(task, equations, columns));
    } else if (kind == ImplicitTask::Kind::spread) {
      spec.tasks.push_back({kind, length(spec.spreads)});
      spec.spreads.push_back(read_spread(task, registers, columns));
    } else {
      spec.tasks.push_back({kind, length(spec.blocks)});
      spec.blocks.push_back(read_block(task, registers));
    }
  }
  value.require(spec.seed_time < 0 || !spec.spreads.empty());
  return spec;
}

// A function in R may ask for the past of any state.
inline ImplicitSpec whole_history(int states) {
  ImplicitSpec spec;
  for (int i = 0; i < states; ++i) spec.columns.push_back({i, false});
  return spec;
}

}  // namespace eabf::r

#endif
