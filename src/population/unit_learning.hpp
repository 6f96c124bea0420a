// Learns the proposal of each unit that is far from normal. Its modes are
// searched for, and a mixture is fitted to its own draws and to importance
// samples. Each component over the prior is then a site, so that it follows the
// shared parameters.
#ifndef EABF_POPULATION_UNIT_LEARNING_HPP
#define EABF_POPULATION_UNIT_LEARNING_HPP

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "population/approximation.hpp"
#include "population/population.hpp"

namespace eabf {

struct Lesson {
  // A column of all the parameters for each of the chains' draws; may be none.
  Eigen::MatrixXd draws;
  // For each unit, how many independent draws one of those is worth; and the
  // units that are learnt even if they look normal.
  std::vector<double> worth;
  std::vector<int> slow;
  const Approximation* earlier = nullptr;
  // From draws of each unit's prior. Past the least, all of them together stay
  // within the effort.
  int least_climbs = 0, most_climbs = 0;
  double effort = 0;
  std::uint64_t key = 0;
};

// Returns, for each unit, the share of its mass outside its heaviest mode, and
// moves its part of `point` to that mode.
std::vector<double> learn_units(Population& population, const Lesson& lesson,
                                Approximation& approximation,
                                Eigen::VectorXd& point);

}  // namespace eabf

#endif
