// A model made from formulas. What runs inside a step can be native code, as
// can the outputs of a structured model; the rest is always interpreted.
#ifndef EABF_MODEL_ODE_FORMULA_SYSTEM_HPP
#define EABF_MODEL_ODE_FORMULA_SYSTEM_HPP

#include <memory>

#include "model/ode/ode_spec.hpp"

namespace eabf {

class FormulaSystem final : public OdeSystem {
 public:
  FormulaSystem(const Equations& equations, int inputs, NativeCode native)
      : OdeSystem(equations, inputs,
                  length(equations.derivatives.code) + 8.0 * equations.states,
                  native),
        observes_natively_(native.observe != nullptr &&
                           kLoopGain * length(equations.observe.code) >
                               equations.observed.instructions),
        outputs_(equations.observed.results) {}

  void derivatives(double t, const double* y, double* dydt) override {
    if (!holds_outcomes()) return run(equations().unheld, t, y, dydt);
    if (native().derivatives == nullptr)
      return run(equations().derivatives, t, y, dydt);
    native().derivatives(registers(), t, y, dydt);
  }

  void observe(double t, const double* y, double* outputs) override {
    if (!observes_natively_) return run(equations().observe, t, y, outputs);
    native().observe(registers(), t, y, outputs_.data());
    for (const int position : equations().observed.positions)
      *outputs++ = outputs_[position];
  }

  void root_arguments(double t, const double* y, double* out) override {
    run(equations().roots, t, y, out);
  }

  void advance(const Steps& steps) override {
    if (!holds_outcomes()) return OdeSystem::advance(steps);
    if (native().advance == nullptr) return interpret(steps);
    native().advance(registers(), &steps, scratch());
  }

 private:
  // Loops are about this many times as quick as the interpreter, which computes
  // only the outputs that are wanted.
  static constexpr int kLoopGain = 16;

  EABF_NOINLINE void interpret(const Steps& steps) {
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

  template <int N>
  void interpret_fixed(const Steps& steps) {
    double* const r = registers();
    const Program& program = equations().derivatives;
    const auto f = [&](double t, const double* z, double* dzdt) {
      r[kTimeRegister] = t;
      FixedSize<N>{}.each([&](int i) { r[kFirstStateRegister + i] = z[i]; });
      program.run(r);
      FixedSize<N>{}.each([&](int i) { dzdt[i] = r[program.results[i]]; });
    };
    cash_karp_fixed<N>(f, steps);
  }

  bool observes_natively_;
  std::vector<double> outputs_;
};

inline std::shared_ptr<OdeSystem> make_formula_system(
    const OdeSpec& spec, const NativeCode& native) {
  return std::make_shared<FormulaSystem>(spec.equations, spec.design.inputs(),
                                         native);
}

}  // namespace eabf

#endif
