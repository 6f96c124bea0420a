// Interval arithmetic. Ends are not rounded outward: the results place a mesh,
// and prove nothing.
#ifndef EABF_EXPRESSION_INTERVAL_HPP
#define EABF_EXPRESSION_INTERVAL_HPP

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"

namespace eabf {

struct Interval {
  double lo = 0;
  double hi = 0;

  Interval() = default;
  Interval(double point) : lo(point), hi(point) {}
  Interval(double low, double high) : lo(low), hi(high) {}

  // NaN is a point: there is nothing in it to resolve.
  bool is_point() const { return !(lo < hi); }
  bool holds(double x) const { return lo <= x && x <= hi; }
  double width() const { return is_point() ? 0 : hi - lo; }
  double largest() const { return std::max(std::fabs(lo), std::fabs(hi)); }
  double least() const {
    return holds(0) ? 0 : std::min(std::fabs(lo), std::fabs(hi));
  }
};

inline Interval whole_line() { return {-kInfinity, kInfinity}; }

// The whole line if either end is NaN.
inline Interval between(double a, double b) {
  if (std::isunordered(a, b)) return whole_line();
  return {std::min(a, b), std::max(a, b)};
}

inline Interval hull(Interval a, Interval b) {
  return {std::min(a.lo, b.lo), std::max(a.hi, b.hi)};
}

inline Interval within(Interval a, double lo, double hi) {
  return {std::clamp(a.lo, lo, hi), std::clamp(a.hi, lo, hi)};
}

// An infinite end is only a limit, so zero times it is zero.
inline double end_product(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

inline Interval operator-(Interval a) { return {-a.hi, -a.lo}; }

inline Interval operator+(Interval a, Interval b) {
  return between(a.lo + b.lo, a.hi + b.hi);
}

inline Interval operator-(Interval a, Interval b) { return a + -b; }

inline Interval operator*(Interval a, Interval b) {
  if (a.lo == a.hi)
    return between(end_product(a.lo, b.lo), end_product(a.lo, b.hi));
  return hull(between(end_product(a.lo, b.lo), end_product(a.lo, b.hi)),
              between(end_product(a.hi, b.lo), end_product(a.hi, b.hi)));
}

inline Interval reciprocal(Interval a) {
  if (a.lo < 0 && a.hi > 0) return whole_line();
  const Interval size{1 / a.largest(), 1 / a.least()};
  return a.lo < 0 ? -size : size;
}

inline Interval absolute(Interval a) { return {a.least(), a.largest()}; }

inline Interval squared(Interval a) {
  return {square(a.least()), square(a.largest())};
}

// The image under a function that only rises or only falls.
template <class Function>
Interval monotone(const Function& f, Interval a) {
  return between(f(a.lo), f(a.hi));
}

inline Interval raised(Interval a, double exponent) {
  const auto f = [exponent](double x) { return std::pow(x, exponent); };
  if (exponent < 0 && a.holds(0) && exponent == std::floor(exponent)) {
    return std::fmod(exponent, 2) == 0 ? Interval{f(a.largest()), kInfinity}
                                       : whole_line();
  }
  if (exponent != std::floor(exponent)) {
    return monotone(f, absolute(within(a, 0, kInfinity)));
  }
  return monotone(f, std::fmod(exponent, 2) == 0 ? absolute(a) : a);
}

// Whether `a` holds `phase` plus a whole number of periods.
inline bool meets_phase(Interval a, double phase, double period) {
  return !(phase + period * std::ceil((a.lo - phase) / period) > a.hi);
}

inline Interval cosine(Interval a) {
  const Interval ends = between(std::cos(a.lo), std::cos(a.hi));
  return {meets_phase(a, kPi, 2 * kPi) ? -1 : ends.lo,
          meets_phase(a, 0, 2 * kPi) ? 1 : ends.hi};
}

inline Interval sine(Interval a) {
  const Interval ends = between(std::sin(a.lo), std::sin(a.hi));
  return {meets_phase(a, -kPi / 2, 2 * kPi) ? -1 : ends.lo,
          meets_phase(a, kPi / 2, 2 * kPi) ? 1 : ends.hi};
}

}  // namespace eabf

#endif
