#include "model/ode/culprit.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

int fastest_state(OdeSystem& system, double t, std::vector<double> y,
                  const std::vector<double>& dydt) {
  constexpr double kNudge = 1e-7;
  constexpr double kRivalShare = 0.01;
  const auto rate = [&](int i) {
    return y[i] == 0 ? 0 : std::fabs(dydt[i] / y[i]);
  };
  double fastest = 0;
  for (int i = 0; i < length(y); ++i) fastest = std::max(fastest, rate(i));
  std::vector<double> moved(y.size());
  int culprit = 0;
  double worst = -1;
  for (int i = 0; i < length(y); ++i) {
    if (rate(i) < kRivalShare * fastest) continue;
    const double kept = y[i];
    y[i] *= 1 + kNudge;
    system.derivatives(t, y.data(), moved.data());
    y[i] = kept;
    const double feedback =
        kept == 0 ? 0 : std::fabs((moved[i] - dydt[i]) / (kNudge * kept));
    const double score = feedback + kRivalShare * rate(i);
    if (score <= worst) continue;
    culprit = i;
    worst = score;
  }
  return culprit;
}

Failure find_culprit(OdeSystem& system, double t, const std::vector<double>& y,
                     double span) {
  constexpr double kLargestMove = 1.5;  // of a state, as a share of itself
  std::vector<double> dydt(y.size()), ahead(y.size()), later(y.size());
  system.derivatives(t, y.data(), dydt.data());
  const int undefined = first_not_finite(dydt);
  if (undefined >= 0) {
    return {std::isnan(dydt[undefined]) ? kUndefinedRate : kUnbounded,
            undefined, t};
  }
  const int fastest = fastest_state(system, t, y, dydt);
  const double longest = std::fabs(kLargestMove * y[fastest] / dydt[fastest]);
  const double reach = longest > 0 ? std::min(span, longest) : span;
  for (int halvings = 40; halvings >= 0; --halvings) {
    const double h = std::ldexp(reach, -halvings);
    for (int i = 0; i < length(y); ++i) ahead[i] = y[i] + h * dydt[i];
    system.derivatives(t + h, ahead.data(), later.data());
    const int state = first_not_finite(later);
    if (state < 0) continue;
    if (!std::isnan(later[state])) break;
    return {kUndefinedRate, state, t + h};
  }
  return {kUnbounded, fastest, t};
}

}  // namespace eabf
