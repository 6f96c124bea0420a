#ifndef EABF_MODEL_BURGERS_RIEMANN_HPP
#define EABF_MODEL_BURGERS_RIEMANN_HPP

#include <cmath>

#include "support/numbers.hpp"

namespace eabf {

// Viscous Burgers' equation from a step at z0.
struct Riemann {
  double left, right, z0, viscosity;

  bool is_valid() const {
    return std::isfinite(left + right + z0) && is_positive(viscosity);
  }

  double initial(double z) const {
    if (z == z0) return (left + right) / 2;
    return z < z0 ? left : right;
  }

  // The Cole-Hopf solution. Its weight overflows at small viscosity unless it
  // is formed on the log scale.
  double exact(double z, double t) const {
    if (t == 0) return initial(z);
    const double x = z - z0;
    const double width = std::sqrt(4 * viscosity * t);
    const double log_weight =
        (left - right) * (x - (left + right) / 2 * t) / (2 * viscosity) +
        log_erfc(-(x - right * t) / width) - log_erfc((x - left * t) / width);
    return right + (left - right) / (1 + std::exp(log_weight));
  }
};

}  // namespace eabf

#endif
