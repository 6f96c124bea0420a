// Constants and special functions. R's own are not safe to call from threads,
// and neither is std::lgamma, which writes a global.
#ifndef EABF_SUPPORT_NUMBERS_HPP
#define EABF_SUPPORT_NUMBERS_HPP

#include <algorithm>
#include <cmath>
#include <eabf/special_functions.hpp>
#include <limits>

namespace eabf {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
// Its multiples are spread most evenly between whole numbers.
constexpr double kGolden = 0.6180339887498949;

inline double square(double x) { return x * x; }

template <class Container>
int length(const Container& container) {
  return static_cast<int>(container.size());
}

inline bool is_positive(double x) { return x > 0 && x < kInfinity; }

// x log(y), with 0 log(0) = 0.
inline double x_log_y(double x, double y) {
  return x == 0 ? 0 : x * std::log(y);
}

// log(exp(a) + exp(b)).
inline double log_add(double a, double b) {
  const double larger = std::max(a, b);
  if (larger == -kInfinity) return larger;
  return larger + std::log1p(std::exp(-std::fabs(a - b)));
}

// For x > 0.
inline double log_gamma(double x) {
  double product = 1;
  while (x < kStirlingFrom) product *= x++;
  const double shift = product == 1 ? 0 : std::log(product);
  return (x - 0.5) * std::log(x) - x + kLogSqrtTwoPi + stirling_remainder(x) -
         shift;
}

// log gamma(x + n) - log gamma(x), without cancellation for large x.
inline double log_rising_factorial(double x, double n) {
  if (x < kStirlingFrom) return log_gamma(x + n) - log_gamma(x);
  return (x - 0.5) * std::log1p(n / x) + n * (std::log(x + n) - 1) +
         stirling_remainder(x + n) - stirling_remainder(x);
}

inline double log_choose(double n, double k) {
  return k > n ? -kInfinity
               : log_rising_factorial(n - k + 1, k) - log_gamma(k + 1);
}

// For x > 0, to about 1e-4 of itself.
inline double rough_trigamma(double x) {
  const double y = x + 2;
  return 1 / square(x) + 1 / square(x + 1) + (1 + (0.5 + 1 / (6 * y)) / y) / y;
}

// How far log gamma lies below its chord, midway between a and b. When they are
// close, the difference would be lost in rounding.
inline double log_gamma_sag(double a, double b) {
  const double low = std::min(a, b), half = std::fabs(a - b) / 2;
  if (half < 1e-4 * low) return square(half) * rough_trigamma(low + half) / 2;
  return (log_rising_factorial(low + half, half) -
          log_rising_factorial(low, half)) /
         2;
}

// log of the regularised incomplete beta function at x = 1 - `complement`, by
// its continued fraction. It converges quickly for x < (a + 1) / (a + b + 2).
inline double log_incomplete_beta(double x, double complement, double a,
                                  double b) {
  double forward = 1;
  double backward = 0;
  double fraction = 1;
  for (int term = 1; term < 2000; ++term) {
    const int m = term / 2;
    const double top = term % 2 == 1 ? -(a + m) * (a + b + m) : m * (b - m);
    const double partial = top * x / ((a + term - 1) * (a + term));
    backward = 1 / (1 + partial * backward);
    forward = 1 + partial / forward;
    fraction *= forward * backward;
    if (std::fabs(forward * backward - 1) < 4 * kEpsilon) break;
  }
  const double log_beta = log_gamma(std::min(a, b)) -
                          log_rising_factorial(std::max(a, b), std::min(a, b));
  return a * std::log(x) + b * std::log(complement) - log_beta -
         std::log(a * fraction);
}

// log of the probability below or above x, for 0 < x < 1.
inline double log_beta_tail(double x, double a, double b, bool below) {
  const bool is_low = x < (a + 1) / (a + b + 2);
  const double near = is_low ? log_incomplete_beta(x, 1 - x, a, b)
                             : log_incomplete_beta(1 - x, x, b, a);
  return is_low == below ? near : std::log1p(-std::exp(near));
}

inline double log_student_cdf(double z, double df) {
  const double x = df / (df + z * z);
  const double complement = 1 / (1 + df / (z * z));
  const double a = df / 2;
  const double log_both_tails =
      x < (a + 1) / (a + 2.5)
          ? log_incomplete_beta(x, complement, a, 0.5)
          : std::log1p(-std::exp(log_incomplete_beta(complement, x, 0.5, a)));
  const double log_tail = log_both_tails - std::log(2.0);
  return z < 0 ? log_tail : std::log1p(-std::exp(log_tail));
}

// log of the standard Student t density at its centre.
inline double log_student_constant(double df) {
  return log_rising_factorial(df / 2, 0.5) - std::log(df * kPi) / 2;
}

inline bool all_finite(const double* values, int count) {
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += values[i] * 0;
  return sum == 0;
}

}  // namespace eabf

#endif
