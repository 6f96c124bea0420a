#ifndef EABF_SAMPLER_MOVE_REGISTRY_HPP
#define EABF_SAMPLER_MOVE_REGISTRY_HPP

#include <memory>
#include <string>

#include "sampler/move.hpp"

namespace eabf {

std::unique_ptr<Move> make_move(const std::string& name,
                                const MoveContext& context);

}  // namespace eabf

#endif
