// The sampler of a problem that has latent parameters. A step makes each of the
// updates that its structure allows, in turn.
#ifndef EABF_POPULATION_GIBBS_SAMPLER_HPP
#define EABF_POPULATION_GIBBS_SAMPLER_HPP

#include <Eigen/Core>
#include <array>
#include <memory>
#include <string>
#include <vector>

#include "population/approximation.hpp"
#include "population/population.hpp"
#include "sampler/chain.hpp"

namespace eabf {

struct GibbsPlan {
  std::vector<std::string> updates;
  std::vector<double> rates;  // how often a step makes each, on average
  std::vector<int> repeats;   // of each unit's move
  std::array<double, 6> unit_shares{};
  Eigen::MatrixXd scale;  // a covariance of the searched parameters
};

std::unique_ptr<Sampler> make_gibbs_sampler(Population& population,
                                            const Atlas& atlas,
                                            const TransitionKernel& kernel,
                                            const GibbsPlan& plan,
                                            ChainState& state);

}  // namespace eabf

#endif
