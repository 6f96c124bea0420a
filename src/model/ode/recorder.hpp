// From the state at each point of the design to the outputs there.
#ifndef EABF_MODEL_ODE_RECORDER_HPP
#define EABF_MODEL_ODE_RECORDER_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "model/model.hpp"
#include "model/ode/ode_spec.hpp"

namespace eabf {

// Quantities are the states and then the other outputs. An output past them
// all is a quantity's change since the point before. That comes from the gains
// of the states, summed from zero, as the difference of two large totals would
// lose it to rounding.
class Recorder {
 public:
  Recorder(OdeSystem& system, const OdeSpec& spec)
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
        wants_gains_(spec.wants_gains()) {
    for (const int output : outputs_)
      states_only_ = states_only_ && output % quantities_ < states_;
  }

  bool wants_gains() const { return wants_gains_; }
  bool copies_states() const { return states_only_ && !wants_gains_; }
  bool needs_equations() const { return !states_only_; }

  void use_points(int points) { points_ = points; }

  // The outputs go to `values`, and the sizes of their `errors` there too
  // unless that is null.
  void restart(const double* state, double* values, double* errors) {
    values_.out = values;
    errors_.out = errors;
    is_first_ = true;
    for (int i = 0; !states_only_ && i < states_; ++i)
      peaks_[i] = std::fabs(state[i]);
  }

  // `row` is a row of the trace.
  void pass(const double* row) {
    if (!wants_gains_) return;
    for (int i = 0; i < states_; ++i) gains_[i] += row[2 * states_ + i];
  }

  // Since the last point.
  std::vector<double>& gains() { return gains_; }
  void gain(int state, double value) { gains_[state] += value; }

  void note_size(int state, double value) {
    peaks_[state] = std::max(peaks_[state], std::fabs(value));
  }

  void record(double t, const double* row, int point) {
    values_.load(row, states_);
    if (errors_.out != nullptr) errors_.load(row + states_, states_);
    if (!states_only_) complete_both(t);
    if (wants_gains_) {
      write(values_.out + point,
            [&](int output) { return value_of(output, t); });
      std::fill(gains_.begin(), gains_.end(), 0.0);
    } else {
      write(values_.out + point,
            [now = values_.now.data()](int output) { return now[output]; });
    }
    if (errors_.out != nullptr)
      write(errors_.out + point, [&](int output) { return error_of(output); });
    is_first_ = false;
    time_before_ = t;
  }

  // As record(), where copies_states().
  void copy(const double* row, int point) const {
    std::size_t cell = point;
    for (const int output : outputs_) {
      values_.out[cell] = row[output];
      if (errors_.out != nullptr) errors_.out[cell] = row[states_ + output];
      cell += points_;
    }
  }

 private:
  // A difference below this share of its terms has lost over six digits.
  static constexpr double kCancelledShare = 1e-6;
  // The most that rounding leaves in such a difference, as a share of a term.
  static constexpr double kRoundingShare = 1e-12;

  // The quantities at this point and at the one before.
  struct Track {
    std::vector<double> now, before;
    double* out = nullptr;
    explicit Track(int quantities) : now(quantities), before(quantities) {}

    void load(const double* row, int states) {
      now.swap(before);
      std::copy_n(row, states, now.begin());
    }
  };

  template <class Value>
  void write(double* out, const Value& value) const {
    const std::size_t stride = points_;
    std::size_t cell = 0;
    for (const int output : outputs_) {
      out[cell] = value(output);
      cell += stride;
    }
  }

  double value_of(int output, double t) {
    if (output < quantities_) return values_.now[output];
    if (is_first_) return 0;
    const int quantity = output - quantities_;
    return quantity < states_ ? gains_[quantity] : derived_change(quantity, t);
  }

  double error_of(int output) const {
    if (output < quantities_) return errors_.now[output];
    const int quantity = output - quantities_;
    return is_first_ ? 0 : errors_.now[quantity] + errors_.before[quantity];
  }

  // Where the plain difference has cancelled, the gains times the output's
  // slopes take its place, if they agree with it to rounding.
  double derived_change(int quantity, double t) {
    const double now = values_.now[quantity];
    const double plain = now - values_.before[quantity];
    if (!(std::fabs(plain) < kCancelledShare * std::fabs(now))) return plain;
    const auto at = [&](double time) {
      system_.observe(time, moved_.data(), moved_.data() + states_);
      return moved_[quantity];
    };
    moved_ = values_.now;
    double change = now - at(time_before_);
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

  void complete_both(double t) {
    std::vector<double>&values = values_.now, &others = errors_.now;
    Eigen::Map<Eigen::ArrayXd> peaks(peaks_.data(), states_);
    peaks = peaks.max(Eigen::Map<Eigen::ArrayXd>(values.data(), states_).abs());
    complete(t, values);
    if (errors_.out == nullptr) return;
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

  // An output may be a root of a state that the solver left just below zero.
  void complete(double t, std::vector<double>& all) {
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

  OdeSystem& system_;
  const std::vector<int>& outputs_;
  int states_, quantities_, points_;
  Track values_, errors_;
  std::vector<double> gains_, moved_, peaks_;
  double time_before_ = 0;
  bool wants_gains_;
  bool states_only_ = true;
  bool is_first_ = true;
};

}  // namespace eabf

#endif
