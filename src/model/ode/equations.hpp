// The programs that R compiles from a model's formulas.
#ifndef EABF_MODEL_ODE_EQUATIONS_HPP
#define EABF_MODEL_ODE_EQUATIONS_HPP

#include <vector>

#include "expression/program.hpp"
#include "model/design.hpp"
#include "model/ode/implicit/implicit_spec.hpp"
#include "model/ode/linear/linear_spec.hpp"
#include "support/sparse_lu.hpp"

namespace eabf {

// The first registers are fixed: the time, the middle of the current segment,
// the states, and a value, slope and origin for each forcing.
constexpr int kTimeRegister = 0;
constexpr int kMidpointRegister = 1;
constexpr int kFirstStateRegister = 2;
constexpr int kRegistersPerForcing = 3;

// What an event function keeps of its gap: the sign, or the whole part. A kink
// is a sign that changes no derivative's value, only its slope.
enum class EventKind { sign, kink, floor };

// The comparisons on the state. See EventFunctions.
struct EventFunctionSpec {
  Program program;  // gives each gap, then each of their non-zero derivatives
  std::vector<int> registers;  // where each outcome is held
  std::vector<EventKind> kinds;
  // Of each derivative: its event function, and its state (or one past them,
  // the time).
  std::vector<int> derivative_of, derivative_by;
  bool in_events = false;
};

// Whether a condition was true before t0.
enum class Before { no, yes, evaluate };

// An event that a condition fires. The three flags that follow `before` are
// SBML's choices.
struct Trigger {
  int condition = 0;  // a register of the segment program
  std::vector<int> states;
  Program values;  // and then the delay and the priority, if it `is_timed`
  Before before = Before::evaluate;
  bool seen_at_once = false;  // by an observation at its own time
  bool simultaneous = false;  // its values ignore other events at that time
  bool persistent = true;     // it fires even if those make its condition false
  // It keeps a running maximum, so it acts at both ends of every segment too.
  bool keeps_peak = false;
  bool is_timed = false;
  bool ties_by_chance = false;  // nothing orders events of equal priority
};

// A start from a steady state.
struct SteadyStartSpec {
  int flag = -1;   // the register that is 1 until t0; -1 if there is none
  int wanted = 0;  // the register that says whether a group starts so
  std::vector<int> overrides;  // the values of `before`, for a model in R
  std::vector<int> inputs;     // all registers that decide the steady state
};

// A state that doses can enter.
constexpr int kDoseTerms = 4;
struct DosingCompartment {
  int state = 0;
  Program terms;  // gives the lag, bioavailability, duration and rate
  int rate = 0;   // the register that has the rate of its infusions
  std::vector<int> reached{};  // the settling states that its doses can change
};

struct Dosing {
  std::vector<DosingCompartment> compartments;
  // The registers that have the latest dose at each compartment, and then at
  // any.
  std::vector<int> arrival_times, arrival_amounts;
  std::vector<int> record;    // the registers that a dose's own record fills
  std::vector<int> settling;  // the states that are not running totals

  std::vector<int> registers() const;
};

// The results of a program that are still wanted of it.
struct Choice {
  std::vector<int> positions;
  int results = 0, instructions = 0;  // of the whole program
};

struct Equations {
  int states = 0;
  int forcings = 0;
  Setup setup;          // gives the initial values
  Program segment;      // constant between breaks; gives the times of switches
  Program derivatives;  // these four are empty for a model in R
  Program unheld;       // the derivatives, with each outcome found afresh
  Program jacobian;
  Program observe;                  // gives the outputs that are not states
  Choice observed;                  // of all such outputs
  std::vector<int> jacobian_cells;  // column-major; the last column is d/dt
  bool has_jacobian = false;
  Elimination elimination;     // empty if the Jacobian is too full to gain
  Program forcing_terms;       // see ForcingScan
  int frozen_at_register = 0;  // the time of the states that they read
  // For each root of a state: its argument, the first equation that has it,
  // and the state of which that argument is a multiple, or -1.
  Program roots;
  std::vector<int> root_equations, root_states;
  Program divisors;  // see PoleWatch
  EventFunctionSpec event_functions;
  std::vector<Trigger> triggers;
  SteadyStartSpec steady_start;
  Dosing dosing;
  LinearSpec linear;
  ImplicitSpec implicit;

  bool is_linear() const { return length(linear.states) == states; }

  // Those that say what the model is, each after any whose results it reads.
  // The others, such as the Jacobian, are made from these.
  std::vector<const Program*> programs() const;

  // Leaves in `segment`, and among the implicit values, only what some other
  // program reads.
  void trim();

  int forcing_register(int forcing) const {
    return kFirstStateRegister + states + kRegistersPerForcing * forcing;
  }

 private:
  void trim_segment();
};

// The states whose row of the Jacobian is not constant. Without any, what has
// decayed cannot grow again.
std::vector<int> states_with_varying_rates(const Equations& equations);

// Those outside the linear part, in order.
std::vector<int> driven_states(const Equations& equations);

}  // namespace eabf

#endif
