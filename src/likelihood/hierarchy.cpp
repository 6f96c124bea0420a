#include "likelihood/hierarchy.hpp"

#include <algorithm>
#include <utility>

#include "support/cholesky.hpp"

namespace eabf {

ConditionalPrior::ConditionalPrior(const Conditional& spec)
    : spec_(spec),
      registers_(spec.literals),
      arguments_(spec.program.results.size()),
      known_(spec.places.empty() ? spec.correlations.size() : 1, kNaN),
      order_(spec.correlations.empty()
                 ? spec.width
                 : matrix_order(length(spec.correlations))),
      factor_(Eigen::MatrixXd::Identity(order_, order_)),
      inverse_(factor_),
      z_(order_),
      scales_(spec.is_normal() ? spec.width : 0) {}

double ConditionalPrior::log_density(int row, const double* x) {
  if (!load(row, x)) return -kInfinity;
  const double value = spec_.is_normal() ? of_normal(row, x)
                       : spec_.law == Law::family
                           ? of_family(x[spec_.target(row, 0)])
                           : of_correlation();
  return value < kInfinity ? value : -kInfinity;
}

void ConditionalPrior::find_arguments() {
  spec_.program.run(registers_.data(), arguments_.data());
  for (int k = 0; k < length(scales_); ++k) {
    if (scales_[k].sd != sd(k))
      scales_[k] = {sd(k), 1 / sd(k), std::log(sd(k))};
  }
}

void ConditionalPrior::fill(int row, const double* normals, double* x) {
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
    own =
        sd(k) > 0 ? mean(k) + sd(k) * (earlier + factor_(k, k) * z_[k]) : kNaN;
    if (is_log) own = std::exp(own);
  }
  if (spec_.law == Law::correlation) fill_correlation(normals, x);
  if (spec_.law != Law::family ||
      !std::isfinite(spec_.family->constant(shape())))
    return;
  const int target = spec_.target(row, 0);
  x[target] = spec_.family->quantile(op::pnorm(normals[target]), arguments_[3],
                                     arguments_[4], shape());
}

void ConditionalPrior::locate(int row, const double* x, double* shares) {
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

bool ConditionalPrior::factorise(const double* x) {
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

double ConditionalPrior::of_normal(int row, const double* x) {
  double value = -spec_.width * kLogSqrtTwoPi - log_root_;
  for (int k = 0; k < spec_.width; ++k) {
    double own = x[spec_.target(row, k)];
    if (spec_.law == Law::lognormal) value -= own = std::log(own);
    z_[k] = (own - mean(k)) / sd(k);
    value -= scales_[k].log;
  }
  if (spec_.width > 1) forward_substitute(factor_, z_.data());
  return value - z_.squaredNorm() / 2;
}

double ConditionalPrior::of_several_normals(int row, const double* normals) {
  double value = -log_root_;
  for (int k = 0; k < spec_.width; ++k) {
    const double own = normals[spec_.target(row, k)];
    z_[k] = (own - mean(k)) * scales_[k].rate;
    value += log_peak(k) - log_jacobian(own);
  }
  forward_substitute(factor_, z_.data());
  return value - z_.squaredNorm() / 2;
}

double ConditionalPrior::of_family(double x) const {
  const double lower = arguments_[3], upper = arguments_[4];
  const double constant = spec_.family->constant(shape());
  if (!(x >= lower && x <= upper) || !std::isfinite(constant))
    return -kInfinity;
  return spec_.family->kernel(x, shape()) + constant -
         std::log(spec_.family->mass(lower, upper, shape()));
}

double ConditionalPrior::of_correlation() const {
  if (!is_positive(arguments_[0])) return -kInfinity;
  double value = 2 * (arguments_[0] - 1) * log_root_;
  for (int depth = 0; depth + 1 < order_; ++depth) {
    const double a = vine_shape(depth);
    value -= (order_ - 1 - depth) * ((2 * a - 1) * std::log(2.0) +
                                     2 * log_gamma(a) - log_gamma(2 * a));
  }
  return value;
}

void ConditionalPrior::fill_correlation(const double* normals,
                                        double* x) const {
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

double Hierarchy::log_density(const double* x) {
  double sum = 0;
  for (ConditionalPrior& prior : priors_) {
    for (int row = 0; row < prior.spec().rows(); ++row)
      sum += prior.log_density(row, x);
  }
  return sum;
}

void Hierarchy::fill(const double* normals, double* x) {
  for (ConditionalPrior& prior : priors_) {
    for (int row = 0; row < prior.spec().rows(); ++row) {
      if (std::isnan(x[prior.spec().target(row, prior.spec().width - 1)]))
        prior.fill(row, normals, x);
    }
  }
}

void Hierarchy::add_gradient(const double* at, Eigen::VectorXd& gradient) {
  x_.assign(at, at + gradient.size());
  for (ConditionalPrior& prior : priors_) {
    const Conditional& spec = prior.spec();
    for (int row = 0; row < spec.rows(); ++row) {
      used_ = spec.correlations;
      for (int k = 0; k < spec.width; ++k) used_.push_back(spec.target(row, k));
      for (const ParameterInput& input : spec.parameters)
        used_.push_back(input.at(row));
      std::sort(used_.begin(), used_.end());
      used_.erase(std::unique(used_.begin(), used_.end()), used_.end());
      for (const int i : used_) gradient[i] += derivative(prior, row, i);
    }
  }
}

double Hierarchy::derivative(ConditionalPrior& prior, int row, int index) {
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
    if (std::fabs(up + down - 2 * middle) < kMostBend * (1 + std::fabs(middle)))
      break;
  }
  x_[index] = x;
  return found;
}

}  // namespace eabf
