// The likelihood is made quadratic at an expansion point. With the prior, that
// gives a normal law of the latent parameters for any searched ones, without a
// solve. Their standardised places in it are then nearly independent of the
// searched ones, whether the data are rich or sparse.
#ifndef EABF_POPULATION_APPROXIMATION_HPP
#define EABF_POPULATION_APPROXIMATION_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "population/division.hpp"
#include "sampler/mixture.hpp"

namespace eabf {

// A quadratic stand-in for one unit's log likelihood, near `centre`.
struct Site {
  Eigen::VectorXd centre, gradient;
  Eigen::MatrixXd curvature;
  // Minus the gradient's derivative in each shared parameter that it sees.
  Eigen::MatrixXd coupling;
  // Among a unit's sites: its height, and its share where it was learnt.
  double log_height = 0, share = 1;
};

struct UnitApproximation {
  Site expansion;
  // One for each component of its proposal, if it is far from normal.
  std::vector<Site> learnt;
};

struct Approximation {
  // These are of the shared parameters, and of all units together.
  Eigen::VectorXd shared, gradient;
  Eigen::MatrixXd curvature;
  double log_likelihood = 0;
  // The derivative in each of the log of the data's information, as under a
  // noise sd.
  Eigen::VectorXd dilution;
  // The model is taken as linear in exp(bend * x), and not in x itself. So a
  // parameter that fades out toward a bound moves the units less and less.
  Eigen::VectorXd bends;
  std::vector<UnitApproximation> units;

  Eigen::VectorXd point(const Division& division) const {
    Eigen::VectorXd all(division.dimension());
    division.write_shared(shared, all);
    for (int unit = 0; unit < length(units); ++unit)
      division.write_own(units[unit].expansion.centre, unit, all);
    return all;
  }
};

// Each region of the searched parameters has its own approximation.
struct Atlas {
  Components regions;
  std::vector<Approximation> approximations;
  // Whether the regions of one mode are basins, which are alike in the searched
  // parameters and lie around different maxima of the common ones.
  bool has_basins = false;
};

// From an approximation's shared parameters to others.
struct Shift {
  double weight = 1, root = 1;  // of the data's information, and its root
  double prior_weight = 1;      // of the prior's
  Eigen::VectorXd scaled;       // by that root, but for the noise

  void set(const Division& division, const Approximation& from,
           const Eigen::VectorXd& to) {
    constexpr double kMostDilution = 6, kMostBend = 3;
    scaled = to - from.shared;
    for (const int at : division.searched) {
      const double bend = from.bends[at];
      if (bend != 0)
        scaled[at] = std::expm1(std::min(bend * scaled[at], kMostBend)) / bend;
    }
    root = std::exp(
        std::clamp(from.dilution.dot(scaled), -kMostDilution, kMostDilution) /
        2);
    weight = square(root);
    scaled *= root;
    for (const int at : division.noise) scaled[at] /= root;
  }

  // Adds what it does to a site's gradient.
  void pull(const Division& division, const UnitSpec& unit, const Site& site,
            double* gradient) const {
    for (int j = 0; j < unit.seen(); ++j) {
      const double shift =
          root * scaled[division.place[unit.parameters[unit.own + j]]];
      for (int k = 0; k < unit.own; ++k)
        gradient[k] -= site.coupling(k, j) * shift;
    }
  }
};

}  // namespace eabf

#endif
