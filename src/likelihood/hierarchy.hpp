// Priors whose arguments are parameters or covariates.
#ifndef EABF_LIKELIHOOD_HIERARCHY_HPP
#define EABF_LIKELIHOOD_HIERARCHY_HPP

#include <Eigen/Core>
#include <cmath>
#include <utility>
#include <vector>

#include "likelihood/prediction.hpp"
#include "likelihood/prior.hpp"

namespace eabf {

// What the program of each gives.
enum class Law {
  family,      // three shapes, and the lower and the upper bound
  normal,      // the means and then the sds, with no truncation
  lognormal,   // the same, of the logarithms
  correlation  // the shape of an LKJ density
};

// One formula, with a row for each label of its index.
struct Conditional {
  Law law = Law::family;
  const PriorFamily* family = nullptr;
  int width = 1;             // the parameters in a row
  std::vector<int> targets;  // row by row
  // The parameters above the diagonal of its correlation matrix, by columns.
  std::vector<int> correlations;
  // Or else the places of a Gaussian process, whose range the program gives
  // last.
  std::vector<double> places;
  double smoothness = 0;
  Program program;
  std::vector<double> literals;
  std::vector<ParameterInput> parameters;
  std::vector<DataInput> columns;

  int rows() const { return length(targets) / width; }
  int target(int row, int k) const { return targets[row * width + k]; }
  bool is_normal() const { return law == Law::normal || law == Law::lognormal; }
};

// The order of a matrix with this many elements above its diagonal.
inline int matrix_order(int above) {
  return static_cast<int>(std::lround((1 + std::sqrt(1 + 8.0 * above)) / 2));
}

class ConditionalPrior {
 public:
  explicit ConditionalPrior(const Conditional& spec);

  const Conditional& spec() const { return spec_; }

  double log_density(int row, const double* x);

  // False if the correlations are impossible.
  bool load(int row, const double* x) {
    bool is_new = !std::exchange(is_loaded_, true);
    const auto put = [&](int target, double value) {
      is_new |= std::exchange(registers_[target], value) != value;
    };
    for (const ParameterInput& input : spec_.parameters)
      put(input.target, x[input.at(row)]);
    for (const DataInput& input : spec_.columns)
      put(input.target, input.values[row]);
    // Most rows have the arguments of the one before.
    if (is_new) find_arguments();
    return known_.empty() || factorise(x);
  }

  // These are of a normal law, and follow load().
  double mean(int k) const { return arguments_[k]; }
  double sd(int k) const { return arguments_[spec_.width + k]; }
  double log_peak(int k) const { return -kLogSqrtTwoPi - scales_[k].log; }
  double precision(int j, int k) const {
    return inverse_(j, k) * scales_[j].rate * scales_[k].rate;
  }
  // As log_density(), from the parameters' `normals`: themselves, or their
  // logarithms.
  double of_normals(int row, const double* normals) {
    if (spec_.width > 1) return of_several_normals(row, normals);
    const double own = normals[spec_.targets[row]];
    return log_peak(0) - log_jacobian(own) -
           square((own - mean(0)) * scales_[0].rate) / 2;
  }

  // Draws the row's parameters, from a standard normal in the place of each.
  // Under a normal law, the first few may be known.
  void fill(int row, const double* normals, double* x);

  // The inverse of fill(), as the probability below each standard normal.
  void locate(int row, const double* x, double* shares);

 private:
  // An sd, its reciprocal and its logarithm.
  struct Scale {
    double sd = 1, rate = 1, log = 0;
  };

  Prior::Shape shape() const {
    return {arguments_[0], arguments_[1], arguments_[2]};
  }

  double log_jacobian(double normal) const {
    return spec_.law == Law::lognormal ? normal : 0;
  }

  void find_arguments();
  bool factorise(const double* x);
  double of_several_normals(int row, const double* normals);
  double of_normal(int row, const double* x);
  double of_family(double x) const;

  // Lewandowski, Kurowicka and Joe (2009). The partial correlations at this
  // depth of a vine are symmetric betas on (-1, 1), with this shape.
  double vine_shape(int depth) const {
    return arguments_[0] + (order_ - 2 - depth) / 2.0;
  }

  double of_correlation() const;
  void fill_correlation(const double* normals, double* x) const;

  const Conditional& spec_;
  std::vector<double> registers_, arguments_, known_;
  int order_;
  Eigen::MatrixXd factor_, inverse_;  // of the correlations that are `known_`
  Eigen::VectorXd z_;
  double log_root_ = 0;        // of their determinant
  std::vector<Scale> scales_;  // of a normal law
  bool is_loaded_ = false, is_definite_ = true;
};

// Each prior comes after those that it depends on.
class Hierarchy {
 public:
  explicit Hierarchy(const std::vector<Conditional>& specs)
      : priors_(specs.begin(), specs.end()) {}

  bool empty() const { return priors_.empty(); }
  ConditionalPrior& operator[](int index) { return priors_[index]; }

  double log_density(const double* x);

  // Draws each parameter that is NaN.
  void fill(const double* normals, double* x);

  // By central differences, since a truncation's mass has no closed derivative.
  void add_gradient(const double* at, Eigen::VectorXd& gradient);

 private:
  // The step shrinks until it is inside the support, and small beside the
  // density's own scale.
  double derivative(ConditionalPrior& prior, int row, int index);

  std::vector<ConditionalPrior> priors_;
  std::vector<double> x_;
  std::vector<int> used_;
};

}  // namespace eabf

#endif
