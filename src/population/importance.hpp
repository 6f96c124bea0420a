// Integrates the latent parameters out by importance sampling. Given the shared
// parameters, each unit has an estimate of its own.
#ifndef EABF_POPULATION_IMPORTANCE_HPP
#define EABF_POPULATION_IMPORTANCE_HPP

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "population/joint_approximation.hpp"
#include "population/regions.hpp"
#include "population/unit_proposal.hpp"

namespace eabf {

// The mean of weights that come as logarithms.
class MeanWeight {
 public:
  void add(double log_weight) {
    ++count_;
    log_sum_ = log_add(log_sum_, log_weight);
    log_squares_ = log_add(log_squares_, 2 * log_weight);
  }

  double log_mean() const { return log_sum_ - std::log(count_); }
  double effective() const {
    return log_sum_ > -kInfinity ? std::exp(2 * log_sum_ - log_squares_) : 0;
  }
  // Of log_mean().
  double variance() const {
    return std::max(1 / effective() - 1 / count_, 0.0);
  }

 private:
  double count_ = 0, log_sum_ = -kInfinity, log_squares_ = -kInfinity;
};

struct Integral {
  // The log density of the searched parameters, their prior included. Its
  // exponential is unbiased.
  double log_density = -kInfinity;
  double variance = kInfinity, least_effective = 0;
  // Empty if there are common parameters, which tie the units together.
  std::vector<MeanWeight> units{};
};

class Importance {
 public:
  Importance(Population& population, const Atlas& atlas)
      : population_(population),
        division_(population.division()),
        regions_(atlas, division_),
        joint_(population, division_.common),
        draws_(population.units()) {}

  // It draws `pairs` of opposite points, or fewer in each of several basins.
  // With the same `key`, the result is smooth in the searched parameters.
  Integral integrate(const double* searched, int pairs, std::uint64_t key);

 private:
  struct UnitDraws {
    UnitProposal proposal;
    Random random{0};
    Eigen::VectorXd standard, own;
    MeanWeight mean;
    double first_of_pair = 0;
    int done = 0, component = 0;
  };

  Integral over_region(int region, const double* searched, int pairs,
                       std::uint64_t key);
  Integral over_units(const Approximation& approximation,
                      const Eigen::VectorXd& shared, int pairs,
                      std::uint64_t key);
  void draw(Worker& worker, int unit);

  Population& population_;
  const Division& division_;
  Regions regions_;
  JointApproximation joint_;
  std::vector<UnitDraws> draws_;
  Shift shift_;
};

}  // namespace eabf

#endif
