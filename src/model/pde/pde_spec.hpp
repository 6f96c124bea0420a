// A PDE model at a design, as all threads share it.
#ifndef EABF_MODEL_PDE_PDE_SPEC_HPP
#define EABF_MODEL_PDE_PDE_SPEC_HPP

#include <array>
#include <vector>

#include "model/ode/ode_spec.hpp"

namespace eabf {

constexpr int kLeft = 0, kRight = 1;  // the sides

enum class Condition { flux, value, outflow };

struct Side {
  std::vector<Condition> conditions;  // of each state
  Program given;                      // the flux or the value of each
};

// The formulas at one point. Its inputs there are each state, each state's
// slope, and the terms that change with place alone. They stand where an ODE's
// states do.
struct PointSpec {
  int states = 0;
  int inputs = 0;
  Setup setup;
  Program rates;                    // each flux, then each source
  Program jacobian;                 // of those, in the states and their slopes
  std::vector<int> jacobian_cells;  // column-major
  NativeCode native;
  std::vector<int> time_registers;  // for the terms that change with time alone
  Program integrands, observe;
  std::vector<int> integral_registers;
  std::array<Side, 2> sides;
  // Of each state: whether it has a flux, whether that is a plain drift with no
  // diffusion, and whether its diffusion depends on the states.
  std::vector<int> has_flux, only_drifts, has_nonlinear_diffusion;
};

struct PdeLevel {
  int halvings = 0;           // of each element of the first mesh
  double tolerance = 0;       // relative local error of a step in time
  double step_share = 1;      // of the longest step that the time axis allows
  bool is_last_hope = false;  // no finer level is tried if this one fails
};

struct PdeSpec {
  Design design;
  std::vector<double> place;  // of each point; NaN for none
  // The terms in time, and those in place followed by the initial values.
  OdeSpec time, space;
  PointSpec point;
  bool is_periodic = false;
  int curvature = 0;  // 0 for a slab, 1 for a cylinder and 2 for a sphere
  std::vector<int> outputs;  // among the states and then the others
  std::vector<PdeLevel> ladder;
  double most_work = 0;  // elements times steps, in one solve
  double most_elements = 0;
};

}  // namespace eabf

#endif
