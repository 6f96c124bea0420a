// The steppers that advance a system's linear part exactly.
#ifndef EABF_MODEL_ODE_LINEAR_LINEAR_STEPPERS_HPP
#define EABF_MODEL_ODE_LINEAR_LINEAR_STEPPERS_HPP

#include <memory>

#include "model/ode/stepper.hpp"

namespace eabf {

// For a wholly linear system: one step across each segment.
std::unique_ptr<Stepper> make_exact_stepper(const StepperContext& context);

// For a linear part that drives other states, which take Cash-Karp's steps. So
// a fast linear compartment no longer makes the system stiff.
std::unique_ptr<Stepper> make_driven_stepper(const StepperContext& context);

}  // namespace eabf

#endif
