#include "model/ode/underflow_watch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace eabf {

void UnderflowWatch::follow(double t, double* y) {
  const bool was_following = !lost_.empty();
  find_lost(y);
  if (lost_.empty()) return;
  const double before = std::exchange(rate_, growth_rate(t, y));
  if (!was_following) {
    depth_ = std::log(kUnderflow);
    fell_at_ = t;
  } else if (t > seen_at_) {
    depth_ += (t - seen_at_) * (before + rate_) / 2;
  }
  seen_at_ = t;
  for (const int i : lost_) {
    // One that is lost later is not as deep as the first.
    if (std::fabs(y[i]) >= kSmallest)
      depth_ = std::max(depth_, std::log(std::fabs(y[i])));
    if (std::fabs(y[i]) < kSmallest) y[i] = 0;
  }
  if (depth_ > std::log(kReturned) && !has_returned()) {
    const auto leader =
        std::max_element(mode_.begin(), mode_.end()) - mode_.begin();
    failure_ = {kLostToUnderflow, lost_[leader], fell_at_};
  }
}

void UnderflowWatch::find_lost(const double* y) {
  const std::size_t known = lost_.size();
  lost_.clear();
  for (int i = 0; i < length(was_tiny_); ++i) {
    if (y[i] != 0) was_tiny_[i] = static_cast<char>(is_tiny(y[i]));
    if (was_tiny_[i] != 0 && std::fabs(y[i]) < kUnderflow) lost_.push_back(i);
  }
  const auto is_lost = [&](int i) {
    return std::binary_search(lost_.begin(), lost_.end(), i);
  };
  if (std::none_of(may_regrow_.begin(), may_regrow_.end(), is_lost))
    lost_.clear();
  if (lost_.size() != known) mode_.assign(lost_.size(), 1.0);
}

double UnderflowWatch::growth_rate(double t, const double* y) {
  const int n = length(was_tiny_), k = length(lost_);
  moved_.assign(y, y + n);
  dydt_.resize(n);
  moved_dydt_.resize(n);
  jacobian_.resize(lost_.size() * k);
  system_.derivatives(t, y, dydt_.data());
  for (int j = 0; j < k; ++j) {
    moved_[lost_[j]] = kTiny;
    system_.derivatives(t, moved_.data(), moved_dydt_.data());
    moved_[lost_[j]] = y[lost_[j]];
    for (int i = 0; i < k; ++i) {
      const double entry =
          finite_or_zero((moved_dydt_[lost_[i]] - dydt_[lost_[i]]) / kTiny);
      jacobian_[cell(i, j)] = i == j ? entry : std::fabs(entry);
    }
  }
  for (int iteration = 0;; ++iteration) {
    double bound = -kInfinity, fastest = 0;
    for (int i = 0; i < k; ++i) {
      const double growth = std::inner_product(mode_.begin(), mode_.end(),
                                               &jacobian_[cell(i, 0)], 0.0);
      bound = std::max(bound, growth / mode_[i]);
      fastest = std::max(fastest, std::fabs(jacobian_[cell(i, i)]));
    }
    const double gap = 1e-9 * fastest;
    if (k == 1 || gap == 0 || iteration == kIterations) return bound;
    shifted_ = jacobian_;
    for (double& entry : shifted_) entry = -entry;
    for (int i = 0; i < k; ++i) shifted_[cell(i, i)] += bound + gap;
    improve_mode();
  }
}

void UnderflowWatch::improve_mode() {
  const int k = length(lost_);
  for (int j = 0; j < k; ++j) {
    for (int i = j + 1; i < k; ++i) {
      const double factor = shifted_[cell(i, j)] / shifted_[cell(j, j)];
      if (factor == 0) continue;
      for (int c = j + 1; c < k; ++c)
        shifted_[cell(i, c)] -= factor * shifted_[cell(j, c)];
      mode_[i] -= factor * mode_[j];
    }
  }
  for (int i = k - 1; i >= 0; --i) {
    for (int c = i + 1; c < k; ++c) mode_[i] -= shifted_[cell(i, c)] * mode_[c];
    mode_[i] /= shifted_[cell(i, i)];
  }
  const double largest = *std::max_element(mode_.begin(), mode_.end());
  for (int i = 0; i < k; ++i)
    mode_[i] = is_positive(largest) ? std::max(1e-30, mode_[i] / largest) : 1;
}

}  // namespace eabf
