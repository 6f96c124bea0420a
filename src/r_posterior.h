// The posterior as the other bindings see it, without its heavy headers.
#ifndef EABF_R_POSTERIOR_H
#define EABF_R_POSTERIOR_H

#include <functional>
#include <vector>

#include "r_read.h"
#include "sampler/coordinates.hpp"
#include "support/work_meter.hpp"

namespace eabf::r {

// Proposals, then those failed, unmet and screened, then work, then the solves
// at each level.
using Counts = std::vector<double>;

// Makes a target on the calling thread, and lends it to `use`.
using TargetLender =
    std::function<Counts(WorkMeter&, const std::function<void(Target&)>& use)>;

struct TargetSource {
  TargetLender lend;
  int dimension;
  int threads;
};

// The target is in free coordinates if the list has any.
TargetSource read_target(const Value& posterior, int cores);

std::vector<Coordinate> read_coordinates(const Value& value);

}  // namespace eabf::r

#endif
