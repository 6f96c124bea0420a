#include "sampler/coordinates.hpp"

#include <cmath>

namespace eabf {

double Coordinate::to_natural(double u, double& log_jacobian) const {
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

double Coordinate::to_free(double x) const {
  const bool below = std::isfinite(lower), above = std::isfinite(upper);
  double v = x;
  if (below) v = std::log(x - lower);
  if (above) v = below ? v - std::log(upper - x) : std::log(upper - x);
  return (v - centre) / scale;
}

Coordinate::Rates Coordinate::rates(double u) const {
  const bool below = std::isfinite(lower), above = std::isfinite(upper);
  const double v = centre + scale * u;
  if (below && above) {
    const double small = std::exp(-std::fabs(v));
    return {scale * (upper - lower) * small / square(1 + small),
            std::copysign(scale * (1 - small) / (1 + small), -v)};
  }
  if (!below && !above) return {scale, 0};
  return {(below ? scale : -scale) * std::exp(v), scale};
}

FreeTarget::FreeTarget(Target& natural, const FreeSpace& space)
    : natural_(natural),
      space_(space),
      x_(space.coordinates.size()),
      rates_(length(x_)) {}

Evaluation FreeTarget::evaluate(const double* u, double floor) {
  const double added = place(u);
  if (!std::isfinite(added)) return {};
  Evaluation result = natural_.evaluate(x_.data(), floor - added);
  result.log_density += added;
  return result;
}

bool FreeTarget::differentiate(const double* u, Fidelity fidelity,
                               Wanted wanted, DensityDerivatives& out) {
  const double added = place(u);
  if (!std::isfinite(added) ||
      !natural_.differentiate(x_.data(), fidelity, wanted, out)) {
    return false;
  }
  out.log_density += added;
  for (int i = 0; i < length(x_); ++i) {
    const Coordinate::Rates rates = space_.coordinates[i].rates(u[i]);
    rates_[i] = rates.natural;
    out.gradient[i] =
        out.gradient[i] * rates.natural + added_derivative(i, x_[i], rates);
  }
  if (wanted != Wanted::curvature) return out.gradient.allFinite();
  for (int j = 0; j < length(x_); ++j) {
    out.curvature.col(j).array() *= rates_.array() * rates_[j];
    out.curvature(j, j) += prior_curvature(j, u[j]);
  }
  return out.gradient.allFinite() && out.curvature.allFinite();
}

double FreeTarget::place(const double* u) {
  double log_jacobian = 0, tilt = 0;
  for (int i = 0; i < length(x_); ++i) {
    x_[i] = space_.coordinates[i].to_natural(u[i], log_jacobian);
    if (is_tilted(i)) tilt += std::log(x_[i]);
  }
  const double share = space_.jacobian_share;
  return share * log_jacobian + (1 - share) * tilt;
}

double FreeTarget::prior_curvature(int i, double u) const {
  const Coordinate& coordinate = space_.coordinates[i];
  const auto derivative = [&](double at) {
    double unused = 0;
    const double x = coordinate.to_natural(at, unused);
    const Coordinate::Rates rates = coordinate.rates(at);
    return natural_.prior_derivative(i, x) * rates.natural +
           added_derivative(i, x, rates);
  };
  const double least = space_.jacobian_share * space_.least_curvature[i];
  const double secant =
      (derivative(u - kPriorStep) - derivative(u + kPriorStep)) /
      (2 * kPriorStep);
  return secant > least && secant < kInfinity ? secant : least;
}

}  // namespace eabf
