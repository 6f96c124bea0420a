// A model made from formulas. What runs inside a step can be native code, as
// can the outputs of a structured model; the rest is always interpreted.
#ifndef EABF_MODEL_ODE_FORMULA_SYSTEM_HPP
#define EABF_MODEL_ODE_FORMULA_SYSTEM_HPP

#include <memory>

#include "model/ode/ode_spec.hpp"

namespace eabf {

class FormulaSystem final : public OdeSystem {
 public:
  FormulaSystem(const Equations& equations, int inputs, NativeCode native);

  void derivatives(double t, const double* y, double* dydt) override;

  void observe(double t, const double* y, double* outputs) override;

  void root_arguments(double t, const double* y, double* out) override {
    if (native().roots == nullptr) return run(equations().roots, t, y, out);
    prepare(equations().roots, t, y);
    native().roots(registers(), t, y, out);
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

  void interpret(const Steps& steps);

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
