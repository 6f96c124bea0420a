// Reads the priors whose arguments are parameters or covariates.
#ifndef EABF_R_HIERARCHY_H
#define EABF_R_HIERARCHY_H

#include <vector>

#include "likelihood/hierarchy.hpp"
#include "r_term.h"

namespace eabf::r {

inline Conditional read_conditional(const Value& value, int parameters) {
  Conditional prior;
  prior.law = static_cast<Law>(value["law"].index(0, 4));
  prior.width = value["width"].index(1, 1 << 12);
  prior.targets = value["targets"].indices(0, parameters);
  prior.correlations = value["correlations"].indices(0, parameters);
  const int above = length(prior.correlations), order = matrix_order(above);
  value.require(length(prior.targets) % prior.width == 0 &&
                order * (order - 1) == 2 * above);
  int results = 2 * prior.width;
  if (prior.law == Law::family) {
    prior.family = prior_family(value["family"].string());
    value.require(prior.width == 1);
    results = 5;
  } else if (prior.law == Law::correlation) {
    value.require(prior.targets == prior.correlations && prior.width == above);
    results = 1;
  } else {
    value.require(above == 0 || order == prior.width);
  }
  if (!value["kernel"].is_null()) {
    prior.places = value["kernel"]["knots"].numbers(prior.width);
    prior.smoothness = value["kernel"]["smoothness"].number();
    value.require(prior.is_normal() && above == 0);
    ++results;
  }
  prior.literals = value["registers"].numbers();
  const int registers = length(prior.literals), rows = prior.rows();
  prior.program = read_program(value["program"], registers, results);
  for (const Value& input : value["parameters"].items()) {
    prior.parameters.push_back(read_parameter(
        input, input["target"].index(0, registers), parameters, rows));
  }
  for (const Value& input : value["columns"].items())
    prior.columns.push_back(
        {input["target"].index(0, registers), input["values"].numbers(rows)});
  return prior;
}

inline std::vector<Conditional> read_hierarchy(const Value& value,
                                               int parameters) {
  std::vector<Conditional> priors;
  for (const Value& item : value.items())
    priors.push_back(read_conditional(item, parameters));
  return priors;
}

}  // namespace eabf::r

#endif
