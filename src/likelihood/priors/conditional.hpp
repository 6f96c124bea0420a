// A prior whose arguments are parameters or covariates, or that is of several.
#ifndef EABF_LIKELIHOOD_PRIORS_CONDITIONAL_HPP
#define EABF_LIKELIHOOD_PRIORS_CONDITIONAL_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "likelihood/prediction.hpp"
#include "likelihood/prior.hpp"

namespace eabf {

// What the program of each gives.
enum class Law {
  family,       // three shapes, and the lower and the upper bound
  normal,       // the means and then the sds, with no truncation
  lognormal,    // the same, of the logarithms
  correlation,  // the shape of an LKJ density
  own,          // nothing; its `forward` program gives the log density
  mixture,      // each component's weight, and their sum
  measured      // nothing; its one component is the law of known values
};

// The scale on which a parameter ranges over the whole line, as in Coordinate.
struct Link {
  double lower = -kInfinity, upper = kInfinity;

  bool operator==(const Link& other) const {
    return lower == other.lower && upper == other.upper;
  }

  double to_line(double x) const {
    if (upper == kInfinity)
      return lower == -kInfinity ? x : std::log(x - lower);
    return std::log(lower == -kInfinity ? upper - x
                                        : (x - lower) / (upper - x));
  }

  double from_line(double v) const {
    if (upper == kInfinity)
      return lower == -kInfinity ? v : lower + std::exp(v);
    if (lower == -kInfinity) return upper - std::exp(v);
    return lower + (upper - lower) * op::plogis(v);
  }

  double log_jacobian(double v) const {
    if (upper == kInfinity) return lower == -kInfinity ? 0 : v;
    if (lower == -kInfinity) return v;
    return std::log(upper - lower) + op::log_plogis(v) + op::log_plogis(-v);
  }
};

// One formula, with a row for each label of its index.
struct Conditional {
  Law law = Law::family;
  int width = 1;             // the parameters in a row
  std::vector<int> targets;  // row by row
  std::vector<Link> links;   // of each in a row
  Program program;
  std::vector<double> literals;
  std::vector<ParameterInput> parameters;
  std::vector<DataInput> columns;

  // The parameters above the diagonal of a normal law's correlation matrix, by
  // columns; or else their values; or else the places of a Gaussian process,
  // along one axis and then any other, whose range the program gives last.
  std::vector<int> correlations;
  std::vector<double> known_correlations, places;
  double smoothness = 0;

  const PriorFamily* family = nullptr;
  int least_of = 1;  // the law is that of the least of so many
  // A family may be the law of a transform. From the register `point`, these
  // give the transform and its slope, and the inverse.
  int point = -1;
  Program forward, inverse;
  double constant = 0;  // added to the user's own log density

  std::vector<Conditional> components;
  std::vector<double> measured;

  int rows() const {
    return law == Law::measured ? length(measured) : length(targets) / width;
  }
  int target(int row, int k) const { return targets[row * width + k]; }
  bool is_normal() const { return law == Law::normal || law == Law::lognormal; }

  // Whether it mixes normal laws that are on one scale.
  bool mixes_normals() const {
    return law == Law::mixture &&
           std::all_of(components.begin(), components.end(),
                       [&](const Conditional& each) {
                         return each.is_normal() &&
                                each.links == components[0].links;
                       });
  }

  // Adds all that a row reads but its targets, perhaps more than once.
  // NOLINTNEXTLINE(misc-no-recursion)
  void add_parents(int row, std::vector<int>& parents) const {
    for (const ParameterInput& input : parameters) {
      if (input.at(row) != kMeasured) parents.push_back(input.at(row));
    }
    parents.insert(parents.end(), correlations.begin(), correlations.end());
    for (const Conditional& each : components) each.add_parents(row, parents);
  }
};

class ConditionalPrior {
 public:
  explicit ConditionalPrior(const Conditional& spec)
      : spec_(spec),
        registers_(spec.literals),
        arguments_(spec.program.results.size()),
        values_(spec.width) {}
  virtual ~ConditionalPrior() = default;

  const Conditional& spec() const { return spec_; }

  double log_density(int row, const double* x) {
    if (!load(row, x)) return -kInfinity;
    const double value = density(gather(row, x));
    return value < kInfinity ? value : -kInfinity;
  }

  // Draws those of the row's parameters that are NaN, from a standard normal in
  // the place of each.
  virtual void fill(int row, const double* normals, double* x) {
    if (!load(row, x)) return;
    gather(row, x);
    for (int k = 0; k < spec_.width; ++k) {
      const int target = spec_.target(row, k);
      condition(k, values_.data());
      if (std::isnan(x[target]))
        x[target] = values_[k] = value_at(normals[target]);
    }
  }

  // The inverse of fill(), as the probability below each standard normal.
  void locate(int row, const double* x, double* shares) {
    if (!load(row, x)) return;
    gather(row, x);
    for (int k = 0; k < spec_.width; ++k) {
      condition(k, values_.data());
      shares[spec_.target(row, k)] = share(values_[k]);
    }
  }

  // False if the arguments are impossible. All the rest follow this.
  virtual bool load(int row, const double* x) = 0;
  virtual double density(const double* values) = 0;

  // Called for each element in turn. The other three are then of that element,
  // given the `values` before it.
  virtual void condition(int /*k*/, const double* /*values*/) {}
  virtual double element_density(double value) { return density(&value); }
  virtual double share(double /*value*/) { return kNaN; }
  virtual double value_at(double /*normal*/) { return kNaN; }

 protected:
  // False if the arguments are those of the row before, as most are.
  bool read_arguments(int row, const double* x) {
    bool is_new = !std::exchange(is_loaded_, true);
    const auto put = [&](int target, double value) {
      is_new |= std::exchange(registers_[target], value) != value;
    };
    for (const ParameterInput& input : spec_.parameters)
      put(input.target, input.value(row, x));
    for (const DataInput& input : spec_.columns)
      put(input.target, input.values[row]);
    if (is_new) spec_.program.run(registers_.data(), arguments_.data());
    return is_new;
  }

  double argument(int k) const { return arguments_[k]; }

  void run_at(const Program& program, double point, double* out) {
    registers_[spec_.point] = point;
    program.run(registers_.data(), out);
  }

 private:
  const double* gather(int row, const double* x) {
    for (int k = 0; k < spec_.width; ++k) values_[k] = x[spec_.target(row, k)];
    return values_.data();
  }

  const Conditional& spec_;
  std::vector<double> registers_, arguments_, values_;
  bool is_loaded_ = false;
};

std::unique_ptr<ConditionalPrior> make_prior(const Conditional& spec);

}  // namespace eabf

#endif
