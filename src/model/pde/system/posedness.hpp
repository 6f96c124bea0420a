// A PDE can be ill posed at some parameters, and a stable scheme would hide
// that.
#ifndef EABF_MODEL_PDE_SYSTEM_POSEDNESS_HPP
#define EABF_MODEL_PDE_SYSTEM_POSEDNESS_HPP

#include "model/pde/scheme/scheme.hpp"

namespace eabf {

constexpr Cause kNegativeDiffusion = "negative_diffusion";
constexpr Cause kNegativeCapacity = "negative_capacity";

// The cause is unknown if all is well, and the state is a field. A diffusion
// that depends on the states may undershoot a little, unless it `is_start`.
Failure find_ill_posed(const PdeSpec& spec, const Scheme& scheme,
                       const Couplings& jacobian, bool is_start);

}  // namespace eabf

#endif
