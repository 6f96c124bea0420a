// Split R-hat and effective sample sizes (Vehtari et al. 2021), for chains that
// mix well. Their few autocorrelations are quicker summed than transformed.
#ifndef EABF_SAMPLER_DIAGNOSTICS_HPP
#define EABF_SAMPLER_DIAGNOSTICS_HPP

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

// Of a column for each half of each chain.
class SplitChains {
 public:
  explicit SplitChains(Eigen::ArrayXXd values)
      : values_(std::move(values)), n_(static_cast<double>(values_.rows())) {
    const Eigen::ArrayXd means = values_.colwise().mean().transpose();
    values_.rowwise() -= means.transpose();
    within_ = autocovariance(0) * n_ / (n_ - 1);
    total_ = autocovariance(0) + (means - means.mean()).square().sum() /
                                     static_cast<double>(means.size() - 1);
  }

  double rhat() const { return std::sqrt(total_ / within_); }

  // By Geyer's initial monotone sequence. NaN if that is long.
  double ess() const {
    const auto correlation = [this](int lag) {
      return 1 - (within_ - autocovariance(lag)) / total_;
    };
    double pair = 1 + correlation(1), time = -1;
    if (!(pair > 0)) return kNaN;
    for (int lag = 2; lag < kLongestLag && lag < n_ - 5; lag += 2) {
      time += 2 * pair;
      const double even = correlation(lag), next = even + correlation(lag + 1);
      if (next <= 0) {
        const auto count = static_cast<double>(values_.size());
        return count /
               std::max(time + std::max(even, 0.0), 1 / std::log10(count));
      }
      pair = std::min(pair, next);
    }
    return kNaN;
  }

 private:
  static constexpr int kLongestLag = 1000;

  double autocovariance(int lag) const {
    const Eigen::Index rows = values_.rows() - lag;
    return (values_.topRows(rows) * values_.bottomRows(rows)).sum() /
           static_cast<double>(values_.size());
  }

  Eigen::ArrayXXd values_;
  double n_, within_, total_;
};

// `scores` has the normal score of each rank from 1, in steps of a half.
inline Eigen::ArrayXXd rank_scores(const Eigen::ArrayXXd& values,
                                   const std::vector<double>& scores) {
  std::vector<std::pair<double, int>> sorted(values.size());
  for (int i = 0; i < length(sorted); ++i) sorted[i] = {values(i), i};
  std::sort(sorted.begin(), sorted.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  Eigen::ArrayXXd out(values.rows(), values.cols());
  for (int first = 0, end = 0; first < length(sorted); first = end) {
    while (end < length(sorted) && sorted[end].first == sorted[first].first)
      ++end;
    for (int i = first; i < end; ++i)
      out(sorted[i].second) = scores[first + end - 1];
  }
  return out;
}

// As R's default.
inline double quantile(std::vector<double>& values, double probability) {
  const double place = probability * (length(values) - 1);
  const auto below = values.begin() + static_cast<int>(place);
  std::nth_element(values.begin(), below, values.end());
  const double above = *std::min_element(below + 1, values.end());
  const double share = place - std::floor(place);
  return above == *below ? above : (1 - share) * *below + share * above;
}

// R-hat, and the bulk and tail ESS, of finite `draws` with a column for each
// chain. Splitting drops the middle draw of an odd number.
inline std::array<double, 3> diagnose(
    const Eigen::Map<const Eigen::ArrayXXd>& draws,
    const std::vector<double>& scores) {
  const Eigen::Index half = draws.rows() / 2;
  Eigen::ArrayXXd split(half, 2 * draws.cols());
  split << draws.topRows(half), draws.bottomRows(half);
  std::vector<double> all(draws.data(), draws.data() + draws.size());
  const SplitChains bulk(rank_scores(split, scores));
  const SplitChains folded(
      rank_scores((split - quantile(all, 0.5)).abs(), scores));
  const auto tail = [&](double probability) {
    return SplitChains((split <= quantile(all, probability)).cast<double>())
        .ess();
  };
  const double lower = tail(0.05), upper = tail(0.95);
  if (!std::isfinite(lower + upper + folded.rhat())) return {kNaN, kNaN, kNaN};
  return {std::max(bulk.rhat(), folded.rhat()), bulk.ess(),
          std::min(lower, upper)};
}

}  // namespace eabf

#endif
