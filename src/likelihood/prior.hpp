#ifndef EABF_LIKELIHOOD_PRIOR_HPP
#define EABF_LIKELIHOOD_PRIOR_HPP

#include <array>
#include <string>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

// The record of a family. Its constant and its tails are for when its arguments
// are parameters: with fixed arguments, R works those out once.
struct PriorFamily {
  using Shape = std::array<double, 3>;

  const char* name;
  double (*kernel)(double x, const Shape& p);  // the log density's part in x
  double (*derivative)(double x, const Shape& p);
  double (*constant)(const Shape& p);  // not finite for impossible arguments
  double (*tail)(double x, const Shape& p, bool below);

  double mass(double lower, double upper, const Shape& p) const;
  // The point with this `share` of that mass below it.
  double quantile(double share, double lower, double upper,
                  const Shape& p) const;
};

const std::vector<PriorFamily>& prior_families();
const PriorFamily* prior_family(const std::string& name);

// One parameter's prior: a kernel, and a constant that covers truncation too.
struct Prior {
  using Shape = PriorFamily::Shape;
  const PriorFamily* family = nullptr;
  Shape shape{};
  double constant = 0;
  double lower = 0, upper = 0;

  double log_density(double x) const {
    if (!(x >= lower && x <= upper)) return -kInfinity;
    const double value = family->kernel(x, shape) + constant;
    // An end of the support can be a pole, where a chain would stay for ever.
    return value < kInfinity ? value : -kInfinity;
  }

  double derivative(double x) const { return family->derivative(x, shape); }
};

}  // namespace eabf

#endif
