// Finds the state to blame for a solve that could not go on.
#ifndef EABF_MODEL_ODE_CULPRIT_HPP
#define EABF_MODEL_ODE_CULPRIT_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/equation_failures.hpp"
#include "model/model.hpp"
#include "model/ode/system.hpp"

namespace eabf {

// The first of `values` that is not finite, or -1.
inline int first_not_finite(const std::vector<double>& values) {
  const auto found = std::find_if(values.begin(), values.end(),
                                  [](double x) { return !std::isfinite(x); });
  return found == values.end() ? -1 : static_cast<int>(found - values.begin());
}

// Among the states that change fastest, the one that drives itself most.
int fastest_state(OdeSystem& system, double t, std::vector<double> y,
                  const std::vector<double>& dydt);

// `y` is the last finite state, at time `t`; `span` is about a step's length.
// An equation with no value just ahead is to blame before a fast one is.
Failure find_culprit(OdeSystem& system, double t, const std::vector<double>& y,
                     double span);

}  // namespace eabf

#endif
