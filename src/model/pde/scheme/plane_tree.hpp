// The order in which the elements of a rectangle are joined.
#ifndef EABF_MODEL_PDE_SCHEME_PLANE_TREE_HPP
#define EABF_MODEL_PDE_SCHEME_PLANE_TREE_HPP

#include <functional>
#include <vector>

#include "model/pde/mesh/mesh.hpp"
#include "support/dissection.hpp"

namespace eabf {

// Each patch between breaks is a node, so that patches which are alike are
// factorised once. The elements that are `unlike` the rest join theirs last.
void dissect_plane(const Lines& lines, const std::vector<char>& unlike,
                   const std::function<std::vector<int>(int)>& unknowns_of,
                   Dissection& tree);

}  // namespace eabf

#endif
