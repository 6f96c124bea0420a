// Coordinates in which a bounded parameter ranges over the whole line.
#ifndef EABF_SAMPLER_COORDINATES_HPP
#define EABF_SAMPLER_COORDINATES_HPP

#include <cmath>
#include <vector>

#include "sampler/target.hpp"

namespace eabf {

// `centre` and `scale` come from the prior, so that a change of units leaves
// the free coordinate as it was.
struct Coordinate {
  double lower, upper, centre, scale;
  double log_scale = std::log(scale);

  double to_natural(double u, double& log_jacobian) const;

  double to_free(double x) const;

  // The derivatives in u of the parameter, and of the log Jacobian.
  struct Rates {
    double natural, log_jacobian;
  };

  Rates rates(double u) const;
};

struct FreeSpace {
  std::vector<Coordinate> coordinates;
  // The least curvature in each, from the width of its prior.
  std::vector<double> least_curvature;
  // The Jacobian keeps a climb away from the bounds. As its share falls to 0,
  // the top becomes that of the density on the natural scale, or on the log
  // scale for a parameter that `is_logarithmic`.
  double jacobian_share = 1;
  std::vector<int> is_logarithmic;
};

// A target in free coordinates, Jacobian included.
class FreeTarget : public Target {
 public:
  FreeTarget(Target& natural, const FreeSpace& space);

  int dimension() const override { return natural_.dimension(); }

  Evaluation evaluate(const double* u, double floor) override;

  bool differentiate(const double* u, Fidelity fidelity, Wanted wanted,
                     DensityDerivatives& out) override;

 private:
  // Wide enough to round off the peak of a Laplace prior.
  static constexpr double kPriorStep = 0.25;

  bool is_tilted(int i) const {
    return space_.jacobian_share != 1 && space_.is_logarithmic[i] != 0;
  }

  // Finds the natural point, and returns what its log density gains here.
  double place(const double* u);

  double added_derivative(int i, double x,
                          const Coordinate::Rates& rates) const {
    const double share = space_.jacobian_share;
    return share * rates.log_jacobian +
           (is_tilted(i) ? (1 - share) * rates.natural / x : 0);
  }

  double prior_curvature(int i, double u) const;

  Target& natural_;
  const FreeSpace& space_;
  std::vector<double> x_;
  Eigen::VectorXd rates_;
};

}  // namespace eabf

#endif
