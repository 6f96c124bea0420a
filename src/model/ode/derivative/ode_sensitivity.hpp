// The exact derivatives of a formula model's numerical solution.
#ifndef EABF_MODEL_ODE_DERIVATIVE_ODE_SENSITIVITY_HPP
#define EABF_MODEL_ODE_DERIVATIVE_ODE_SENSITIVITY_HPP

#include <memory>

#include "model/ode/ode_spec.hpp"
#include "model/sensitivity.hpp"

namespace eabf {

std::unique_ptr<Sensitivity> make_ode_sensitivity(const OdeSpec& spec,
                                                  const NativeCode& native,
                                                  WorkMeter& meter);

}  // namespace eabf

#endif
