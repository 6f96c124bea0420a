// A mixture of Student t laws that approximates one unit, given the shared
// parameters. Each component is a site times the prior.
#ifndef EABF_POPULATION_UNIT_PROPOSAL_HPP
#define EABF_POPULATION_UNIT_PROPOSAL_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "population/approximation.hpp"
#include "population/normal_law.hpp"
#include "population/population.hpp"

namespace eabf {

// Of many units, some have a tail toward their prior, where a draw with lighter
// tails would stick.
inline int unit_df(int size) { return std::min(4 + 2 * (size / 3), 60); }

inline void draw_student(int df, Random& random, Eigen::VectorXd& standard) {
  random.fill_normal(standard.data(), length(standard));
  standard *= std::sqrt(df / random.chi_square(df));
}

// But for a constant.
inline double log_student_kernel(int df, const Eigen::VectorXd& standard) {
  return -(df + length(standard)) / 2.0 *
         std::log1p(standard.squaredNorm() / df);
}

inline double log_student_peak(int df, int size) {
  return log_rising_factorial(df / 2.0, size / 2.0) -
         size / 2.0 * std::log(df * kPi);
}

// From logarithms to shares. Returns the log of their sum.
inline double to_shares(std::vector<double>& logs) {
  const double largest = *std::max_element(logs.begin(), logs.end());
  double sum = 0;
  for (double& value : logs) {
    value = value < largest ? std::exp(value - largest) : 1;
    sum += value;
  }
  for (double& value : logs) value /= sum;
  return largest + std::log(sum);
}

class UnitProposal {
 public:
  // Weights that are `fixed` make the draws smooth in the shared parameters.
  enum class Weights { fixed, following };

  // The worker has the shared parameters that `shift` leads to.
  void build(Worker& worker, int unit, const UnitApproximation& approximation,
             const Shift& shift, Weights weights = Weights::following);

  // Of that, as a WorkMeter counts it.
  static double cost(const UnitApproximation& approximation);

  int df() const { return df_; }
  const NormalLaw& law(int k) const { return laws_[k]; }
  double weight(int k) const { return weights_[k]; }

  int pick(Random& random) const {
    return laws_.size() == 1 ? 0 : random.pick(weights_);
  }
  void draw(Random& random, Eigen::VectorXd& own);

  // Leaves out log_student_peak().
  double log_density(const Eigen::VectorXd& own);

  // Draws a component by its share of the density at `own`.
  int assign(const Eigen::VectorXd& own, Random& random);
  double log_share(const Eigen::VectorXd& own, int k);

 private:
  std::vector<NormalLaw> laws_;
  std::vector<double> weights_, shares_;
  Eigen::VectorXd scratch_;
  int df_ = 0;
};

}  // namespace eabf

#endif
