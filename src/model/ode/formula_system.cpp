#include "model/ode/formula_system.hpp"

namespace eabf {

FormulaSystem::FormulaSystem(const Equations& equations, int inputs,
                             NativeCode native)
    : OdeSystem(equations, inputs,
                length(equations.derivatives.code) + 8.0 * equations.states,
                native),
      observes_natively_(native.observe != nullptr &&
                         kLoopGain * length(equations.observe.code) >
                             equations.observed.instructions),
      outputs_(equations.observed.results) {}

void FormulaSystem::derivatives(double t, const double* y, double* dydt) {
  if (!holds_outcomes()) return run(equations().unheld, t, y, dydt);
  if (native().derivatives == nullptr)
    return run(equations().derivatives, t, y, dydt);
  prepare(equations().derivatives, t, y);
  native().derivatives(registers(), t, y, dydt);
}

void FormulaSystem::observe(double t, const double* y, double* outputs) {
  if (!observes_natively_) return run(equations().observe, t, y, outputs);
  prepare(equations().observe, t, y);
  native().observe(registers(), t, y, outputs_.data());
  for (const int position : equations().observed.positions)
    *outputs++ = outputs_[position];
}

void FormulaSystem::interpret(const Steps& steps) {
  switch (states()) {
    case 1:
      return interpret_fixed<1>(steps);
    case 2:
      return interpret_fixed<2>(steps);
    case 3:
      return interpret_fixed<3>(steps);
    case 4:
      return interpret_fixed<4>(steps);
    default:
      return OdeSystem::advance(steps);
  }
}

}  // namespace eabf
