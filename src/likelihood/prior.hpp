#ifndef EABF_LIKELIHOOD_PRIOR_HPP
#define EABF_LIKELIHOOD_PRIOR_HPP

#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <unordered_map>

#include "support/numbers.hpp"

namespace eabf {

// One parameter's prior: a kernel, and a constant that covers truncation too.
struct Prior {
  using Shape = std::array<double, 3>;
  using Kernel = double (*)(double x, const Shape& p);
  Kernel kernel = nullptr;
  Shape shape{};
  double constant = 0;
  double lower = 0, upper = 0;

  double log_density(double x) const {
    if (!(x >= lower && x <= upper)) return -kInfinity;
    const double value = kernel(x, shape) + constant;
    // An end of the support can be a pole, where a chain would stay for ever.
    return value < kInfinity ? value : -kInfinity;
  }
};

inline Prior::Kernel prior_kernel(const std::string& family) {
  using P = const Prior::Shape&;
  using std::log, std::log1p;
  static const std::unordered_map<std::string, Prior::Kernel> table{
      {"dnorm", [](double x, P p) { return -square((x - p[0]) / p[1]) / 2; }},
      {"dlnorm",
       [](double x, P p) {
         return -square((log(x) - p[0]) / p[1]) / 2 - log(x);
       }},
      {"dgamma", [](double x, P p) { return x_log_y(p[0] - 1, x) - p[1] * x; }},
      {"dinvgamma",
       [](double x, P p) { return -(p[0] + 1) * log(x) - p[1] / x; }},
      {"dexp", [](double x, P p) { return -p[0] * x; }},
      {"dunif", [](double, P) { return 0.0; }},
      {"dloguniform", [](double x, P) { return -log(x); }},
      {"dlaplace", [](double x, P p) { return -std::fabs(x - p[0]) / p[1]; }},
      {"dloglaplace",
       [](double x, P p) { return -std::fabs(log(x) - p[0]) / p[1] - log(x); }},
      {"dbeta",
       [](double x, P p) {
         return x_log_y(p[0] - 1, x) + x_log_y(p[1] - 1, 1 - x);
       }},
      {"dcauchy",
       [](double x, P p) { return -log1p(square((x - p[0]) / p[1])); }},
      {"dt", [](double x, P p) {
         return -(p[0] + 1) / 2 * log1p(square((x - p[1]) / p[2]) / p[0]);
       }}};
  const auto found = table.find(family);
  if (found == table.end()) throw std::invalid_argument("unknown prior");
  return found->second;
}

}  // namespace eabf

#endif
