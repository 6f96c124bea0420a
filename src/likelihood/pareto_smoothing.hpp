// Leaves one observation out by Pareto-smoothed importance sampling (Vehtari et
// al. 2024), with the tail fitted as Zhang and Stephens (2009) do.
#ifndef EABF_LIKELIHOOD_PARETO_SMOOTHING_HPP
#define EABF_LIKELIHOOD_PARETO_SMOOTHING_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "sampler/diagnostics.hpp"

namespace eabf {

// A generalised Pareto law of the excess over a threshold.
struct ParetoTail {
  double shape, scale;

  // From the `excess` of each draw of the tail, in rising order.
  explicit ParetoTail(const std::vector<double>& excess) {
    const double n = length(excess);
    const double quartile = excess[(excess.size() + 2) / 4 - 1];
    const int size = 30 + static_cast<int>(std::sqrt(n));
    Eigen::ArrayXd grid(size), profile(size);
    for (int j = 0; j < size; ++j) {
      grid[j] = 1 / excess.back() +
                (1 - std::sqrt(size / (j + 0.5))) / (3 * quartile);
      const double k = mean_log(excess, grid[j]);
      profile[j] = n * (std::log(-grid[j] / k) - k - 1);
    }
    const Eigen::ArrayXd weights = (profile - profile.maxCoeff()).exp();
    const double theta = (grid * weights).sum() / weights.sum();
    const double k = mean_log(excess, theta);
    scale = -k / theta;
    // Its prior is worth ten draws at a half.
    shape = std::isnan(k) ? kInfinity : (n * k + 5) / (n + 10);
  }

  double quantile(double p) const {
    return scale * std::expm1(-shape * std::log1p(-p)) / shape;
  }

 private:
  // Of 1 - theta * x. One logarithm serves for all the factors that fit.
  static double mean_log(const std::vector<double>& excess, double theta) {
    double sum = 0, product = 1;
    for (const double x : excess) {
      const double factor = 1 - theta * x, next = product * factor;
      const bool fits = next > 1e-200 && next < 1e200;
      if (!fits) sum += std::log(product);
      product = fits ? next : factor;
    }
    return (sum + std::log(product)) / length(excess);
  }
};

struct LeftOut {
  double elpd;   // the log density of the observation, given the others
  double error;  // its Monte Carlo error
  double lpd;    // the same, given all of them
  double shape;  // Pareto's k
  double effective_draws;
  double efficiency;  // of the chains, for this observation's density
};

// The positions of the `count` least values, the greatest of them first.
inline std::vector<Ranked> least_values(const Eigen::ArrayXd& values,
                                        int count) {
  std::vector<Ranked> least;
  double limit = kInfinity;
  for (int i = 0; i < values.size(); ++i) {
    if (values[i] >= limit) continue;
    least.push_back({values[i], i});
    if (length(least) < 3 * count) continue;
    std::nth_element(least.begin(), least.begin() + count, least.end());
    limit = least[count].value;
    least.resize(count);
  }
  std::nth_element(least.begin(), least.begin() + count - 1, least.end());
  least.resize(count);
  std::sort(least.rbegin(), least.rend());
  return least;
}

// Replaces the largest `weights`, and returns the shape of their tail.
inline double smooth_tail(const Eigen::ArrayXd& log_likelihood,
                          double efficiency, Eigen::ArrayXd& weights) {
  const auto draws = static_cast<double>(weights.size());
  const auto count = static_cast<int>(
      std::ceil(std::min(0.2 * draws, 3 * std::sqrt(draws / efficiency))));
  if (count < 5) return kInfinity;
  const std::vector<Ranked> tail = least_values(log_likelihood, count + 1);
  const double threshold = weights[tail[0].place];
  std::vector<double> excess(count);
  for (int i = 0; i < count; ++i)
    excess[i] = std::max(weights[tail[i + 1].place] - threshold, 0.0);
  if (excess.front() == excess.back()) return kInfinity;
  const ParetoTail law(excess);
  for (int i = 0; i < count && std::isfinite(law.shape); ++i) {
    weights[tail[i + 1].place] =
        std::min(threshold + law.quantile((i + 0.5) / count), 1.0);
  }
  return law.shape;
}

// From the finite log likelihoods of one observation, chain after chain.
inline LeftOut leave_out(const Eigen::ArrayXd& log_likelihood, int chains) {
  const auto draws = static_cast<double>(log_likelihood.size());
  const double lowest = log_likelihood.minCoeff(),
               highest = log_likelihood.maxCoeff();
  // No parameter affects it, as at t0.
  if (lowest == highest) return {lowest, 0, lowest, 0, draws, 1};
  const Eigen::ArrayXd density = (log_likelihood - highest).exp();
  const Eigen::Index rows = density.size() / chains, half = rows / 2;
  const auto by_chain = Eigen::ArrayXXd::Map(density.data(), rows, chains);
  Eigen::ArrayXXd halves(half, 2 * chains);
  halves << by_chain.topRows(half), by_chain.bottomRows(half);
  const double ess = SplitChains(std::move(halves)).ess();
  const double efficiency = (ess > 0 ? ess : chains) / draws;
  // A density that has underflowed has no reciprocal.
  const bool is_narrow = highest - lowest < 600;
  const Eigen::ArrayXd raw =
      is_narrow ? Eigen::ArrayXd(std::exp(lowest - highest) / density)
                : (lowest - log_likelihood).exp().eval();
  Eigen::ArrayXd weights = raw;
  const double shape = smooth_tail(log_likelihood, efficiency, weights);
  // Each weight times its density, over the least density.
  const Eigen::ArrayXd terms = (weights == raw).select(1.0, weights / raw);
  const double total = weights.sum(), sum = terms.sum();
  const double variance = (terms / sum - weights / total).square().sum();
  return {lowest + std::log(sum / total),
          std::sqrt(std::log1p(variance / efficiency)),
          highest + std::log(density.mean()),
          shape,
          efficiency * square(total) / weights.square().sum(),
          efficiency};
}

}  // namespace eabf

#endif
