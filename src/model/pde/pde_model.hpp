// A PDE as the controller and the samplers see it. The next level cuts every
// element finer and tightens the steps in time to match, so the difference
// between two covers both errors.
#ifndef EABF_MODEL_PDE_PDE_MODEL_HPP
#define EABF_MODEL_PDE_PDE_MODEL_HPP

#include <memory>

#include "model/pde/pde_spec.hpp"
#include "model/sensitivity.hpp"

namespace eabf {

std::unique_ptr<Model> make_pde_model(const PdeSpec& spec, WorkMeter& meter);
std::unique_ptr<Sensitivity> make_pde_sensitivity(const PdeSpec& spec,
                                                  WorkMeter& meter);

}  // namespace eabf

#endif
