// Runs a program over a stretch of time, and bounds how much of each result a
// mesh of a given step could fail to see. Sampling cannot do that: a pulse can
// always lie between the samples.
#ifndef EABF_EXPRESSION_ENCLOSURE_HPP
#define EABF_EXPRESSION_ENCLOSURE_HPP

#include <algorithm>
#include <cmath>

#include "expression/interval.hpp"
#include "expression/program.hpp"

namespace eabf {

struct Enclosure {
  Interval value;
  Interval slope{};   // in time
  double unseen = 0;  // the size of the part that is not smooth within a step
};

// A function is smooth within a step if its argument moves by less than its
// `reach`: a fixed amount for exp() or sin(), the distance to the singularity
// for log() or a quotient. Otherwise all its variation counts as unseen.
class Encloser {
 public:
  // `reach` is that fixed amount, in radians or factors of e.
  Encloser(double step, double reach) : step_(step), reach_(reach) {}

  void run(const Program& program, Enclosure* r) const {
    for (const Instruction& step : program.code) {
      const Enclosure &a = r[step.a], &b = r[step.b], &c = r[step.c];
      if (a.value.is_point() && b.value.is_point() && c.value.is_point()) {
        double points[] = {a.value.lo, b.value.lo, c.value.lo};
        execute({step.operation, 0, 0, 1, 2}, points);
        r[step.target] = {points[0]};
      } else {
        r[step.target] = apply(step.operation, a, b, c);
      }
    }
  }

 private:
  // A step of fifth order integrates polynomials up to this degree exactly.
  static constexpr double kExactDegree = 4;

  Enclosure apply(Operation operation, const Enclosure& a, const Enclosure& b,
                  const Enclosure& c) const {
    switch (operation) {
      case Operation::add:
        return sum(a, b);
      case Operation::subtract:
        return sum(a, negative(b));
      case Operation::negate:
        return negative(a);
      case Operation::multiply:
        return &a == &b ? fixed_power(a, 2) : product(a, b);
      case Operation::divide:
        return product(a, inverse(b));
      case Operation::power:
      case Operation::power_or_zero:
        if (b.value.is_point()) return fixed_power(a, b.value.lo);
        return exponential(product(b, logarithm(a)));
      case Operation::sqrt:
      case Operation::sqrt_or_zero:
        return fixed_power(a, 0.5);
      case Operation::atan2:
        return angle(a, b);
      case Operation::abs:
        return greater(a, negative(a), 0);
      case Operation::max:
        return greater(a, b);
      case Operation::min:
        return negative(greater(negative(a), negative(b)));
      case Operation::select:
        if (a.value.is_point()) return a.value.lo != 0 ? b : c;
        return a.value.holds(0) ? jump(hull(b.value, c.value)) : b;
      case Operation::quotient:
        return whole_part(a, b);
      case Operation::modulo:
        return remainder(a, b);
      default:
        return stepwise(operation, a, b);
    }
  }

  // Functions that are constant between jumps.
  Enclosure stepwise(Operation operation, const Enclosure& a,
                     const Enclosure& b) const {
    const Interval x = a.value, y = b.value;
    const auto truth = [](bool always, bool ever) {
      return jump({static_cast<double>(always), static_cast<double>(ever)});
    };
    const auto is_true = [](Interval z) { return !z.holds(0); };
    const auto may_be_true = [](Interval z) { return z.largest() > 0; };
    switch (operation) {
      case Operation::less:
        return truth(x.hi < y.lo, x.lo < y.hi);
      case Operation::less_equal:
        return truth(x.hi <= y.lo, x.lo <= y.hi);
      case Operation::equal:
        return truth(false, (x - y).holds(0));
      case Operation::logical_not:
        return truth(false, x.holds(0));
      case Operation::logical_and:
        return truth(is_true(x) && is_true(y),
                     may_be_true(x) && may_be_true(y));
      case Operation::logical_or:
        return truth(is_true(x) || is_true(y), true);
      case Operation::sign:
      case Operation::floor:
      case Operation::ceiling:
      case Operation::round:
      case Operation::trunc:
        return jump(ends(operation, x));
      default:
        return smooth(operation, a);
    }
  }

  Enclosure smooth(Operation operation, const Enclosure& a) const {
    const Interval x = a.value;
    switch (operation) {
      case Operation::exp:
        return exponential(a);
      case Operation::expm1:
        return sum(exponential(a), {-1.0});
      case Operation::log:
        return logarithm(a);
      case Operation::log1p:
        return logarithm(sum(a, {1.0}));
      case Operation::log2:
        return product(logarithm(a), {1 / std::log(2.0)});
      case Operation::log10:
        return product(logarithm(a), {1 / std::log(10.0)});
      case Operation::sin:
        return wave(a);
      case Operation::cos:
        return cosine_wave(a);
      case Operation::tan:
        return product(wave(a), inverse(cosine_wave(a)));
      case Operation::sinh:
        return through(a, ends(operation, x),
                       ends(Operation::cosh, absolute(x)), reach_);
      case Operation::cosh:
        return through(a, ends(operation, absolute(x)),
                       ends(Operation::sinh, x), reach_);
      case Operation::gamma:
        return gamma_function(a);
      case Operation::lgamma:
        return log_gamma_function(a);
      default:
        return sigmoid_or_inverse(operation, a);
    }
  }

  Enclosure sigmoid_or_inverse(Operation operation, const Enclosure& a) const {
    const Interval x = a.value, x2 = squared(x);
    const auto decay = [](Interval z) { return ends(Operation::exp, -z); };
    const auto bounded = [&](Interval derivative) {
      const Interval inside = within(x, -1, 1);
      return through(a, ends(operation, inside), derivative,
                     1 - inside.largest());
    };
    const auto open = [&](Interval derivative, double reach) {
      return through(a, ends(operation, x), derivative, reach);
    };
    switch (operation) {
      case Operation::plogis:
        return open(0.25 * raised(ends(Operation::cosh, absolute(0.5 * x)), -2),
                    reach_);
      case Operation::tanh:
        return open(raised(ends(Operation::cosh, absolute(x)), -2), reach_ / 2);
      case Operation::pnorm:
        return open(decay(0.5 * x2 + kLogSqrtTwoPi),
                    reach_ / std::max(1.0, x.largest()));
      case Operation::atan:
        return open(reciprocal(1.0 + x2), std::max(1.0, x.least()) / 2);
      case Operation::asinh:
        return open(raised(1.0 + x2, -0.5), std::max(1.0, x.least()) / 2);
      case Operation::asin:
        return bounded(raised(1.0 - x2, -0.5));
      case Operation::acos:
        return bounded(-raised(1.0 - x2, -0.5));
      case Operation::atanh:
        return bounded(reciprocal(1.0 - x2));
      case Operation::acosh:
        return through(a, ends(operation, within(x, 1, kInfinity)),
                       raised(x2 - 1.0, -0.5), x.lo - 1);
      default:
        return jump(whole_line());
    }
  }

  // The image under an operation that is monotone on `x`.
  static Interval ends(Operation operation, Interval x) {
    return monotone(
        [operation](double point) {
          execute({operation, 0, 0, 0, 0}, &point);
          return point;
        },
        x);
  }

  static Enclosure jump(Interval value) { return {value, {}, value.width()}; }

  // A function of `a` that has these values and derivatives.
  Enclosure through(const Enclosure& a, Interval value, Interval derivative,
                    double reach) const {
    const double swing = std::min(a.slope.largest() * step_, a.value.width());
    const double inherited =
        swing > reach ? kInfinity : end_product(a.unseen, derivative.largest());
    return {value, derivative * a.slope, std::min(value.width(), inherited)};
  }

  static Enclosure negative(const Enclosure& a) {
    return {-a.value, -a.slope, a.unseen};
  }

  static Enclosure sum(const Enclosure& a, const Enclosure& b) {
    return {a.value + b.value, a.slope + b.slope, a.unseen + b.unseen};
  }

  static Enclosure product(const Enclosure& a, const Enclosure& b) {
    const Interval value = a.value * b.value;
    return {
        value, a.slope * b.value + a.value * b.slope,
        std::min(value.width(), end_product(a.unseen, b.value.largest()) +
                                    end_product(b.unseen, a.value.largest()))};
  }

  Enclosure inverse(const Enclosure& a) const {
    const Interval value = reciprocal(a.value);
    return through(a, value, -squared(value), a.value.least() * reach_ / 2);
  }

  Enclosure wave(const Enclosure& a) const {
    return through(a, sine(a.value), cosine(a.value), reach_);
  }

  Enclosure cosine_wave(const Enclosure& a) const {
    return through(a, cosine(a.value), -sine(a.value), reach_);
  }

  Enclosure exponential(const Enclosure& a) const {
    const Interval value = ends(Operation::exp, a.value);
    return through(a, value, value, reach_);
  }

  Enclosure logarithm(const Enclosure& a) const {
    const Interval x = within(a.value, 0, kInfinity);
    return through(a, ends(Operation::log, x), reciprocal(x), x.lo);
  }

  Enclosure fixed_power(const Enclosure& a, double n) const {
    const Interval x = a.value;
    if (n == 2) return through(a, squared(x), 2.0 * x, kInfinity);
    const bool polynomial = n >= 0 && n <= kExactDegree && n == std::floor(n);
    return through(a, raised(x, n), n * raised(x, n - 1),
                   polynomial
                       ? kInfinity
                       : x.least() * reach_ / std::max(2.0, std::fabs(n)));
  }

  // At a kink, the part that is not smooth is the change of slope over a step.
  Enclosure greater(const Enclosure& a, const Enclosure& b,
                    double least = -kInfinity) const {
    if (a.value.lo >= b.value.hi) return a;
    if (b.value.lo >= a.value.hi) return b;
    const Interval value{std::max({a.value.lo, b.value.lo, least}),
                         std::max(a.value.hi, b.value.hi)};
    const double kink = (a.slope - b.slope).largest() * step_;
    return {value, hull(a.slope, b.slope),
            std::min(value.width(), kink + a.unseen + b.unseen)};
  }

  Enclosure whole_part(const Enclosure& a, const Enclosure& b) const {
    return jump(ends(Operation::floor, product(a, inverse(b)).value));
  }

  Enclosure remainder(const Enclosure& a, const Enclosure& b) const {
    const Enclosure times = whole_part(a, b);
    if (!times.value.is_point()) return jump(hull(0.0, b.value));
    return sum(a, negative(product(b, times)));
  }

  // atan2(y, x), from whichever of their ratios is finite.
  Enclosure angle(const Enclosure& y, const Enclosure& x) const {
    const auto of_ratio = [&](const Enclosure& top, const Enclosure& bottom) {
      return sigmoid_or_inverse(Operation::atan, product(top, inverse(bottom)));
    };
    if (x.value.lo > 0) return of_ratio(y, x);
    if (y.value.holds(0)) return jump({-kPi, kPi});
    return sum({std::copysign(kPi / 2, y.value.lo)}, negative(of_ratio(x, y)));
  }

  // Below zero, the reflection formula applies.
  Enclosure gamma_function(const Enclosure& a) const {
    if (a.value.holds(0)) return jump(whole_line());
    if (a.value.lo > 0) return positive_gamma(a);
    const Enclosure mirror = positive_gamma(sum({1.0}, negative(a)));
    return product({kPi}, inverse(product(wave(product(a, {kPi})), mirror)));
  }

  Enclosure positive_gamma(const Enclosure& a) const {
    const Interval value = convex(Operation::gamma, a.value);
    const Interval rate = digamma(a.value);
    return through(a, value, value * rate, reach_ / (1 + rate.largest()));
  }

  Enclosure log_gamma_function(const Enclosure& a) const {
    const Interval x = a.value;
    if (x.lo > 0)
      return through(a, convex(Operation::lgamma, x), digamma(x), x.lo);
    const Enclosure plain = gamma_function(a);
    return logarithm(greater(plain, negative(plain), 0));
  }

  // The image of positive numbers under gamma() or lgamma().
  static Interval convex(Operation operation, Interval x) {
    constexpr double kLowestAt = 1.4616321449683623;
    return hull(ends(operation, x),
                ends(operation, std::clamp(kLowestAt, x.lo, x.hi)));
  }

  static Interval digamma(Interval x) {
    return {std::log(x.lo) - 1 / x.lo, std::log(x.hi)};
  }

  double step_;
  double reach_;
};

}  // namespace eabf

#endif
