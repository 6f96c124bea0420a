// Solves one group of a PDE at one level. The next level halves every element
// and tightens the steps in time to match, so the difference between two covers
// both errors.
#ifndef EABF_MODEL_PDE_PDE_MODEL_HPP
#define EABF_MODEL_PDE_PDE_MODEL_HPP

#include <memory>

#include "model/pde/pde_spec.hpp"

namespace eabf {

std::unique_ptr<Model> make_pde_model(const PdeSpec& spec, WorkMeter& meter);

}  // namespace eabf

#endif
