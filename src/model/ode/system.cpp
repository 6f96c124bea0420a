#include "model/ode/system.hpp"

#include <algorithm>
#include <cmath>

#include "model/ode/implicit/implicit_values.hpp"

namespace eabf {
namespace {

constexpr double kAbruptShare = 1e-3;

}  // namespace

OdeSystem::OdeSystem(const Equations& equations, int inputs, double cost,
                     NativeCode native)
    : equations_(equations),
      native_(native),
      cost_(cost),
      registers_(equations.setup.registers),
      scratch_(static_cast<std::size_t>(kCashKarpVectors) * states()),
      inputs_(inputs),
      entries_(equations.jacobian_cells.size()),
      implicit_(equations.implicit.empty() ? nullptr
                                           : std::make_unique<ImplicitValues>(
                                                 equations, registers())) {}

OdeSystem::~OdeSystem() = default;

void OdeSystem::keep_step() { implicit_->keep_step(); }

void OdeSystem::find_implicit(const Program& program, double t,
                              const double* y) {
  const Equations& all = equations_;
  Scope scope = Scope::outputs;
  if (&program == &all.jacobian || &program == &all.event_functions.program)
    scope = Scope::equations;
  if (&program == &all.derivatives || &program == &all.roots ||
      &program == &all.divisors)
    scope = Scope::rates;
  implicit_->find(scope, t, y);
}

void OdeSystem::jacobian(double t, const double* y, const double* dydt,
                         double step, double* out) {
  const int n = states();
  if (!equations_.has_jacobian) {
    for (int j = 0; j <= n; ++j, out += n)
      differences(t, y, dydt, step, j, out);
    return;
  }
  jacobian_entries(t, y);
  std::fill_n(out, n * (n + 1), 0.0);
  for (int i = 0; i < length(entries_); ++i) {
    out[equations_.jacobian_cells[i]] = finite_or_zero(entries_[i]);
  }
}

double OdeSystem::fastest_rate(double t, const double* y,
                               const std::vector<int>& ignored) {
  const int n = states();
  double fastest = 0;
  if (equations_.has_jacobian) {
    jacobian_entries(t, y);
    for (int i = 0; i < length(entries_); ++i) {
      const int cell = equations_.jacobian_cells[i];
      if (cell % (n + 1) != 0 ||
          std::count(ignored.begin(), ignored.end(), cell % n) > 0)
        continue;
      fastest = std::max(fastest, std::fabs(finite_or_zero(entries_[i])));
    }
    return fastest;
  }
  double* const dydt = scratch() + n;
  double* const column = dydt + n;
  derivatives(t, y, dydt);
  for (int j = 0; j < n; ++j) {
    differences(t, y, dydt, 0, j, column);
    fastest = std::max(fastest, std::fabs(column[j]));
  }
  return fastest;
}

void OdeSystem::differences(double t, const double* y, const double* dydt,
                            double step, int column, double* out) {
  const int n = states();
  double* const moved = scratch();
  std::copy_n(y, n, moved);
  double& x = column < n ? moved[column] : t;
  const double kept = x;
  const double scale =
      std::fabs(kept) + step * (column < n ? std::fabs(dydt[column]) : 1);
  x += 1e-8 * (scale > 0 ? scale : 1e-8);
  derivatives(t, moved, out);
  for (int i = 0; i < n; ++i)
    out[i] = finite_or_zero((out[i] - dydt[i]) / (x - kept));
  if (column < n) return;
  // A jump just ahead is no slope. It shows as a change that does not go on.
  const double move = t - kept;
  const auto is_abrupt = [&](int i) {
    return std::fabs(out[i] * move) > kAbruptShare * std::fabs(dydt[i]);
  };
  int first = 0;
  while (first < n && !is_abrupt(first)) ++first;
  if (first == n) return;
  derivatives(t + move, y, moved);
  for (int i = first; i < n; ++i) {
    const double further = (moved[i] - dydt[i]) / move - out[i];
    if (std::fabs(further) < kAbruptShare * std::fabs(out[i])) out[i] = further;
  }
}

}  // namespace eabf
