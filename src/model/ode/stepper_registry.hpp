#ifndef EABF_MODEL_ODE_STEPPER_REGISTRY_HPP
#define EABF_MODEL_ODE_STEPPER_REGISTRY_HPP

#include <memory>
#include <stdexcept>
#include <string>

#include "model/ode/stepper.hpp"
#include "model/ode/stiff_stepper.hpp"

namespace eabf {

inline std::unique_ptr<Stepper> make_stepper(const std::string& name,
                                             const StepperContext& context) {
  using std::make_unique;
  if (name == "cash_karp") return make_unique<CashKarpStepper>(context);
  if (name == "stiff") return make_unique<UniformStiffStepper>(context);
  if (name == "stiff_fitted") return make_unique<FittedStiffStepper>(context);
  throw std::invalid_argument("unknown ODE solver");
}

}  // namespace eabf

#endif
