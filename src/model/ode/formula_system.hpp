// The two back ends of a model made from formulas.
#ifndef EABF_MODEL_ODE_FORMULA_SYSTEM_HPP
#define EABF_MODEL_ODE_FORMULA_SYSTEM_HPP

#include <algorithm>
#include <vector>

#include "model/ode/system.hpp"

namespace eabf {

class InterpretedSystem : public OdeSystem {
 public:
  InterpretedSystem(const Equations& equations, int inputs)
      : OdeSystem(equations, inputs,
                  length(equations.derivatives.code) + 8.0 * equations.states),
        entries_(equations.jacobian_cells.size()) {}

  void derivatives(double t, const double* y, double* dydt) override {
    run(equations().derivatives, t, y, dydt);
  }

  void observe(double t, const double* y, double* outputs) override {
    run(equations().observe, t, y, outputs);
  }

  void root_arguments(double t, const double* y, double* out) override {
    run(equations().roots, t, y, out);
  }

  void divisors(double t, const double* y, double* out) override {
    run(equations().divisors, t, y, out);
  }

  void advance(const Steps& steps) override {
    switch (states()) {
      case 1:
        return advance_fixed<1>(steps);
      case 2:
        return advance_fixed<2>(steps);
      case 3:
        return advance_fixed<3>(steps);
      case 4:
        return advance_fixed<4>(steps);
      default:
        return OdeSystem::advance(steps);
    }
  }

  void jacobian(double t, const double* y, const double* dydt, double step,
                double* out) override {
    if (!equations().has_jacobian) {
      return OdeSystem::jacobian(t, y, dydt, step, out);
    }
    jacobian_entries(t, y, entries_.data());
    std::fill_n(out, states() * (states() + 1), 0.0);
    for (int i = 0; i < length(entries_); ++i) {
      out[equations().jacobian_cells[i]] = entries_[i];
    }
  }

 protected:
  virtual void jacobian_entries(double t, const double* y, double* entries) {
    run(equations().jacobian, t, y, entries);
  }

 private:
  void run(const Program& program, double t, const double* y, double* out) {
    double* const r = registers();
    r[kTimeRegister] = t;
    std::copy_n(y, states(), r + kFirstStateRegister);
    program.run(r, out);
  }

  template <int N>
  void advance_fixed(const Steps& steps) {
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

  std::vector<double> entries_;
};

// The entry points of a generated library. `r` is the registers.
struct NativeCode {
  using Evaluate = void (*)(const double* r, double t, const double* y,
                            double* out);
  using Advance = void (*)(const double* r, const Steps* steps,
                           double* scratch);
  Evaluate derivatives = nullptr;
  Evaluate jacobian = nullptr;
  Advance advance = nullptr;
};

// Only what runs inside a step is compiled; the rest stays interpreted.
class NativeSystem : public InterpretedSystem {
 public:
  NativeSystem(const Equations& equations, int inputs, NativeCode code)
      : InterpretedSystem(equations, inputs), code_(code) {}

  void derivatives(double t, const double* y, double* dydt) override {
    code_.derivatives(registers(), t, y, dydt);
  }

  void advance(const Steps& steps) override {
    code_.advance(registers(), &steps, scratch());
  }

 private:
  void jacobian_entries(double t, const double* y, double* entries) override {
    if (code_.jacobian == nullptr)
      return InterpretedSystem::jacobian_entries(t, y, entries);
    code_.jacobian(registers(), t, y, entries);
  }

  NativeCode code_;
};

}  // namespace eabf

#endif
