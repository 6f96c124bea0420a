// Solves the model of generate.R with the core alone, by an explicit and an
// implicit method. Generated code must give the closed form, and round exactly
// as the interpreter does.
#include <array>
#include <cmath>
#include <cstdio>

#include "model/ode/formula_system.hpp"
#include "model/ode/rosenbrock.hpp"

extern "C" {
void eabf_derivatives(double* r, double t, const double* y, double* out);
void eabf_jacobian(double* r, double t, const double* y, double* out);
void eabf_advance(double* r, const eabf::Steps* steps, double* scratch);
}

namespace {

using namespace eabf;
using State = std::array<double, 2>;

constexpr int kSteps = 400;
constexpr double kEnd = 2, kStep = kEnd / kSteps;

State solve(NativeCode native, bool is_implicit) {
  Equations equations;
  equations.states = 2;
  equations.has_jacobian = true;
#include "programs.inc"
  FormulaSystem system(equations, 0, native);
  State y{}, change{}, error{};
  equations.setup.run(nullptr, system.registers(), y.data());
  if (!is_implicit) {
    const StepRange range{0, kStep, 0, kSteps, change.data(), nullptr};
    system.advance({&range, &range + 1, y.data(), nullptr});
    return y;
  }
  const auto method = make_rosenbrock(system);
  for (int n = 0; n < kSteps; ++n) {
    method->take(n * kStep, kStep, y.data(), change.data(), error.data());
    y = {y[0] + change[0], y[1] + change[1]};
  }
  return y;
}

}  // namespace

int main() {
  const State exact{10 / (1 + 9 * std::exp(-1.5 * kEnd)),
                    2 * std::exp(0.7 * std::expm1(-kEnd))};
  int failures = 0;
  for (const bool is_implicit : {false, true}) {
    const State y =
        solve({eabf_derivatives, eabf_jacobian, eabf_advance}, is_implicit);
    const double error = std::hypot(y[0] - exact[0], y[1] - exact[1]);
    const bool rounds_alike = y == solve({}, is_implicit);
    std::printf("%s: error %.1e, and the interpreter %s\n",
                is_implicit ? "Rodas5P" : "Cash-Karp", error,
                rounds_alike ? "agrees" : "DIFFERS");
    failures += static_cast<int>(!(error < 1e-10 && rounds_alike));
  }
  return failures;
}
