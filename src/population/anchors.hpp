// Each unit's likelihood is made quadratic once, at an anchor. With the prior,
// that gives a normal approximation of the unit for any shared parameters,
// without a solve. A unit's standardised place in it is then nearly independent
// of those, whether its data are rich or sparse.
#ifndef EABF_POPULATION_ANCHORS_HPP
#define EABF_POPULATION_ANCHORS_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "population/population.hpp"

namespace eabf {

struct Anchor {
  Eigen::VectorXd own;
  QuadraticModel likelihood;
  Eigen::MatrixXd
      coupling;  // minus the gradient's derivative in each shared one
};

struct Anchors {
  Eigen::VectorXd shared;
  // The derivative in each of the log of the data's information, as under a
  // noise sd.
  Eigen::VectorXd dilution;
  std::vector<Anchor> units;
};

// A normal approximation to one unit, given the shared parameters.
struct LaplaceApproximation {
  Eigen::VectorXd centre;
  Eigen::MatrixXd factor;  // lower Cholesky factor of the precision
  double log_root = 0;     // of that precision's determinant

  // `factor` holds a curvature, and `centre` the gradient at `point`.
  void solve(const Eigen::VectorXd& point) {
    if (!cholesky_in_place(factor) || !centre.allFinite()) {
      factor.setIdentity();
      centre.setZero();
    }
    forward_substitute(factor, centre.data());
    back_substitute(factor, centre.data());
    centre += point;
    const double root = factor.diagonal().prod();
    log_root = is_positive(root) ? std::log(root)
                                 : factor.diagonal().array().log().sum();
  }

  void place(const Eigen::VectorXd& standard, Eigen::VectorXd& own) const {
    own = standard;
    back_substitute(factor, own.data());
    own += centre;
  }

  void standardise(const Eigen::VectorXd& own,
                   Eigen::VectorXd& standard) const {
    standard = factor.transpose().lazyProduct(own - centre);
  }
};

class LaplaceApproximator {
 public:
  LaplaceApproximator(Population& population, const Anchors& anchors)
      : population_(population), anchors_(anchors) {}

  // As Population::share().
  Evaluation share(const Eigen::VectorXd& shared) {
    shift_ = shared - anchors_.shared;
    weight_ = std::exp(std::clamp(anchors_.dilution.dot(shift_), -kMostDilution,
                                  kMostDilution));
    return population_.share(shared);
  }

  void approximate(int unit, LaplaceApproximation& out) {
    const Anchor& anchor = anchors_.units[unit];
    population_.prior().quadratic_model(unit, anchor.own, prior_);
    out.factor = prior_.curvature + weight_ * anchor.likelihood.curvature;
    out.centre =
        prior_.gradient + weight_ * (anchor.likelihood.gradient -
                                     anchor.coupling.lazyProduct(shift_));
    out.solve(anchor.own);
  }

  void approximate_prior(int unit, LaplaceApproximation& out) {
    population_.prior().quadratic_model(unit, anchors_.units[unit].own, prior_);
    out.factor = prior_.curvature;
    out.centre = prior_.gradient;
    out.solve(anchors_.units[unit].own);
  }

 private:
  static constexpr double kMostDilution = 6;
  Population& population_;
  const Anchors& anchors_;
  QuadraticModel prior_;
  Eigen::VectorXd shift_;
  double weight_ = 1;
};

}  // namespace eabf

#endif
