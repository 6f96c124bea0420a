// No axis can see a pulse or a patch that is in several coordinates at once,
// such as a round source or one that moves. This bounds each over boxes by
// interval arithmetic, and halves the boxes until none can hide a part of it.
#ifndef EABF_MODEL_PDE_MESH_FEATURE_SCAN_HPP
#define EABF_MODEL_PDE_MESH_FEATURE_SCAN_HPP

#include <vector>

#include "model/pde/mesh/outline.hpp"

namespace eabf {

// Adds the boxes' edges to the cuts of the `outline`. The setup has been run on
// the `registers`. False if that would take too many.
bool scan_features(const PdeSpec& spec, int group,
                   const std::vector<double>& registers, WorkMeter& meter,
                   Outline& outline);

}  // namespace eabf

#endif
