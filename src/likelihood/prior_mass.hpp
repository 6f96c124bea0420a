// The constants and tails of the prior families, for when their arguments are
// parameters. With fixed arguments, R works these out once.
#ifndef EABF_LIKELIHOOD_PRIOR_MASS_HPP
#define EABF_LIKELIHOOD_PRIOR_MASS_HPP

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <unordered_map>

#include "likelihood/prior.hpp"

namespace eabf {

// The probability below or above x of a gamma variable of unit rate, by its
// series or its continued fraction, whichever converges quickly.
inline double gamma_tail(double x, double shape, bool below) {
  if (x <= 0 || x == kInfinity) return (x > 0) == below ? 1 : 0;
  constexpr int kMostTerms = 100000;
  const double front = std::exp(shape * std::log(x) - x - log_gamma(shape));
  if (x < shape + 1) {
    double term = 1 / shape, sum = term;
    for (int n = 1; n < kMostTerms && term > kEpsilon * sum; ++n)
      sum += term *= x / (shape + n);
    return below ? front * sum : 1 - front * sum;
  }
  double b = x + 1 - shape, backward = 1 / b, forward = kInfinity;
  double fraction = backward;
  for (int n = 1; n < kMostTerms; ++n) {
    const double a = n * (shape - n);
    b += 2;
    backward = 1 / (b + a * backward);
    forward = b + a / forward;
    fraction *= forward * backward;
    if (std::fabs(forward * backward - 1) < 4 * kEpsilon) break;
  }
  return below ? 1 - front * fraction : front * fraction;
}

inline double beta_tail(double x, double a, double b, bool below) {
  if (x <= 0 || x >= 1) return (x > 0) == below ? 1 : 0;
  const bool is_low = x < (a + 1) / (a + b + 2);
  const double near = std::exp(is_low ? log_incomplete_beta(x, 1 - x, a, b)
                                      : log_incomplete_beta(1 - x, x, b, a));
  return is_low == below ? near : 1 - near;
}

struct PriorMass {
  using P = const Prior::Shape&;
  double (*constant)(P p);  // not finite if the arguments are impossible
  double (*tail)(double x, P p, bool below);

  // Taken in the tail where it does not round to nothing.
  double between(double lower, double upper, P p) const {
    const double left = tail(lower, p, true);
    return left < 0.5 ? tail(upper, p, true) - left
                      : tail(lower, p, false) - tail(upper, p, false);
  }

  // The point with this `share` of that mass below it, by bisection.
  double quantile(double share, double lower, double upper, P p) const {
    constexpr double kWidest = 709, kTiny = 1e-300;
    constexpr int kHalvings = 64;
    // A scale that is fine near zero, and reaches the largest numbers.
    const auto point = [&](double v) {
      const double size = kTiny * std::expm1(std::fabs(v));
      return std::clamp(
          std::copysign(std::fabs(v) < kWidest
                            ? size
                            : std::exp(std::fabs(v) + std::log(kTiny)),
                        v),
          lower, upper);
    };
    const double wanted = share * between(lower, upper, p);
    double low = -1.9 * kWidest, high = -low;
    for (int i = 0; i < kHalvings; ++i) {
      const double middle = (low + high) / 2;
      (between(lower, point(middle), p) < wanted ? low : high) = middle;
    }
    return point(high);
  }
};

namespace tails {

inline double side(double z, bool below) { return below ? z : -z; }
inline double log_or_least(double x) { return std::log(std::max(x, 0.0)); }

inline double normal(double z, bool below) {
  return std::erfc(-side(z, below) / std::sqrt(2.0)) / 2;
}

inline double laplace(double z, bool below) {
  const double far = std::exp(-std::fabs(z)) / 2;
  return side(z, below) < 0 ? far : 1 - far;
}

inline double student(double z, double df, bool below) {
  if (std::fabs(z) > 1e150) return side(z, below) > 0 ? 1 : 0;
  return z == 0 ? 0.5 : std::exp(log_student_cdf(side(z, below), df));
}

inline double uniform(double share, bool below) {
  return std::clamp(below ? share : 1 - share, 0.0, 1.0);
}

inline double gamma_constant(const Prior::Shape& p) {
  return is_positive(p[0]) ? p[0] * std::log(p[1]) - log_gamma(p[0]) : kNaN;
}

}  // namespace tails

inline PriorMass prior_mass(const std::string& family) {
  using P = PriorMass::P;
  using std::log, tails::log_or_least;
  const auto of_normal = [](P p) { return -log(p[1]) - kLogSqrtTwoPi; };
  const auto of_laplace = [](P p) { return -log(2 * p[1]); };
  static const std::unordered_map<std::string, PriorMass> table{
      {"dnorm",
       {of_normal,
        [](double x, P p, bool below) {
          return tails::normal((x - p[0]) / p[1], below);
        }}},
      {"dlnorm",
       {of_normal,
        [](double x, P p, bool below) {
          return tails::normal((log_or_least(x) - p[0]) / p[1], below);
        }}},
      {"dgamma",
       {tails::gamma_constant,
        [](double x, P p, bool below) {
          return gamma_tail(p[1] * x, p[0], below);
        }}},
      {"dinvgamma",
       {tails::gamma_constant,
        [](double x, P p, bool below) {
          return gamma_tail(x > 0 ? p[1] / x : kInfinity, p[0], !below);
        }}},
      {"dexp",
       {[](P p) { return log(p[0]); },
        [](double x, P p, bool below) {
          return gamma_tail(p[0] * x, 1, below);
        }}},
      {"dunif",
       {[](P p) { return -log(p[1] - p[0]); },
        [](double x, P p, bool below) {
          return tails::uniform((x - p[0]) / (p[1] - p[0]), below);
        }}},
      {"dloguniform",
       {[](P p) { return -log(log(p[1]) - log(p[0])); },
        [](double x, P p, bool below) {
          return tails::uniform(log_or_least(x / p[0]) / log(p[1] / p[0]),
                                below);
        }}},
      {"dlaplace",
       {of_laplace,
        [](double x, P p, bool below) {
          return tails::laplace((x - p[0]) / p[1], below);
        }}},
      {"dloglaplace",
       {of_laplace,
        [](double x, P p, bool below) {
          return tails::laplace((log_or_least(x) - p[0]) / p[1], below);
        }}},
      {"dbeta",
       {[](P p) {
          if (!is_positive(p[0]) || !is_positive(p[1])) return kNaN;
          return log_gamma(p[0] + p[1]) - log_gamma(p[0]) - log_gamma(p[1]);
        },
        [](double x, P p, bool below) {
          return beta_tail(x, p[0], p[1], below);
        }}},
      {"dcauchy",
       {[](P p) { return -log(kPi * p[1]); },
        [](double x, P p, bool below) {
          return std::atan2(p[1], tails::side(p[0] - x, below)) / kPi;
        }}},
      {"dt",
       {[](P p) {
          return is_positive(p[0]) ? log_student_constant(p[0]) - log(p[2])
                                   : kNaN;
        },
        [](double x, P p, bool below) {
          return tails::student((x - p[1]) / p[2], p[0], below);
        }}}};
  const auto found = table.find(family);
  if (found == table.end()) throw std::invalid_argument("unknown prior");
  return found->second;
}

}  // namespace eabf

#endif
