// Priors whose arguments are parameters or covariates.
#ifndef EABF_LIKELIHOOD_HIERARCHY_HPP
#define EABF_LIKELIHOOD_HIERARCHY_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "likelihood/prediction.hpp"
#include "likelihood/prior.hpp"
#include "support/cholesky.hpp"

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
  explicit ConditionalPrior(const Conditional& spec)
      : spec_(spec),
        registers_(spec.literals),
        arguments_(spec.program.results.size()),
        known_(spec.places.empty() ? spec.correlations.size() : 1, kNaN),
        order_(spec.correlations.empty()
                   ? spec.width
                   : matrix_order(length(spec.correlations))),
        factor_(Eigen::MatrixXd::Identity(order_, order_)),
        inverse_(factor_),
        z_(order_) {}

  const Conditional& spec() const { return spec_; }

  double log_density(int row, const double* x) {
    if (!load(row, x)) return -kInfinity;
    const double value = spec_.is_normal() ? of_normal(row, x)
                         : spec_.law == Law::family
                             ? of_family(x[spec_.target(row, 0)])
                             : of_correlation();
    return value < kInfinity ? value : -kInfinity;
  }

  // False if the correlations are impossible.
  bool load(int row, const double* x) {
    for (const ParameterInput& input : spec_.parameters)
      registers_[input.target] = x[input.at(row)];
    for (const DataInput& input : spec_.columns)
      registers_[input.target] = input.values[row];
    spec_.program.run(registers_.data(), arguments_.data());
    return factorise(x);
  }

  // These two are of a normal law, and follow load().
  double mean(int k) const { return arguments_[k]; }
  double precision(int j, int k) const {
    return inverse_(j, k) / (sd(j) * sd(k));
  }

  // Draws the row's parameters, from a standard normal in the place of each.
  // Under a normal law, the first few may be known.
  void fill(int row, const double* normals, double* x) {
    if (!load(row, x) && spec_.law != Law::correlation) return;
    const bool is_log = spec_.law == Law::lognormal;
    for (int k = 0; k < spec_.width && spec_.is_normal(); ++k) {
      double& own = x[spec_.target(row, k)];
      const double earlier = factor_.row(k).head(k).dot(z_.head(k));
      if (!std::isnan(own)) {
        const double gap = (is_log ? std::log(own) : own) - mean(k);
        z_[k] = (gap / sd(k) - earlier) / factor_(k, k);
        continue;
      }
      z_[k] = normals[spec_.target(row, k)];
      own = sd(k) > 0 ? mean(k) + sd(k) * (earlier + factor_(k, k) * z_[k])
                      : kNaN;
      if (is_log) own = std::exp(own);
    }
    if (spec_.law == Law::correlation) fill_correlation(normals, x);
    if (spec_.law != Law::family ||
        !std::isfinite(spec_.family->constant(shape())))
      return;
    const int target = spec_.target(row, 0);
    x[target] = spec_.family->quantile(op::pnorm(normals[target]),
                                       arguments_[3], arguments_[4], shape());
  }

  // The inverse of fill(), as the probability below each standard normal.
  void locate(int row, const double* x, double* shares) {
    if (spec_.law == Law::correlation || !load(row, x)) return;
    if (spec_.law == Law::family) {
      const int target = spec_.target(row, 0);
      const double lower = arguments_[3], upper = arguments_[4];
      shares[target] = spec_.family->mass(lower, x[target], shape()) /
                       spec_.family->mass(lower, upper, shape());
      return;
    }
    of_normal(row, x);
    for (int k = 0; k < spec_.width; ++k)
      shares[spec_.target(row, k)] = op::pnorm(z_[k]);
  }

 private:
  double sd(int k) const { return arguments_[spec_.width + k]; }
  Prior::Shape shape() const {
    return {arguments_[0], arguments_[1], arguments_[2]};
  }

  bool factorise(const double* x) {
    const bool is_process = !spec_.places.empty();
    bool is_new = false;
    for (int i = 0; i < length(known_); ++i) {
      const double now =
          is_process ? arguments_.back() : x[spec_.correlations[i]];
      is_new |= std::exchange(known_[i], now) != now;
    }
    if (!is_new) return is_definite_;
    if (is_process && !is_positive(known_[0])) return is_definite_ = false;
    factor_.setIdentity();
    for (int j = 1, next = 0; j < order_; ++j) {
      for (int i = 0; i < j; ++i) {
        factor_(j, i) = is_process ? matern(spec_.places[j] - spec_.places[i],
                                            known_[0], spec_.smoothness)
                                   : known_[next++];
      }
    }
    is_definite_ = factor_.allFinite() && cholesky_in_place(factor_);
    inverse_.setIdentity();
    for (int j = 0; j < order_ && is_definite_; ++j) {
      forward_substitute(factor_, inverse_.col(j).data());
      back_substitute(factor_, inverse_.col(j).data());
    }
    log_root_ = factor_.diagonal().array().log().sum();
    return is_definite_;
  }

  double of_normal(int row, const double* x) {
    double value = -spec_.width * kLogSqrtTwoPi - log_root_;
    for (int k = 0; k < spec_.width; ++k) {
      double own = x[spec_.target(row, k)];
      if (spec_.law == Law::lognormal) value -= own = std::log(own);
      z_[k] = (own - mean(k)) / sd(k);
      value -= std::log(sd(k));
    }
    if (spec_.width > 1) forward_substitute(factor_, z_.data());
    return value - z_.squaredNorm() / 2;
  }

  double of_family(double x) const {
    const double lower = arguments_[3], upper = arguments_[4];
    const double constant = spec_.family->constant(shape());
    if (!(x >= lower && x <= upper) || !std::isfinite(constant))
      return -kInfinity;
    return spec_.family->kernel(x, shape()) + constant -
           std::log(spec_.family->mass(lower, upper, shape()));
  }

  // Lewandowski, Kurowicka and Joe (2009). The partial correlations at this
  // depth of a vine are symmetric betas on (-1, 1), with this shape.
  double vine_shape(int depth) const {
    return arguments_[0] + (order_ - 2 - depth) / 2.0;
  }

  double of_correlation() const {
    if (!is_positive(arguments_[0])) return -kInfinity;
    double value = 2 * (arguments_[0] - 1) * log_root_;
    for (int depth = 0; depth + 1 < order_; ++depth) {
      const double a = vine_shape(depth);
      value -= (order_ - 1 - depth) * ((2 * a - 1) * std::log(2.0) +
                                       2 * log_gamma(a) - log_gamma(2 * a));
    }
    return value;
  }

  void fill_correlation(const double* normals, double* x) const {
    if (!is_positive(arguments_[0])) return;
    const PriorFamily& beta = *prior_family("dbeta");
    Eigen::MatrixXd factor = Eigen::MatrixXd::Identity(order_, order_);
    for (int j = 1, next = 0; j < order_; ++j) {
      double left = 1;
      for (int i = 0; i < j; ++i) {
        const int target = spec_.targets[next++];
        const double a = vine_shape(i);
        const double share = op::pnorm(normals[target]);
        factor(j, i) =
            (2 * beta.quantile(share, 0, 1, {a, a, 0}) - 1) * std::sqrt(left);
        left -= square(factor(j, i));
        x[target] = factor.row(j).head(i + 1).dot(factor.row(i).head(i + 1));
      }
      factor(j, j) = std::sqrt(left);
    }
  }

  const Conditional& spec_;
  std::vector<double> registers_, arguments_, known_;
  int order_;
  Eigen::MatrixXd factor_, inverse_;  // of the correlations that are `known_`
  Eigen::VectorXd z_;
  double log_root_ = 0;  // of their determinant
  bool is_definite_ = true;
};

// Each prior comes after those that it depends on.
class Hierarchy {
 public:
  explicit Hierarchy(const std::vector<Conditional>& specs)
      : priors_(specs.begin(), specs.end()) {}

  bool empty() const { return priors_.empty(); }
  ConditionalPrior& operator[](int index) { return priors_[index]; }

  double log_density(const double* x) {
    double sum = 0;
    for (ConditionalPrior& prior : priors_) {
      for (int row = 0; row < prior.spec().rows(); ++row)
        sum += prior.log_density(row, x);
    }
    return sum;
  }

  // Draws each parameter that is NaN.
  void fill(const double* normals, double* x) {
    for (ConditionalPrior& prior : priors_) {
      for (int row = 0; row < prior.spec().rows(); ++row) {
        if (std::isnan(x[prior.spec().target(row, prior.spec().width - 1)]))
          prior.fill(row, normals, x);
      }
    }
  }

  // By central differences, since a truncation's mass has no closed derivative.
  void add_gradient(const double* at, Eigen::VectorXd& gradient) {
    x_.assign(at, at + gradient.size());
    for (ConditionalPrior& prior : priors_) {
      const Conditional& spec = prior.spec();
      for (int row = 0; row < spec.rows(); ++row) {
        used_ = spec.correlations;
        for (int k = 0; k < spec.width; ++k)
          used_.push_back(spec.target(row, k));
        for (const ParameterInput& input : spec.parameters)
          used_.push_back(input.at(row));
        std::sort(used_.begin(), used_.end());
        used_.erase(std::unique(used_.begin(), used_.end()), used_.end());
        for (const int i : used_) gradient[i] += derivative(prior, row, i);
      }
    }
  }

 private:
  // The step shrinks until it is inside the support, and small beside the
  // density's own scale.
  double derivative(ConditionalPrior& prior, int row, int index) {
    constexpr double kFirstStep = 1e-4, kShrink = 8, kMostBend = 1e-7;
    constexpr int kMostTries = 9;
    const double x = x_[index], middle = prior.log_density(row, x_.data());
    double step = kFirstStep * std::max(std::fabs(x), 1.0), found = kNaN;
    for (int tries = 0; tries < kMostTries; ++tries, step /= kShrink) {
      x_[index] = x + step;
      const double up = prior.log_density(row, x_.data());
      x_[index] = x - step;
      const double down = prior.log_density(row, x_.data());
      found = (up - down) / (2 * step);
      if (std::fabs(up + down - 2 * middle) <
          kMostBend * (1 + std::fabs(middle)))
        break;
    }
    x_[index] = x;
    return found;
  }

  std::vector<ConditionalPrior> priors_;
  std::vector<double> x_;
  std::vector<int> used_;
};

}  // namespace eabf

#endif
