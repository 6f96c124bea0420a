#ifndef EABF_LIKELIHOOD_PRIOR_HPP
#define EABF_LIKELIHOOD_PRIOR_HPP

#include <array>
#include <cmath>
#include <eabf/operations.hpp>
#include <stdexcept>
#include <string>
#include <unordered_map>

#include "support/numbers.hpp"

namespace eabf {

// One parameter's prior: a kernel, and a constant that covers truncation too.
struct Prior {
  using Shape = std::array<double, 3>;
  using Kernel = double (*)(double x, const Shape& p);
  struct Family {
    Kernel value, slope;
  };
  Family family{};
  Shape shape{};
  double constant = 0;
  double lower = 0, upper = 0;

  double log_density(double x) const {
    if (!(x >= lower && x <= upper)) return -kInfinity;
    const double value = family.value(x, shape) + constant;
    // An end of the support can be a pole, where a chain would stay for ever.
    return value < kInfinity ? value : -kInfinity;
  }

  double slope(double x) const { return family.slope(x, shape); }
};

// The slope of a log(x), which is 0 where a is.
inline double over(double a, double x) { return a == 0 ? 0 : a / x; }

inline Prior::Family prior_family(const std::string& family) {
  using P = const Prior::Shape&;
  using std::log, std::log1p;
  static const std::unordered_map<std::string, Prior::Family> table{
      {"dnorm",
       {[](double x, P p) { return -square((x - p[0]) / p[1]) / 2; },
        [](double x, P p) { return (p[0] - x) / square(p[1]); }}},
      {"dlnorm",
       {[](double x, P p) {
          return -square((log(x) - p[0]) / p[1]) / 2 - log(x);
        },
        [](double x, P p) {
          return ((p[0] - log(x)) / square(p[1]) - 1) / x;
        }}},
      {"dgamma",
       {[](double x, P p) { return x_log_y(p[0] - 1, x) - p[1] * x; },
        [](double x, P p) { return over(p[0] - 1, x) - p[1]; }}},
      {"dinvgamma",
       {[](double x, P p) { return -(p[0] + 1) * log(x) - p[1] / x; },
        [](double x, P p) { return (p[1] / x - p[0] - 1) / x; }}},
      {"dexp",
       {[](double x, P p) { return -p[0] * x; },
        [](double, P p) { return -p[0]; }}},
      {"dunif", {[](double, P) { return 0.0; }, [](double, P) { return 0.0; }}},
      {"dloguniform",
       {[](double x, P) { return -log(x); },
        [](double x, P) { return -1 / x; }}},
      {"dlaplace",
       {[](double x, P p) { return -std::fabs(x - p[0]) / p[1]; },
        [](double x, P p) { return op::sign(p[0] - x) / p[1]; }}},
      {"dloglaplace",
       {[](double x, P p) { return -std::fabs(log(x) - p[0]) / p[1] - log(x); },
        [](double x, P p) {
          return (op::sign(p[0] - log(x)) / p[1] - 1) / x;
        }}},
      {"dbeta",
       {[](double x, P p) {
          return x_log_y(p[0] - 1, x) + x_log_y(p[1] - 1, 1 - x);
        },
        [](double x, P p) {
          return over(p[0] - 1, x) - over(p[1] - 1, 1 - x);
        }}},
      {"dcauchy",
       {[](double x, P p) { return -log1p(square((x - p[0]) / p[1])); },
        [](double x, P p) {
          return 2 * (p[0] - x) / (square(p[1]) + square(x - p[0]));
        }}},
      {"dt",
       {[](double x, P p) {
          return -(p[0] + 1) / 2 * log1p(square((x - p[1]) / p[2]) / p[0]);
        },
        [](double x, P p) {
          return (p[0] + 1) * (p[1] - x) /
                 (p[0] * square(p[2]) + square(x - p[1]));
        }}}};
  const auto found = table.find(family);
  if (found == table.end()) throw std::invalid_argument("unknown prior");
  return found->second;
}

}  // namespace eabf

#endif
