// Split R-hat and effective sample sizes (Vehtari et al. 2021), for chains that
// mix well. Their few autocorrelations are quicker summed than transformed.
#ifndef EABF_SAMPLER_DIAGNOSTICS_HPP
#define EABF_SAMPLER_DIAGNOSTICS_HPP

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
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
    for (int lag = 2; lag < kLongestLag && n_ > 5; lag += 2) {
      time += 2 * pair;
      const double even = correlation(lag), next = even + correlation(lag + 1);
      if (next <= 0 || lag >= n_ - 5) {
        const auto count = static_cast<double>(values_.size());
        time += next < 0 ? std::max(even, 0.0) : even;
        return count / std::max(time, 1 / std::log10(count));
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

// A value, and its place in the split chains or -1.
struct Ranked {
  double value;
  int place;
  bool operator<(const Ranked& other) const { return value < other.value; }
};

// Draws spread evenly enough that a bucket holds only a few.
inline std::vector<Ranked> sorted_by_buckets(const std::vector<Ranked>& all) {
  const auto [low, high] = std::minmax_element(all.begin(), all.end());
  const double rate = (length(all) - 1) / (high->value - low->value);
  const auto bucket = [rate, least = low->value](const Ranked& x) {
    return is_positive(rate) ? static_cast<int>((x.value - least) * rate) : 0;
  };
  std::vector<int> starts(all.size() + 1);
  for (const Ranked& x : all) ++starts[bucket(x)];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Ranked> sorted(all.size());
  for (const Ranked& x : all) sorted[--starts[bucket(x)]] = x;
  for (int k = 0; k < length(all); ++k) {
    if (starts[k + 1] - starts[k] > 1)
      std::sort(sorted.begin() + starts[k], sorted.begin() + starts[k + 1]);
  }
  return sorted;
}

// `scores` has the normal score of each rank from 1, in steps of a half.
inline Eigen::ArrayXXd rank_scores(const std::vector<Ranked>& sorted,
                                   Eigen::Index rows,
                                   const std::vector<double>& scores) {
  Eigen::ArrayXXd out(rows, length(sorted) / rows);
  for (int first = 0, end = 0; first < length(sorted); first = end) {
    while (end < length(sorted) && sorted[end].value == sorted[first].value)
      ++end;
    for (int i = first; i < end; ++i)
      out(sorted[i].place) = scores[first + end - 1];
  }
  return out;
}

// The distances from `centre`, in order.
inline void fold(std::vector<Ranked>& sorted, double centre) {
  const auto middle =
      std::lower_bound(sorted.begin(), sorted.end(), Ranked{centre, 0});
  for (Ranked& x : sorted) x.value = std::fabs(x.value - centre);
  std::reverse(sorted.begin(), middle);
  std::inplace_merge(sorted.begin(), middle, sorted.end());
}

// As R's default.
inline double quantile(const std::vector<Ranked>& sorted, double probability) {
  const double place = probability * (length(sorted) - 1);
  const int index = static_cast<int>(place);
  const double below = sorted[index].value, above = sorted[index + 1].value;
  const double share = place - index;
  return above == below ? above : (1 - share) * below + share * above;
}

// R-hat, and the bulk and tail ESS, of finite `draws` with a column for each
// chain. Splitting drops the middle draw of an odd number.
inline std::array<double, 3> diagnose(
    const Eigen::Map<const Eigen::ArrayXXd>& draws,
    const std::vector<double>& scores) {
  const Eigen::Index half = draws.rows() / 2;
  Eigen::ArrayXXd split(half, 2 * draws.cols());
  split << draws.topRows(half), draws.bottomRows(half);
  std::vector<Ranked> sorted;
  sorted.reserve(draws.size());
  for (int i = 0; i < split.size(); ++i) sorted.push_back({split(i), i});
  for (int j = 0; j < draws.cols() && 2 * half < draws.rows(); ++j)
    sorted.push_back({draws(half, j), -1});
  sorted = sorted_by_buckets(sorted);
  const auto tail = [&](double probability) {
    return SplitChains((split <= quantile(sorted, probability)).cast<double>())
        .ess();
  };
  const double median = quantile(sorted, 0.5);
  const double lower = tail(0.05), upper = tail(0.95);
  sorted.erase(std::remove_if(sorted.begin(), sorted.end(),
                              [](const Ranked& x) { return x.place < 0; }),
               sorted.end());
  const SplitChains bulk(rank_scores(sorted, half, scores));
  fold(sorted, median);
  const SplitChains folded(rank_scores(sorted, half, scores));
  if (!std::isfinite(lower + upper + folded.rhat())) return {kNaN, kNaN, kNaN};
  return {std::max(bulk.rhat(), folded.rhat()), bulk.ess(),
          std::min(lower, upper)};
}

}  // namespace eabf

#endif
