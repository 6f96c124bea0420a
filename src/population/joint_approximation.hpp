// A normal approximation to some shared parameters and all the units together,
// given the other shared ones. Units meet only in the shared, so each is
// eliminated in turn, and the cost is linear in their number.
#ifndef EABF_POPULATION_JOINT_APPROXIMATION_HPP
#define EABF_POPULATION_JOINT_APPROXIMATION_HPP

#include <Eigen/Core>
#include <vector>

#include "population/approximation.hpp"
#include "population/normal_law.hpp"
#include "population/population.hpp"

namespace eabf {

class JointApproximation {
 public:
  // `moved` has places among the shared.
  JointApproximation(Population& population, std::vector<int> moved);

  // Standardised places have the moved, and then each unit's own.
  int dimension() const { return dimension_; }
  const std::vector<int>& moved() const { return moved_; }

  // It reads only the rest of `shared`, and leaves the population with others.
  // False outside the prior. The data's information is `scale` times its own.
  bool build(const Approximation& approximation, const Eigen::VectorXd& shared,
             double scale = 1);
  // Of that, as a WorkMeter counts it.
  double cost() const { return cost_; }

  // The log of the density's integral, with the prior of the rest in it.
  double log_mass() const { return top_ + log_volume(); }
  // That over the density at the centre.
  double log_volume() const { return dimension_ * kLogSqrtTwoPi - log_root_; }
  // How much higher it is there than at the expansion point.
  double rise() const { return rise_; }

  // Of the moved, with the units integrated out.
  const NormalLaw& law() const { return law_; }
  // Of the moved and at the expansion point, with the units held.
  const Eigen::VectorXd& partial_gradient() const { return partial_gradient_; }

  // These have a vector of all the parameters, or of the derivatives in them.
  void place(const double* standard, Eigen::VectorXd& point);
  void standardise(const Eigen::VectorXd& point, Eigen::VectorXd& standard);
  void standardise_gradient(const Eigen::VectorXd& gradient,
                            Eigen::VectorXd& standard);

  // For a unit's PopulationPrior::expand(): its own, and the moved that it has.
  const std::vector<int>& variables(int unit) const {
    return blocks_[unit].variables;
  }
  const std::vector<int>& moved_parameters() const { return parameters_; }

 private:
  struct Block {
    std::vector<int> variables;
    // For each of those that are moved: its place among them, and its column of
    // the sites' coupling or else -1.
    std::vector<int> places, columns;
    NormalLaw law;         // with the moved at their expansion point
    Eigen::MatrixXd lean;  // how its standardised place changes with those
    int start = 0;
  };

  bool start_shared(const Approximation& approximation);
  void eliminate(Worker& worker, int unit, const Site& site);

  Population& population_;
  const Division& division_;
  std::vector<int> moved_, parameters_;
  std::vector<Block> blocks_;
  int dimension_;
  double cost_ = 0, top_ = 0, rise_ = 0, log_root_ = 0;
  NormalLaw law_;
  Shift shift_;
  QuadraticModel prior_;
  Eigen::VectorXd at_, origin_, partial_gradient_, own_, values_;
};

}  // namespace eabf

#endif
