#ifndef EABF_MODEL_ODE_STEPPER_REGISTRY_HPP
#define EABF_MODEL_ODE_STEPPER_REGISTRY_HPP

#include <memory>
#include <stdexcept>
#include <string>

#include "model/ode/fitted_stepper.hpp"
#include "model/ode/locating_stepper.hpp"
#include "model/ode/rosenbrock.hpp"
#include "model/ode/runge_kutta.hpp"
#include "model/ode/uniform_stepper.hpp"

namespace eabf {

inline std::unique_ptr<Stepper> make_stepper(const std::string& name,
                                             const StepperContext& context) {
  using std::make_unique;
  const auto fitted = [&](const Tableau& tableau) {
    return make_unique<FittedStepper>(
        context, make_unique<RungeKutta>(context.system, tableau));
  };
  if (context.crossings.is_active() &&
      (name == "cash_karp" || name == "stiff")) {
    return make_unique<LocatingStepper>(
        context, name == "stiff" ? make_rosenbrock(context.system)
                                 : make_unique<CashKarpStep>(context.system));
  }
  if (name == "cash_karp") return make_unique<CashKarpStepper>(context);
  if (name == "cash_karp_fitted") return fitted(kCashKarp);
  if (name == "dormand_prince") return fitted(kDormandPrince);
  if (name == "kennedy_carpenter") return fitted(kKennedyCarpenter);
  if (name == "stiff") {
    return make_unique<UniformMethodStepper>(context,
                                             make_rosenbrock(context.system));
  }
  if (name == "stiff_fitted") {
    return make_unique<FittedStepper>(context, make_rosenbrock(context.system));
  }
  throw std::invalid_argument("unknown ODE solver");
}

}  // namespace eabf

#endif
