// Finds the latent parameters' maximum for given searched ones, and makes the
// likelihood quadratic there.
#ifndef EABF_POPULATION_EXPANSION_HPP
#define EABF_POPULATION_EXPANSION_HPP

#include <Eigen/Core>
#include <vector>

#include "population/joint_approximation.hpp"
#include "population/unit_target.hpp"

namespace eabf {

class Expansion {
 public:
  explicit Expansion(Population& population);

  const Approximation& approximation() const { return approximation_; }

  // Puts the latent parameters of `point` at the medians of their priors, or
  // for a unit with no density there at a draw. Returns the log density without
  // their priors.
  double start(Eigen::VectorXd& point, Random& random);

  // Climbs from `point`, which has all the parameters. False if it has no
  // density.
  bool expand(Eigen::VectorXd point, int most_steps);

  // Each unit climbs from draws of its prior too. Returns what they gained.
  double improve(Random& random);

  // The approximation, with its bends. This spoils the expansion's own.
  Approximation with_bends();

  static constexpr int kThoroughSteps = 30;

 private:
  bool linearise(Eigen::VectorXd& point, int most_steps);
  bool linearise_unit(Worker& worker, int unit, Eigen::VectorXd own,
                      int most_steps, DensityDerivatives& out);
  void record(int unit, const DensityDerivatives& data,
              Approximation& to) const;
  void pin(UnitTarget& target, const Place& top, Site& site);
  bool step_common(Eigen::VectorXd& point);
  void measure_noise();

  Population& population_;
  const Division& division_;
  JointApproximation joint_;
  Approximation approximation_;
  std::vector<DensityDerivatives> data_;  // of each unit
};

}  // namespace eabf

#endif
