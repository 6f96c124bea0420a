// A PDE model at a design, as all threads share it. Its formulas are one
// program, and most of what follows are lists of that program's registers.
#ifndef EABF_MODEL_PDE_PDE_SPEC_HPP
#define EABF_MODEL_PDE_PDE_SPEC_HPP

#include <array>
#include <vector>

#include "model/ode/ode_spec.hpp"
#include "model/pde/stages.hpp"
#include "model/sensitivity.hpp"

namespace eabf {

// Side 2 a + e is at end e of axis a.
constexpr int kLeft = 0, kRight = 1;

// What is read of a field at a point: its value, its slope along each axis, and
// then its rate of change. A test function has all but the last.
constexpr int kValue = 0;
constexpr int slope_kind(int axis) { return 1 + axis; }
constexpr int rate_kind(int dimensions) { return 1 + dimensions; }

enum class Condition { flux, value, outflow };

// The registers of an axis of time or of place. Each test on the axis reads the
// `middle` of a piece, so it cannot round to the wrong side of a break.
struct AxisRegisters {
  int coordinate = 0, middle = 0;
  std::vector<int> tables;  // a value, slope and origin for each forcing
  // For a place: half the element's width, and as in Spot.
  int half = 0, share = 0, offset = 0, penalty = 0;
};

// The derivative of a term of one field's equation, in something that is read
// of another.
struct Coupling {
  int test, row, trial, column;
};

struct JacobianSpec {
  std::vector<int> entries;
  std::vector<Coupling> couplings;
};

// Some functionals, and what is summed for each.
struct Totals {
  std::vector<int> functionals, terms;
};

// The weak form on the inside or on a side. `tests` multiply each kind of test
// function of each field.
struct WeakForm {
  std::vector<int> tests;
  JacobianSpec jacobian;
  Totals totals;
  std::vector<Condition> conditions;  // of each field, on a side
  bool is_axis = false;  // the side has no area, at a radius of zero
};

// New values of some states. That of a field is a weighted mean at each node,
// and `terms` has the weight times the value, and then the weight.
struct Assignment {
  std::vector<int> fields, terms, lumped, values;
};

// `margin` passes through zero as the `condition` turns.
struct PdeTrigger {
  int condition = 0, margin = 0;
  bool fires_at_start = false;
  Assignment change;
};

// A term in several coordinates that may hide a pulse, or the gap of a test
// that may hide a patch. `argument` is what must be resolved.
struct MixedFeature {
  int term, argument;
  bool is_test;
};

// The *slots* are the fields, and then the lumped states. The *border* of the
// system has those, and then the functionals: integrals, values at places and
// fluxes through sides. The first of those are `coupled` to the equations.
struct PdeFormulas {
  int dimensions = 1, fields = 0, lumped = 0, functionals = 0, coupled = 0;
  Setup setup;
  Program program;
  Stages stages;
  std::vector<int> slot_of_state, state_of_slot;

  AxisRegisters time;
  std::vector<AxisRegisters> axes;
  std::vector<int> doses;  // as the time axis holds them
  int at_rest = -1;        // 1 until t0, in a start from a steady state
  int doubt = 0;  // 1 where each switch in a field is to hold for a point more
  std::vector<int>
      reads;  // each kind, of each field; slopes are per half width
  std::vector<int> border, lumped_rates;

  // Its Jacobian is of the fluxes and the sources themselves, with no weights.
  WeakForm inside;
  int measure = 0;  // the volume of a unit of the reference element
  std::vector<WeakForm> sides;
  std::vector<int> lumped_residuals;
  Totals sensors;
  std::vector<int> sensor_places;  // each coordinate of each

  Assignment start, after_rest;
  int wants_rest = 0;
  std::vector<PdeTrigger> triggers;
  std::vector<MixedFeature> features;
  // As PhaseWatch reads them, with the terms that may peak in one.
  std::vector<int> phases, poles, peaked_terms, peaked_integrands;
  std::vector<int> in_time;  // what must have settled at a steady state

  // Of each field: whether it has a flux, whether that is a plain drift with no
  // diffusion, and whether its diffusion depends on the states.
  std::vector<int> has_flux, only_drifts, has_nonlinear_diffusion;
  // The inputs that can move a jump, or change a dose.
  std::vector<int> moving_inputs;
  // Whether the solution may be singular where jumps cross, or at the corners.
  bool grades_jumps = false, grades_ends = false;
  bool has_state_features = false;  // a switch or a pulse in a state's value
  // Some jump or kink is not on the edges of the elements.
  bool has_loose_breaks = false;

  // The residual is linear in the states, with coefficients that are constant
  // between breaks. Its other terms may still be `forced` by the time.
  bool is_linear = false, is_forced = false;

  bool has_sharp_terms() const { return !phases.empty() || !poles.empty(); }
  int slots() const { return fields + lumped; }
  int kinds() const { return 1 + dimensions; }
  int read(int kind, int field) const { return kind * fields + field; }
};

struct PdeLevel {
  int parts = 1;              // in each element of the first mesh
  double tolerance = 0;       // relative local error of a step in time
  double step_share = 1;      // of the time to an observation
  bool is_last_hope = false;  // no finer level is tried if this one fails
  int degree = 3;
  // Toward a singular line: each layer's degree, and its share of the last.
  std::vector<int> layer_degrees;
  std::vector<double> layer_shares;
};

struct PdeSpec {
  Design design;
  // Each coordinate of each point; NaN for none.
  std::vector<std::vector<double>> places;
  OdeSpec time;
  std::vector<OdeSpec> axes;
  std::vector<int> is_periodic;  // of each axis
  PdeFormulas formulas;
  // The registers of the outputs, and of the same before any step.
  std::vector<int> outputs, first_outputs, is_placed;
  std::vector<PdeLevel> ladder;
  double difference_scale = 1;  // as in Control
  double most_work = 0;         // elements times steps, in one solve
  double most_elements = 0;
  int threads = 1;
  std::vector<Range> ranges;  // of each parameter
};

}  // namespace eabf

#endif
