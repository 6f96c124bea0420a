// The posterior of the searched parameters, with the latent ones integrated
// out. The joint density would not do for a search, as it has no maximum: it
// grows without limit as the units' spread falls to zero.
#ifndef EABF_POPULATION_MARGINAL_TARGETS_HPP
#define EABF_POPULATION_MARGINAL_TARGETS_HPP

#include <Eigen/Core>
#include <memory>

#include "population/approximation.hpp"
#include "population/population.hpp"

namespace eabf {

// By Laplace's method, about an expansion point that follows a climb. That
// starts at `start`, or if it is empty at the medians of the latent priors.
std::unique_ptr<Target> make_laplace_target(Population& population,
                                            const Eigen::VectorXd& start);

// By the atlas alone, with no solve.
std::unique_ptr<Target> make_atlas_target(Population& population,
                                          const Atlas& atlas);

// By importance sampling from the atlas, with the same `pairs` of draws at
// every point.
std::unique_ptr<Target> make_sampled_target(Population& population,
                                            const Atlas& atlas, int pairs);

}  // namespace eabf

#endif
