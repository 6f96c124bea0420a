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

  double to_natural(double u, double& log_jacobian) const {
    const bool below = std::isfinite(lower), above = std::isfinite(upper);
    const double v = centre + scale * u;
    log_jacobian += log_scale;
    if (below && above) {
      const double small = std::exp(-std::fabs(v));
      const double part = (upper - lower) * small / (1 + small);
      log_jacobian += std::log(part / (1 + small));
      return v < 0 ? lower + part : upper - part;
    }
    if (!below && !above) return v;
    log_jacobian += v;
    return below ? lower + std::exp(v) : upper - std::exp(v);
  }

  double to_free(double x) const {
    const bool below = std::isfinite(lower), above = std::isfinite(upper);
    double v = x;
    if (below) v = std::log(x - lower);
    if (above) v = below ? v - std::log(upper - x) : std::log(upper - x);
    return (v - centre) / scale;
  }
};

// A target in free coordinates, Jacobian included.
class FreeTarget : public Target {
 public:
  FreeTarget(Target& natural, const std::vector<Coordinate>& coordinates)
      : natural_(natural), coordinates_(coordinates), x_(coordinates.size()) {}

  int dimension() const override { return natural_.dimension(); }

  Evaluation evaluate(const double* u, double floor) override {
    double log_jacobian = 0;
    for (int i = 0; i < length(x_); ++i) {
      x_[i] = coordinates_[i].to_natural(u[i], log_jacobian);
    }
    if (!std::isfinite(log_jacobian)) return {};
    Evaluation result = natural_.evaluate(x_.data(), floor - log_jacobian);
    result.log_density += log_jacobian;
    return result;
  }

 private:
  Target& natural_;
  const std::vector<Coordinate>& coordinates_;
  std::vector<double> x_;
};

}  // namespace eabf

#endif
