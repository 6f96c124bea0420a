#include "model/ode/recorder.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "model/ode/implicit/implicit_values.hpp"

namespace eabf {

Recorder::Recorder(OdeSystem& system, const OdeSpec& spec)
    : system_(system),
      outputs_(spec.outputs),
      states_(system.states()),
      quantities_(states_ + spec.other_outputs),
      points_(spec.design.points()),
      values_(quantities_),
      errors_(quantities_),
      gains_(states_),
      moved_(quantities_),
      peaks_(states_),
      delays_(system.implicit() != nullptr && !system.is_opaque()
                  ? system.implicit()->delays()
                  : nullptr),
      wants_gains_(spec.wants_gains()) {
  for (const int output : outputs_)
    states_only_ = states_only_ && output % quantities_ < states_;
}

void Recorder::record(double t, const double* row, int point) {
  values_.load(row, states_);
  if (errors_.out != nullptr) errors_.load(row + states_, states_);
  if (!states_only_) complete_both(t);
  if (wants_gains_) {
    has_changes_ = false;
    write(values_.out + point, [&](int output) { return value_of(output, t); });
    std::fill(gains_.begin(), gains_.end(), 0.0);
    if (delays_ != nullptr) delays_->note_observation(t);
  } else {
    write(values_.out + point,
          [now = values_.now.data()](int output) { return now[output]; });
  }
  if (errors_.out != nullptr) {
    const double* value = values_.out + point;
    write(errors_.out + point, [&](int output) {
      const double own = *value;
      value += points_;
      return error_of(output) + (adds_errors_ ? own : 0);
    });
  }
  is_first_ = false;
  time_before_ = t;
}

double Recorder::value_of(int output, double t) {
  if (output < quantities_) return values_.now[output];
  if (is_first_) return 0;
  const int quantity = output - quantities_;
  return quantity < states_ ? gains_[quantity] : derived_change(quantity, t);
}

double Recorder::derived_change(int quantity, double t) {
  const double now = values_.now[quantity];
  const double plain = now - values_.before[quantity];
  if (!(std::fabs(plain) < kCancelledShare * std::fabs(now))) return plain;
  const auto at = [&](double time) {
    double* const outputs = moved_.data() + states_;
    delays_ != nullptr ? system_.run_again(system_.equations().observe, time,
                                           moved_.data(), outputs)
                       : system_.observe(time, moved_.data(), outputs);
    return moved_[quantity];
  };
  moved_ = values_.now;
  if (delays_ != nullptr && !std::exchange(has_changes_, true)) {
    system_.prepare(system_.equations().observe, t, moved_.data());
    delays_->find_changes(t, changes_);
  }
  double change = now - at(time_before_);
  for (const ReadingChange& own : changes_) {
    double& reading = system_.registers()[own.target];
    const double kept = reading;
    reading += kCancelledShare * std::max(std::fabs(kept), std::fabs(now));
    change += own.size * (at(t) - now) / (reading - kept);
    reading = kept;
  }
  for (int k = 0; k < states_; ++k) {
    if (gains_[k] == 0) continue;
    moved_[k] +=
        kCancelledShare * std::max(std::fabs(moved_[k]), std::fabs(now));
    change += gains_[k] * (at(t) - now) / (moved_[k] - values_.now[k]);
    moved_[k] = values_.now[k];
  }
  return std::fabs(change - plain) <= kRoundingShare * std::fabs(now) ? change
                                                                      : plain;
}

void Recorder::complete_both(double t) {
  std::vector<double>&values = values_.now, &others = errors_.now;
  Eigen::Map<Eigen::ArrayXd> peaks(peaks_.data(), states_);
  peaks = peaks.max(Eigen::Map<Eigen::ArrayXd>(values.data(), states_).abs());
  complete(t, values);
  if (errors_.out == nullptr) return;
  if (adds_errors_) {
    for (int k = 0; k < states_; ++k) moved_[k] = values[k] + others[k];
    complete(t, moved_);
    for (int i = states_; i < quantities_; ++i)
      others[i] = moved_[i] == values[i] ? 0 : std::fabs(moved_[i] - values[i]);
    return;
  }
  // The errors' signs are unknown, so their effects add up.
  std::fill(others.begin() + states_, others.end(), 0.0);
  for (int k = 0; k < states_; ++k) {
    moved_ = values;
    moved_[k] += others[k];
    complete(t, moved_);
    for (int i = states_; i < quantities_; ++i) {
      others[i] += std::fabs(moved_[i] - values[i]);
    }
  }
}

void Recorder::complete(double t, std::vector<double>& all) {
  system_.observe(t, all.data(), all.data() + states_);
  if (std::none_of(all.begin() + states_, all.end(),
                   [](double x) { return std::isnan(x); })) {
    return;
  }
  const double largest = *std::max_element(peaks_.begin(), peaks_.end());
  for (int i = 0; i < states_; ++i) {
    const double size = std::max(peaks_[i], kOvershootShare * largest);
    if (is_overshoot(all[i], size)) all[i] = 0;
  }
  system_.observe(t, all.data(), all.data() + states_);
}

}  // namespace eabf
