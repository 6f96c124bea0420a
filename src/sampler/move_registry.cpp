#include "sampler/move_registry.hpp"

#include <memory>
#include <stdexcept>
#include <string>

#include "sampler/moves/independence.hpp"
#include "sampler/moves/langevin.hpp"
#include "sampler/moves/lone_step.hpp"
#include "sampler/moves/nuts.hpp"
#include "sampler/moves/random_walk.hpp"
#include "sampler/moves/redraw.hpp"
#include "sampler/moves/ridge_step.hpp"
#include "sampler/moves/subset_step.hpp"
#include "sampler/moves/twalk.hpp"

namespace eabf {

std::unique_ptr<Move> make_move(const std::string& name,
                                const MoveContext& context) {
  const TransitionKernel& kernel = context.kernel;
  const int d = context.target.dimension();
  using std::make_unique;
  if (name == "traverse") return make_unique<Traverse>(kernel, d);
  if (name == "walk") return make_unique<Walk>(kernel, d);
  if (name == "blow") return make_unique<Blow>(kernel, d);
  if (name == "hop") return make_unique<Hop>(kernel, d);
  if (kernel.components.empty()) throw std::invalid_argument("no proposal");
  if (name == "random_walk") return make_unique<RandomWalk>(kernel, d);
  if (name == "independence") return make_unique<Independence>(kernel, d);
  if (kernel.spreads.size() != d) throw std::invalid_argument("no spreads");
  if (name == "subset" && context.copy < length(kernel.subsets)) {
    const Subset& subset = kernel.subsets[context.copy];
    if (subset.is_lone) return make_unique<LoneStep>(kernel, subset);
    return make_unique<SubsetStep>(kernel, subset, d);
  }
  if (name == "langevin") return make_unique<Langevin>(context);
  if (name == "ridge") return make_unique<RidgeStep>(context);
  if (name == "redraw") return make_unique<Redraw>(kernel);
  if (name == "nuts" && !kernel.regions.empty() &&
      context.knobs.steps.size() == kernel.regions.size())
    return make_unique<Nuts>(context);
  throw std::invalid_argument("unknown move");
}

}  // namespace eabf
