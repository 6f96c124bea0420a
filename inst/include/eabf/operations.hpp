// The scalar operations of a formula, with R's results for NaN and infinities.
// The interpreter and generated code both call these, so they cannot disagree.
#ifndef EABF_OPERATIONS_HPP
#define EABF_OPERATIONS_HPP

#include <cmath>

namespace eabf {

// clang-format off
#define EABF_OPERATIONS(UNARY, BINARY, TERNARY)                                \
  BINARY(add) BINARY(subtract) BINARY(multiply) BINARY(divide) BINARY(power)   \
  BINARY(modulo) BINARY(quotient) BINARY(min) BINARY(max) BINARY(atan2)        \
  BINARY(less) BINARY(less_equal) BINARY(equal) BINARY(logical_and)            \
  BINARY(logical_or) UNARY(logical_not) UNARY(negate) UNARY(abs) UNARY(sign)   \
  UNARY(floor) UNARY(ceiling) UNARY(round) UNARY(trunc) UNARY(sqrt) UNARY(exp) \
  UNARY(expm1) UNARY(log) UNARY(log1p) UNARY(log2) UNARY(log10) UNARY(sin)     \
  UNARY(cos) UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) UNARY(sinh)        \
  UNARY(cosh) UNARY(tanh) UNARY(asinh) UNARY(acosh) UNARY(atanh) UNARY(plogis) \
  UNARY(pnorm) UNARY(gamma) TERNARY(select) UNARY(sqrt_or_zero)                \
  BINARY(power_or_zero) UNARY(lgamma)
// clang-format on

#define EABF_ENTRY(name) name,
enum class Operation { EABF_OPERATIONS(EABF_ENTRY, EABF_ENTRY, EABF_ENTRY) };
#undef EABF_ENTRY

}  // namespace eabf

namespace eabf::op {

using std::acos, std::acosh, std::asin, std::asinh, std::atan, std::atan2,
    std::atanh, std::cos, std::cosh, std::exp, std::expm1, std::floor, std::log,
    std::log10, std::log1p, std::log2, std::sin, std::sinh, std::sqrt, std::tan,
    std::tanh, std::trunc;

inline double add(double a, double b) { return a + b; }
inline double subtract(double a, double b) { return a - b; }
inline double multiply(double a, double b) { return a * b; }
inline double divide(double a, double b) { return a / b; }
inline double negate(double a) { return -a; }
inline double abs(double a) { return std::fabs(a); }
inline double ceiling(double a) { return std::ceil(a); }
inline double round(double a) { return std::nearbyint(a); }
inline double plogis(double a) { return 1 / (1 + std::exp(-a)); }
inline double pnorm(double a) { return std::erfc(-a / std::sqrt(2.0)) / 2; }
inline double gamma(double a) { return a == 0 ? NAN : std::tgamma(a); }

// std::lgamma writes a global, so threads cannot share it.
inline double lgamma(double a) {
  const double x = std::fabs(a);
  if (x == HUGE_VAL || (a <= 0 && a == std::floor(a))) return HUGE_VAL;
  if (x < 170) return std::log(std::fabs(std::tgamma(a)));
  const double pi = std::acos(-1.0);
  const double stirling = (x - 0.5) * std::log(x) - x + std::log(2 * pi) / 2 +
                          (1.0 / 12 - 1 / (360 * x * x)) / x;
  if (a > 0) return stirling;
  return std::log(pi / std::fabs(x * std::sin(pi * std::fmod(x, 1)))) -
         stirling;
}

inline double power(double a, double b) {
  if (a == 0 && b != 0 && !std::isnan(b)) return b > 0 ? 0 : HUGE_VAL;
  if (b == 3) return a * a * a;
  if (b == 4) return (a * a) * (a * a);
  if (a < 0 && (std::isinf(b) || b != std::floor(b))) return NAN;
  if (std::isinf(a) && b < 0) return 0;
  return std::pow(a, b);
}

// For a state that a step has carried just below zero.
inline double sqrt_or_zero(double a) { return a < 0 ? 0 : std::sqrt(a); }
inline double power_or_zero(double a, double b) {
  return power(a < 0 && b != std::floor(b) ? 0 : a, b);
}

inline double modulo(double a, double b) {
  const double rest = std::fmod(a, b);
  if (rest == 0) return std::fabs(b) > 0x1p52 && a == 0 ? a : 0;
  return (rest < 0) != (b < 0) ? rest + b : rest;
}

inline double quotient(double a, double b) {
  if (!std::isfinite(a / b)) return a / b;
  if (std::isinf(b)) return a != 0 && (a < 0) != (b < 0) ? -1 : 0;
  return std::nearbyint((a - modulo(a, b)) / b) + 0;
}

inline double sign(double a) {
  if (std::isnan(a)) return a;
  return static_cast<double>(a > 0) - static_cast<double>(a < 0);
}

inline double min(double a, double b) { return b < a || std::isnan(b) ? b : a; }
inline double max(double a, double b) { return b > a || std::isnan(b) ? b : a; }

// Logical values are 0, 1, and NaN for R's NA.
inline double truth(bool holds, double a, double b) {
  return std::isunordered(a, b) ? NAN : static_cast<double>(holds);
}
inline double less(double a, double b) { return truth(a < b, a, b); }
inline double less_equal(double a, double b) { return truth(a <= b, a, b); }
inline double equal(double a, double b) { return truth(a == b, a, b); }
inline double logical_not(double a) { return equal(a, 0); }
inline double logical_and(double a, double b) {
  return a == 0 || b == 0 ? 0 : truth(true, a, b);
}
inline double logical_or(double a, double b) {
  return std::fabs(a) > 0 || std::fabs(b) > 0 ? 1 : truth(false, a, b);
}
inline double select(double test, double yes, double no) {
  if (std::isnan(test)) return test;
  return test != 0 ? yes : no;
}

}  // namespace eabf::op

#endif
