// Turns R's lists into the plain structs from which threads build their models.
#ifndef EABF_R_SPECS_H
#define EABF_R_SPECS_H

#include <vector>

#include "controller/controller.hpp"
#include "model/design.hpp"
#include "r_read.h"

namespace eabf {
struct OdeSpec;
}  // namespace eabf

namespace eabf::r {

// What every kind of model is told.
struct ModelShape {
  Design design;
  int parameters;
  int outputs;
  int levels;                   // that the controller may ask for
  std::vector<Range> ranges{};  // of the parameters, if they have priors
};

inline Design read_design(const Value& value, int parameters) {
  Design design;
  design.time = value["time"].numbers();
  for (const double t : design.time) value.require(t > -kInfinity);
  if (!value["events_seen"].is_null()) {
    design.events_seen = value["events_seen"].numbers(design.points());
    for (const double seen : design.events_seen)
      value.require(seen >= 0 && seen < 1 << 30);
  }
  design.group_start = value["group_start"].boundaries(design.points());
  design.input_parameter = value["input_parameter"].indices(-1, parameters);
  design.covariates =
      value["covariates"].numbers(design.inputs() * design.groups());
  if (!value["measured"].is_null())
    design.measured = value["measured"].numbers(length(design.covariates));
  const double least = design.measured.empty() ? 0 : -1;
  for (int i = 0; i < length(design.covariates); ++i) {
    const double x = design.covariates[i];
    const int first = design.input_parameter[i % design.inputs()];
    value.require(first < 0 ? !std::isnan(x)
                            : x >= least && first + x < parameters);
  }
  return design;
}

// Fills in the equations and the outputs, and drops what no output needs.
void read_observed_equations(const Value& model, int inputs, OdeSpec& spec);

OdeSpec read_ode_spec(const Value& model, const ModelShape& shape);

// Each gives the solver its factories.
void read_ode(const Value& model, const ModelShape& shape, SolverSpec& solver);
void read_pde(const Value& model, const ModelShape& shape, SolverSpec& solver);
void read_burgers(const Value& model, const ModelShape& shape,
                  SolverSpec& solver);
void read_custom(const Value& model, const ModelShape& shape,
                 SolverSpec& solver);

SolverSpec read_solver(const Value& solver, int parameters,
                       std::vector<Range> ranges = {});

// A model that calls R must stay on R's thread.
inline int usable_threads(const Value& solver, int cores) {
  return solver["model"]["callback"].is_null() ? cores : 1;
}

}  // namespace eabf::r

#endif
