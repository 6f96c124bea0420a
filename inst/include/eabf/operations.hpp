// The primitive operations of a formula, with one record for each. The
// interpreter, generated code, the derivatives and the interval bounds all come
// from these, so they cannot disagree. R/operations.R has each one's names.
//
// The record of y = operation(a, b) has:
//   value       with R's results for NaN and infinities.
//   by_a, by_b  its partial derivatives. They run on numbers for a gradient,
//               and on symbols for a Jacobian, so they use only + - * / and
//               the operations here.
//   bound       its Enclosure, from an Encloser `e` and those of the operands.
//               See src/expression/enclosure.hpp, which alone runs it.
// Nothing has a default, so a record that lacks a part does not compile.
#ifndef EABF_OPERATIONS_HPP
#define EABF_OPERATIONS_HPP

#include <cmath>
#include <eabf/special_functions.hpp>

namespace eabf {

// clang-format off
#define EABF_OPERATIONS(UNARY, BINARY, CHOICE)                                 \
  BINARY(add) BINARY(subtract) BINARY(multiply) BINARY(divide) UNARY(negate)   \
  BINARY(multiply_or_zero) UNARY(nonnegative) BINARY(power) UNARY(sqrt)        \
  BINARY(power_or_zero) UNARY(sqrt_or_zero) UNARY(exp) UNARY(expm1) UNARY(log) \
  UNARY(log1p) UNARY(log2) UNARY(log10) UNARY(log1mexp) UNARY(sin) UNARY(cos)  \
  UNARY(tan) UNARY(sinpi) UNARY(cospi) UNARY(tanpi) UNARY(asin) UNARY(acos)    \
  UNARY(atan) BINARY(atan2) UNARY(sinh) UNARY(cosh) UNARY(tanh) UNARY(asinh)   \
  UNARY(acosh) UNARY(atanh) UNARY(plogis) UNARY(log_plogis) UNARY(pnorm)       \
  UNARY(log_pnorm) UNARY(qnorm) UNARY(qnorm_of_log) UNARY(gamma) UNARY(lgamma) \
  BINARY(gamma_hazard)                                                         \
  BINARY(psigamma) BINARY(lchoose) BINARY(choose) UNARY(abs) BINARY(min)       \
  BINARY(max) BINARY(clamp) UNARY(sign) UNARY(floor) UNARY(ceiling)            \
  UNARY(round) UNARY(trunc) BINARY(round_to) BINARY(signif) BINARY(quotient)   \
  BINARY(modulo) BINARY(less) BINARY(less_equal) BINARY(equal)                 \
  UNARY(logical_not) BINARY(logical_and) BINARY(logical_or) CHOICE(select)
// clang-format on

#define EABF_ENTRY(name) name,
enum class Operation { EABF_OPERATIONS(EABF_ENTRY, EABF_ENTRY, EABF_ENTRY) };
#undef EABF_ENTRY

}  // namespace eabf

namespace eabf::op {

// Each operation's value as a function, which the records may call too.
#define EABF_UNARY(name) inline double name(double a);
#define EABF_BINARY(name) inline double name(double a, double b);
#define EABF_CHOICE(name) inline double name(double a, double b, double c);
EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE)
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY

template <Operation>
struct Record;

// For an operation that is constant between its jumps.
struct Flat {
  static constexpr auto by_a = [](auto...) { return 0.0; };
  static constexpr auto by_b = by_a;
};

// For one that is finite wherever its operands are, overflow aside.
struct Finite {};

// For one that is finite at zero, and may have no value just below it.
struct Root {};

// Arithmetic.

template <>
struct Record<Operation::add> : Finite {
  static double value(double a, double b) { return a + b; }
  static constexpr auto by_a = [](auto, auto, auto) { return 1.0; };
  static constexpr auto by_b = [](auto, auto, auto) { return 1.0; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.sum(a, b);
  };
};

template <>
struct Record<Operation::subtract> : Finite {
  static double value(double a, double b) { return a - b; }
  static constexpr auto by_a = [](auto, auto, auto) { return 1.0; };
  static constexpr auto by_b = [](auto, auto, auto) { return -1.0; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.sum(a, e.negative(b));
  };
};

template <>
struct Record<Operation::multiply> : Finite {
  static double value(double a, double b) { return a * b; }
  static constexpr auto by_a = [](auto, auto b, auto) { return b; };
  static constexpr auto by_b = [](auto a, auto, auto) { return a; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return &a == &b ? e.fixed_power(a, 2) : e.product(a, b);
  };
};

template <>
struct Record<Operation::divide> {
  static double value(double a, double b) { return a / b; }
  static constexpr auto by_a = [](auto, auto b, auto) { return 1 / b; };
  static constexpr auto by_b = [](auto, auto b, auto y) { return -y / b; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.product(a, e.inverse(b));
  };
};

template <>
struct Record<Operation::negate> {
  static double value(double a) { return -a; }
  static constexpr auto by_a = [](auto a, auto) { return -decltype(a){1}; };
  static constexpr auto bound = [](auto& e, auto& a) { return e.negative(a); };
};

// Zero times infinity is zero here, as in x log(y).
template <>
struct Record<Operation::multiply_or_zero> {
  static double value(double a, double b) {
    return a == 0 && !std::isnan(b) ? 0 : a * b;
  }
  static constexpr auto by_a = [](auto, auto b, auto) { return b; };
  static constexpr auto by_b = [](auto a, auto, auto) { return a; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.apply(Operation::multiply, a, b);
  };
};

// For an argument, such as a scale, that has no meaning below zero.
template <>
struct Record<Operation::nonnegative> {
  static double value(double a) { return a < 0 ? NAN : a; }
  static constexpr auto by_a = [](auto, auto) { return 1.0; };
  static constexpr auto bound = [](auto&, auto& a) { return a; };
};

// Powers and logarithms.

// The derivative of y = a^b in a. A number can mostly skip the second power,
// where a graph would compute both branches.
template <class Node>
Node power_rule(const Node& a, const Node& b, const Node& /*y*/) {
  return b * power(a, b - 1);
}
inline double power_rule(double a, double b, double y) {
  return a != 0 && y != 0 ? b * y / a : power_rule<double>(a, b, y);
}

template <>
struct Record<Operation::power> : Root {
  static double value(double a, double b) {
    if (a == 0 && b != 0 && !std::isnan(b)) return b > 0 ? 0 : HUGE_VAL;
    if (b == 3) return a * a * a;
    if (b == 4) return (a * a) * (a * a);
    if (a < 0 && (std::isinf(b) || b != std::floor(b))) return NAN;
    if (std::isinf(a) && b < 0) return 0;
    return std::pow(a, b);
  }
  static constexpr auto by_a = [](auto a, auto b, auto y) {
    return power_rule(a, b, y);
  };
  static constexpr auto by_b = [](auto a, auto, auto y) {
    return y * log(a + equal(a, 0));
  };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    if (b.value.is_point()) return e.fixed_power(a, b.value.lo);
    return e.exponential(e.product(b, e.logarithm(a)));
  };
};

template <>
struct Record<Operation::sqrt> : Root {
  static double value(double a) { return std::sqrt(a); }
  static constexpr auto by_a = [](auto, auto y) { return 0.5 / y; };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.fixed_power(a, 0.5);
  };
};

// These two are for a state that a step has carried just below zero.
template <>
struct Record<Operation::power_or_zero> {
  static double value(double a, double b) {
    return power(a < 0 && b != std::floor(b) ? 0 : a, b);
  }
  static constexpr auto by_a = [](auto a, auto b, auto y) {
    return select(logical_or(less(0, a), equal(b, floor(b))),
                  power_rule(a, b, y), 0);
  };
  static constexpr auto by_b = [](auto a, auto, auto y) {
    return y * log(abs(a) + equal(a, 0));
  };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.apply(Operation::power, a, b);
  };
};

template <>
struct Record<Operation::sqrt_or_zero> {
  static double value(double a) { return a < 0 ? 0 : std::sqrt(a); }
  static constexpr auto by_a = [](auto a, auto y) {
    return select(less(0, a), 0.5 / y, 0);
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.fixed_power(a, 0.5);
  };
};

template <>
struct Record<Operation::exp> {
  static double value(double a) { return std::exp(a); }
  static constexpr auto by_a = [](auto, auto y) { return y; };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.exponential(a);
  };
};

template <>
struct Record<Operation::expm1> {
  static double value(double a) { return std::expm1(a); }
  static constexpr auto by_a = [](auto, auto y) { return y + 1; };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.sum(e.exponential(a), {-1.0});
  };
};

template <>
struct Record<Operation::log> {
  static double value(double a) { return std::log(a); }
  static constexpr auto by_a = [](auto a, auto) { return 1 / a; };
  static constexpr auto bound = [](auto& e, auto& a) { return e.logarithm(a); };
};

template <>
struct Record<Operation::log1p> {
  static double value(double a) { return std::log1p(a); }
  static constexpr auto by_a = [](auto a, auto) { return 1 / (1 + a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.logarithm(e.sum(a, {1.0}));
  };
};

template <>
struct Record<Operation::log2> {
  static double value(double a) { return std::log2(a); }
  static constexpr auto by_a = [](auto a, auto) {
    return 1 / (a * log(decltype(a){2}));
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.product(e.logarithm(a), {1 / std::log(2.0)});
  };
};

template <>
struct Record<Operation::log10> {
  static double value(double a) { return std::log10(a); }
  static constexpr auto by_a = [](auto a, auto) {
    return 1 / (a * log(decltype(a){10}));
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.product(e.logarithm(a), {1 / std::log(10.0)});
  };
};

// log(1 - exp(a)).
template <>
struct Record<Operation::log1mexp> {
  static double value(double a) {
    return a > -1 ? std::log(-std::expm1(a)) : std::log1p(-std::exp(a));
  }
  static constexpr auto by_a = [](auto a, auto) { return -1 / expm1(-a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = within(a.value, -HUGE_VAL, 0);
    return e.through(a, monotone(value, x), -reciprocal(monotone(expm1, -x)),
                     std::fmin(-x.hi, e.reach()));
  };
};

// Circular and hyperbolic functions.

template <>
struct Record<Operation::sin> {
  static double value(double a) { return std::sin(a); }
  static constexpr auto by_a = [](auto a, auto) { return cos(a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.through(a, sine(a.value), cosine(a.value), e.reach());
  };
};

template <>
struct Record<Operation::cos> {
  static double value(double a) { return std::cos(a); }
  static constexpr auto by_a = [](auto a, auto) { return -sin(a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.through(a, cosine(a.value), -sine(a.value), e.reach());
  };
};

template <>
struct Record<Operation::tan> {
  static double value(double a) { return std::tan(a); }
  static constexpr auto by_a = [](auto, auto y) { return 1 + y * y; };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.product(e.apply(Operation::sin, a),
                     e.inverse(e.apply(Operation::cos, a)));
  };
};

template <>
struct Record<Operation::sinpi> {
  static double value(double a) { return sin_pi(a); }
  static constexpr auto by_a = [](auto a, auto) { return kPi * cospi(a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.apply(Operation::sin, e.product(a, {kPi}));
  };
};

template <>
struct Record<Operation::cospi> {
  static double value(double a) { return cos_pi(a); }
  static constexpr auto by_a = [](auto a, auto) { return -kPi * sinpi(a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.apply(Operation::cos, e.product(a, {kPi}));
  };
};

template <>
struct Record<Operation::tanpi> {
  static double value(double a) {
    return cos_pi(a) == 0 ? NAN : sin_pi(a) / cos_pi(a);
  }
  static constexpr auto by_a = [](auto, auto y) { return kPi * (1 + y * y); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.apply(Operation::tan, e.product(a, {kPi}));
  };
};

template <>
struct Record<Operation::asin> {
  static double value(double a) { return std::asin(a); }
  static constexpr auto by_a = [](auto a, auto) { return 1 / sqrt(1 - a * a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.inside_unit(a, value, raised(1.0 - squared(a.value), -0.5));
  };
};

template <>
struct Record<Operation::acos> {
  static double value(double a) { return std::acos(a); }
  static constexpr auto by_a = [](auto a, auto) {
    return -decltype(a){1} / sqrt(1 - a * a);
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.inside_unit(a, value, -raised(1.0 - squared(a.value), -0.5));
  };
};

template <>
struct Record<Operation::atan> {
  static double value(double a) { return std::atan(a); }
  static constexpr auto by_a = [](auto a, auto) { return 1 / (1 + a * a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = a.value;
    return e.through(a, monotone(value, x), reciprocal(1.0 + squared(x)),
                     std::fmax(1, x.least()) / 2);
  };
};

template <>
struct Record<Operation::atan2> {
  static double value(double a, double b) { return std::atan2(a, b); }
  static constexpr auto by_a = [](auto a, auto b, auto) {
    return b / (a * a + b * b);
  };
  static constexpr auto by_b = [](auto a, auto b, auto) {
    return -a / (a * a + b * b);
  };
  static constexpr auto bound =
      [](auto& e, auto& a,
         auto& b) {  // From whichever of their ratios is finite.
        const auto of_ratio = [&e](auto& top, auto& bottom) {
          return e.apply(Operation::atan, e.product(top, e.inverse(bottom)));
        };
        if (b.value.lo > 0) return of_ratio(a, b);
        if (a.value.holds(0)) return e.jump({-kPi, kPi});
        return e.sum({std::copysign(kPi / 2, a.value.lo)},
                     e.negative(of_ratio(b, a)));
      };
};

template <>
struct Record<Operation::sinh> {
  static double value(double a) { return std::sinh(a); }
  static constexpr auto by_a = [](auto a, auto) { return cosh(a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.through(a, monotone(value, a.value),
                     monotone(cosh, absolute(a.value)), e.reach());
  };
};

template <>
struct Record<Operation::cosh> {
  static double value(double a) { return std::cosh(a); }
  static constexpr auto by_a = [](auto a, auto) { return sinh(a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.through(a, monotone(value, absolute(a.value)),
                     monotone(sinh, a.value), e.reach());
  };
};

template <>
struct Record<Operation::tanh> {
  static double value(double a) { return std::tanh(a); }
  static constexpr auto by_a = [](auto, auto y) { return 1 - y * y; };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.through(a, monotone(value, a.value),
                     raised(monotone(cosh, absolute(a.value)), -2),
                     e.reach() / 2);
  };
};

template <>
struct Record<Operation::asinh> {
  static double value(double a) { return std::asinh(a); }
  static constexpr auto by_a = [](auto a, auto) { return 1 / sqrt(a * a + 1); };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = a.value;
    return e.through(a, monotone(value, x), raised(1.0 + squared(x), -0.5),
                     std::fmax(1, x.least()) / 2);
  };
};

template <>
struct Record<Operation::acosh> {
  static double value(double a) { return std::acosh(a); }
  static constexpr auto by_a = [](auto a, auto) { return 1 / sqrt(a * a - 1); };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = a.value;
    return e.through(a, monotone(value, within(x, 1, HUGE_VAL)),
                     raised(squared(x) - 1.0, -0.5), x.lo - 1);
  };
};

template <>
struct Record<Operation::atanh> {
  static double value(double a) { return std::atanh(a); }
  static constexpr auto by_a = [](auto a, auto) { return 1 / (1 - a * a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.inside_unit(a, value, reciprocal(1.0 - squared(a.value)));
  };
};

// The standard logistic and normal distributions.

// 1 - y, for y = plogis(a). A gradient needs its digits in the upper tail,
// while a Jacobian is better without the second exponential.
template <class Node>
Node logistic_complement(const Node& /*a*/, const Node& y) {
  return 1 - y;
}
inline double logistic_complement(double a, double /*y*/) { return plogis(-a); }

template <>
struct Record<Operation::plogis> {
  static double value(double a) { return 1 / (1 + std::exp(-a)); }
  static constexpr auto by_a = [](auto a, auto y) {
    return y * logistic_complement(a, y);
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = a.value;
    return e.through(a, monotone(value, x),
                     0.25 * raised(monotone(cosh, absolute(0.5 * x)), -2),
                     e.reach());
  };
};

template <>
struct Record<Operation::log_plogis> {
  static double value(double a) {
    return (a < 0 ? a : 0) - std::log1p(std::exp(-std::fabs(a)));
  }
  static constexpr auto by_a = [](auto a, auto) { return plogis(-a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.through(a, monotone(value, a.value), monotone(plogis, -a.value),
                     e.reach());
  };
};

template <>
struct Record<Operation::pnorm> {
  static double value(double a) { return std::erfc(-a / std::sqrt(2.0)) / 2; }
  static constexpr auto by_a = [](auto a, auto) {
    return exp(-(a * a) / 2) / sqrt(8 * atan(decltype(a){1}));
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = a.value;
    return e.through(a, monotone(value, x),
                     monotone(exp, -(0.5 * squared(x) + kLogSqrtTwoPi)),
                     e.reach() / std::fmax(1, x.largest()));
  };
};

template <>
struct Record<Operation::log_pnorm> {
  static double value(double a) {
    return a > 0 ? std::log1p(-pnorm(-a)) : log_normal_cdf(a);
  }
  static constexpr auto by_a = [](auto a, auto y) {
    return select(less(a, kFarNormalTail), -a - 1 / a,
                  exp(-(a * a) / 2 - kLogSqrtTwoPi - y));
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = a.value;
    const auto rate = [](double z) { return by_a(z, value(z)); };
    return e.through(a, monotone(value, x), monotone(rate, x),
                     e.reach() / std::fmax(1, x.hi));
  };
};

template <>
struct Record<Operation::qnorm> {
  static double value(double a) {
    return normal_quantile(std::log(a), std::log1p(-a), a - 0.5);
  }
  static constexpr auto by_a = [](auto, auto y) {
    return exp(y * y / 2 + kLogSqrtTwoPi);
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto p = within(a.value, 0, 1), z = monotone(value, p);
    return e.through(a, z, monotone(exp, 0.5 * squared(z) + kLogSqrtTwoPi),
                     std::fmin(p.lo, 1 - p.hi));
  };
};

template <>
struct Record<Operation::qnorm_of_log> {
  static double value(double a) {
    return normal_quantile(a, log1mexp(a), std::exp(a) - 0.5);
  }
  static constexpr auto by_a = [](auto a, auto y) {
    return 1 / Record<Operation::log_pnorm>::by_a(y, a);
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = within(a.value, -HUGE_VAL, 0);
    const auto rate = [](double p) { return by_a(p, value(p)); };
    return e.through(a, monotone(value, x), monotone(rate, x), -x.hi);
  };
};

// The gamma function and its kin.

// The image of positive numbers under gamma() or lgamma().
template <class Range>
Range gamma_range(double (*f)(double), Range x) {
  constexpr double kLowestAt = 1.4616321449683623;
  return hull(monotone(f, x),
              monotone(f, within(Range{kLowestAt}, x.lo, x.hi)));
}

template <class Range>
Range digamma_range(Range x) {
  return {std::log(x.lo) - 1 / x.lo, std::log(x.hi)};
}

template <>
struct Record<Operation::gamma> {
  static double value(double a) { return a == 0 ? NAN : std::tgamma(a); }
  static constexpr auto by_a = [](auto a, auto y) {
    return y * psigamma(a, 0);
  };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto of_positive = [&e](const auto& z) {
      const auto range = gamma_range(value, z.value);
      const auto rate = digamma_range(z.value);
      return e.through(z, range, range * rate,
                       e.reach() / (1 + rate.largest()));
    };
    if (a.value.holds(0)) return e.unbounded();
    if (a.value.lo > 0) return of_positive(a);
    // The reflection formula.
    const auto mirror = of_positive(e.sum({1.0}, e.negative(a)));
    return e.product(
        {kPi}, e.inverse(e.product(e.apply(Operation::sinpi, a), mirror)));
  };
};

template <>
struct Record<Operation::lgamma> {
  static double value(double a) { return log_abs_gamma(a); }
  static constexpr auto by_a = [](auto a, auto) { return psigamma(a, 0); };
  static constexpr auto bound = [](auto& e, auto& a) {
    const auto x = a.value;
    if (x.lo > 0)
      return e.through(a, gamma_range(value, x), digamma_range(x), x.lo);
    return e.logarithm(e.apply(Operation::abs, e.apply(Operation::gamma, a)));
  };
};

// The cumulative hazard at `a` of a gamma variable whose shape is `b`.
template <>
struct Record<Operation::gamma_hazard> {
  static double value(double a, double b) {
    return gamma_cumulative_hazard(a, b);
  }
  static constexpr auto by_a = [](auto a, auto b, auto y) {
    return select(less(0, a), exp((b - 1) * log(a) - a - lgamma(b) + y), 0);
  };
  // This has no closed form. Differences of order 4 give it to about ten
  // digits.
  static constexpr auto by_b = [](auto a, auto b, auto) {
    const auto h = min(b, sqrt(b)) / 4096;
    return (8 * (gamma_hazard(a, b + h) - gamma_hazard(a, b - h)) -
            (gamma_hazard(a, b + 2 * h) - gamma_hazard(a, b - 2 * h))) /
           (12 * h);
  };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    if (!b.value.is_point()) return e.unbounded();
    const double shape = b.value.lo, x = std::fmax(a.value.lo, 0);
    const auto rate = [shape](double z) {
      if (z == HUGE_VAL) return 1.0;
      return z > 0 ? by_a(z, shape, value(z, shape)) : power(0, shape - 1);
    };
    const auto rates = monotone(rate, a.value);
    // The density changes by a factor of e over about this distance.
    const double scale =
        x / std::fmax(std::fabs(shape - 1 - x), std::sqrt(shape));
    return e.through(
        a, monotone([shape](double z) { return value(z, shape); }, a.value),
        a.value.lo > 0 ? rates : hull(rates, 0.0),
        std::fmin(x, e.reach() * scale));
  };
};

template <>
struct Record<Operation::psigamma> {
  static double value(double a, double b) {
    return polygamma(a, std::nearbyint(b));
  }
  static constexpr auto by_a = [](auto a, auto b, auto) {
    return psigamma(a, b + 1);
  };
  static constexpr auto by_b = [](auto, auto, auto) { return 0.0; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    const auto x = a.value;
    const double room =
        x.lo > 0 ? x.lo
                 : std::fmin(x.lo - std::floor(x.lo), std::ceil(x.lo) - x.hi);
    if (!b.value.is_point() || room <= 0) return e.unbounded();
    const auto range = [x](double n) {
      const auto ends = monotone([n](double z) { return value(z, n); }, x);
      // Between two poles, an odd order dips.
      return x.lo < 0 && std::fmod(n, 2) == 1 ? hull(ends, 0.0) : ends;
    };
    const double n = std::nearbyint(b.value.lo);
    return e.through(a, range(n), range(n + 1), room / (n + 1));
  };
};

template <>
struct Record<Operation::lchoose> {
  static double value(double a, double b) {
    return log_abs_binomial(a, std::nearbyint(b));
  }
  static constexpr auto by_a = [](auto a, auto b, auto) {
    const auto k = round(b);
    const auto is_negative = less(a, 0);
    return psigamma(select(is_negative, -a, a + 1), 0) -
           psigamma(select(is_negative, k - a, a - k + 1), 0);
  };
  static constexpr auto by_b = [](auto, auto, auto) { return 0.0; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    const auto x = a.value;
    const double k = std::nearbyint(b.value.lo);
    if (!b.value.is_point() || k < 0) return e.unbounded();
    // It is concave between its poles, which are at 0 to k - 1.
    const double below = std::fmin(std::floor(x.lo), k - 1);
    const double above = std::fmax(std::ceil(x.lo), 0);
    const double room = std::fmin(below < 0 ? HUGE_VAL : x.lo - below,
                                  above < k ? above - x.hi : HUGE_VAL);
    if (room <= 0) return e.unbounded();
    const auto rate = monotone([k](double n) { return by_a(n, k, 0.0); }, x);
    const auto ends = monotone([k](double n) { return value(n, k); }, x);
    const double bulge = rate.holds(0) ? rate.hi * x.width() : 0;
    return e.through(a, {ends.lo, ends.hi + bulge}, rate, room);
  };
};

template <>
struct Record<Operation::choose> {
  static double value(double a, double b) {
    return binomial(a, std::nearbyint(b));
  }
  static constexpr auto by_a = [](auto a, auto b, auto y) {
    const auto k = round(b);
    // At a zero, all the other factors are left.
    const auto at_zero =
        select(less(k, 0), 0, cospi(k - 1 - a) / (k * choose(k - 1, a)));
    return select(y, y * Record<Operation::lchoose>::by_a(a, b, y), at_zero);
  };
  static constexpr auto by_b = [](auto, auto, auto) { return 0.0; };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    constexpr double kMostFactors = 1000;
    const double k = std::nearbyint(b.value.lo);
    if (!b.value.is_point() || k > kMostFactors) return e.unbounded();
    auto product = e.jump(k < 0 ? 0 : 1);
    for (int j = 0; j < k; ++j) {
      const auto factor = e.product(e.sum(a, {-1.0 * j}), {1.0 / (j + 1)});
      product = e.product(product, factor);
    }
    return product;
  };
};

// Corners.

template <>
struct Record<Operation::abs> {
  static double value(double a) { return std::fabs(a); }
  static constexpr auto by_a = [](auto a, auto) { return sign(a); };
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.greater(a, e.negative(a), 0);
  };
};

template <>
struct Record<Operation::min> {
  static double value(double a, double b) {
    return b < a || std::isnan(b) ? b : a;
  }
  static constexpr auto by_a = [](auto a, auto b, auto) {
    return less_equal(a, b);
  };
  static constexpr auto by_b = [](auto a, auto b, auto) { return less(b, a); };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.negative(e.greater(e.negative(a), e.negative(b)));
  };
};

template <>
struct Record<Operation::max> {
  static double value(double a, double b) {
    return b > a || std::isnan(b) ? b : a;
  }
  static constexpr auto by_a = [](auto a, auto b, auto) {
    return less_equal(b, a);
  };
  static constexpr auto by_b = [](auto a, auto b, auto) { return less(a, b); };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.greater(a, b);
  };
};

// Keeps `a` between 0 and `b`.
template <>
struct Record<Operation::clamp> {
  static double value(double a, double b) { return min(max(a, 0), b); }
  static constexpr auto by_a = [](auto a, auto b, auto) {
    return less_equal(0, a) * less_equal(a, b);
  };
  static constexpr auto by_b = [](auto a, auto b, auto) {
    return less(b, max(a, 0));
  };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.apply(Operation::min, e.greater(a, {0.0}), b);
  };
};

// Whole parts.

template <>
struct Record<Operation::sign> : Flat {
  static double value(double a) {
    if (std::isnan(a)) return a;
    return static_cast<double>(a > 0) - static_cast<double>(a < 0);
  }
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.jump(monotone(value, a.value));
  };
};

template <>
struct Record<Operation::floor> : Flat {
  static double value(double a) { return std::floor(a); }
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.jump(monotone(value, a.value));
  };
};

template <>
struct Record<Operation::ceiling> : Flat {
  static double value(double a) { return std::ceil(a); }
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.jump(monotone(value, a.value));
  };
};

template <>
struct Record<Operation::round> : Flat {
  static double value(double a) { return std::nearbyint(a); }
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.jump(monotone(value, a.value));
  };
};

template <>
struct Record<Operation::trunc> : Flat {
  static double value(double a) { return std::trunc(a); }
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.jump(monotone(value, a.value));
  };
};

// To `b` decimal places.
template <>
struct Record<Operation::round_to> : Flat {
  static double value(double a, double b) {
    const double digits = std::floor(b + 0.5);
    const double scale = std::pow(10, digits), scaled = a * scale;
    if (std::isnan(b)) return b;
    if (!(std::fabs(scaled) < 1e15)) return a;
    if (scale == 0) return 0;
    // As in R, the nearer of the two numbers as they are stored, or the even
    // one.
    const double down = std::floor(scaled) / scale,
                 up = std::ceil(scaled) / scale;
    const bool is_even = std::fmod(std::floor(scaled), 2) == 0;
    return a - down < up - a || (a - down == up - a && is_even) ? down : up;
  }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.rounded(value, a, b);
  };
};

template <>
struct Record<Operation::signif> : Flat {
  static double value(double a, double b) {
    if (std::isnan(b)) return b;
    if (a == 0 || !std::isfinite(a)) return a;
    const double places =
        std::fmax(std::round(b), 1) - 1 - std::floor(std::log10(std::fabs(a)));
    const double scale = std::pow(10, std::fabs(places));
    if (b > 22 || std::isinf(scale)) return a;
    return places < 0 ? std::nearbyint(a / scale) * scale
                      : std::nearbyint(a * scale) / scale;
  }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.rounded(value, a, b);
  };
};

template <>
struct Record<Operation::quotient> : Flat {
  static double value(double a, double b) {
    if (!std::isfinite(a / b)) return a / b;
    if (std::isinf(b)) return a != 0 && (a < 0) != (b < 0) ? -1 : 0;
    return std::nearbyint((a - modulo(a, b)) / b) + 0;
  }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.jump(monotone(floor, e.product(a, e.inverse(b)).value));
  };
};

template <>
struct Record<Operation::modulo> {
  static double value(double a, double b) {
    const double rest = std::fmod(a, b);
    if (rest == 0) return std::fabs(b) > 0x1p52 && a == 0 ? a : 0;
    return (rest < 0) != (b < 0) ? rest + b : rest;
  }
  static constexpr auto by_a = [](auto, auto, auto) { return 1.0; };
  static constexpr auto by_b = [](auto a, auto b, auto) {
    return -quotient(a, b);
  };
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    const auto times = e.apply(Operation::quotient, a, b);
    if (!times.value.is_point()) return e.jump(hull(0.0, b.value));
    return e.sum(a, e.negative(e.product(b, times)));
  };
};

// Logical values, which are 0, 1, and NaN for R's NA.

inline double truth(bool holds, double a, double b) {
  return std::isunordered(a, b) ? NAN : static_cast<double>(holds);
}

template <>
struct Record<Operation::less> : Flat {
  static double value(double a, double b) { return truth(a < b, a, b); }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.truth(a.value.hi < b.value.lo, a.value.lo < b.value.hi);
  };
};

template <>
struct Record<Operation::less_equal> : Flat {
  static double value(double a, double b) { return truth(a <= b, a, b); }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.truth(a.value.hi <= b.value.lo, a.value.lo <= b.value.hi);
  };
};

template <>
struct Record<Operation::equal> : Flat {
  static double value(double a, double b) { return truth(a == b, a, b); }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.truth(false, (a.value - b.value).holds(0));
  };
};

template <>
struct Record<Operation::logical_not> : Flat {
  static double value(double a) { return truth(a == 0, a, 0); }
  static constexpr auto bound = [](auto& e, auto& a) {
    return e.truth(false, a.value.holds(0));
  };
};

template <>
struct Record<Operation::logical_and> : Flat {
  static double value(double a, double b) {
    return a == 0 || b == 0 ? 0 : truth(true, a, b);
  }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.truth(!a.value.holds(0) && !b.value.holds(0),
                   a.value.largest() > 0 && b.value.largest() > 0);
  };
};

template <>
struct Record<Operation::logical_or> : Flat {
  static double value(double a, double b) {
    return std::fabs(a) > 0 || std::fabs(b) > 0 ? 1 : truth(false, a, b);
  }
  static constexpr auto bound = [](auto& e, auto& a, auto& b) {
    return e.truth(!a.value.holds(0) || !b.value.holds(0), true);
  };
};

// Its derivative is that of the branch taken. No weighted sum can stand for
// that, as the other branch may be NaN, so each pass makes the choice itself.
template <>
struct Record<Operation::select> {
  static double value(double a, double b, double c) {
    if (std::isnan(a)) return a;
    return a != 0 ? b : c;
  }
  static constexpr auto bound = [](auto& e, auto& a, auto& b, auto& c) {
    if (a.value.is_point()) return a.value.lo != 0 ? b : c;
    return a.value.holds(0) ? e.jump(hull(b.value, c.value)) : b;
  };
};

#define EABF_UNARY(name) \
  inline double name(double a) { return Record<Operation::name>::value(a); }
#define EABF_BINARY(name)                        \
  inline double name(double a, double b) {       \
    return Record<Operation::name>::value(a, b); \
  }
#define EABF_CHOICE(name)                            \
  inline double name(double a, double b, double c) { \
    return Record<Operation::name>::value(a, b, c);  \
  }
EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE)
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY

}  // namespace eabf::op

#endif
