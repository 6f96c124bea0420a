// The partial derivatives of y = operation(a, b), for the interpreter and for
// generated code.
#ifndef EABF_SLOPES_HPP
#define EABF_SLOPES_HPP

#include <cmath>
#include <eabf/operations.hpp>

namespace eabf {

// A root has no slope at zero, and a branch that is not taken may have no
// value. Neither may spoil the other terms of a sum.
inline double finite_slope(double slope) {
  return std::isfinite(slope) ? slope : 0;
}

inline double digamma(double x) {
  const double pi = std::acos(-1.0);
  double sum = x > 0 ? 0 : -pi / std::tan(pi * x);
  if (x <= 0) x = 1 - x;
  while (x < 12) sum -= 1 / x++;
  const double r = 1 / (x * x);
  return sum + std::log(x) - 0.5 / x -
         r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240))));
}

inline double power_slope(double a, double b, double y) {
  return a != 0 && y != 0 ? b * y / a : b * op::power(a, b - 1);
}

// Comparisons and whole parts are flat, and `select` is no sum.
inline double first_slope(Operation operation, double a, double b, double y) {
  using O = Operation;
  // clang-format off
  switch (operation) {
    case O::add: case O::subtract: case O::modulo: return 1;
    case O::multiply: return b;
    case O::divide: return 1 / b;
    case O::negate: return -1;
    case O::power: return power_slope(a, b, y);
    case O::power_or_zero:
      return a > 0 || b == std::floor(b) ? power_slope(a, b, y) : 0;
    case O::min: return static_cast<double>(a <= b);
    case O::max: return static_cast<double>(a >= b);
    case O::atan2: return b / (a * a + b * b);
    case O::abs: return op::sign(a);
    case O::sqrt: case O::sqrt_or_zero: return 0.5 / y;
    case O::exp: return y;
    case O::expm1: return y + 1;
    case O::log: return 1 / a;
    case O::log1p: return 1 / (1 + a);
    case O::log2: return 1 / (a * std::log(2.0));
    case O::log10: return 1 / (a * std::log(10.0));
    case O::sin: return std::cos(a);
    case O::cos: return -std::sin(a);
    case O::tan: return 1 + y * y;
    case O::asin: return 1 / std::sqrt(1 - a * a);
    case O::acos: return -1 / std::sqrt(1 - a * a);
    case O::atan: return 1 / (1 + a * a);
    case O::sinh: return std::cosh(a);
    case O::cosh: return std::sinh(a);
    case O::tanh: return 1 - y * y;
    case O::asinh: return 1 / std::sqrt(a * a + 1);
    case O::acosh: return 1 / std::sqrt(a * a - 1);
    case O::atanh: return 1 / (1 - a * a);
    case O::plogis: return y * op::plogis(-a);
    case O::pnorm: return std::exp(-a * a / 2) / std::sqrt(8 * std::atan(1.0));
    case O::gamma: return y * digamma(a);
    case O::lgamma: return digamma(a);
    default: return 0;
  }
  // clang-format on
}

inline double second_slope(Operation operation, double a, double b, double y) {
  using O = Operation;
  // clang-format off
  switch (operation) {
    case O::add: return 1;
    case O::subtract: return -1;
    case O::multiply: return a;
    case O::divide: return -y / b;
    case O::power: case O::power_or_zero: return y * std::log(std::fabs(a));
    case O::modulo: return -op::quotient(a, b);
    case O::min: return static_cast<double>(a > b);
    case O::max: return static_cast<double>(a < b);
    case O::atan2: return -a / (a * a + b * b);
    default: return 0;
  }
  // clang-format on
}

}  // namespace eabf

#endif
