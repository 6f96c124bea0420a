// From the state at each point of the design to the outputs there.
#ifndef EABF_MODEL_ODE_RECORDER_HPP
#define EABF_MODEL_ODE_RECORDER_HPP

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "model/model.hpp"
#include "model/ode/system.hpp"

namespace eabf {

// Quantities are the states and then the other outputs. An output past them
// all is a quantity's change since the point before. That comes from the gains
// of the states, summed from zero, as the difference of two large totals would
// lose it to rounding.
class Recorder {
 public:
  Recorder(OdeSystem& system, const std::vector<int>& outputs, int quantities,
           int points)
      : system_(system),
        outputs_(outputs),
        states_(system.states()),
        quantities_(quantities),
        points_(points),
        tracks_{Track(states_, quantities), Track(states_, quantities)},
        moved_(quantities),
        peaks_(states_) {
    for (const int output : outputs) {
      wants_gains_ = wants_gains_ || output >= quantities;
      states_only_ = states_only_ && output % quantities < states_;
    }
  }

  bool wants_gains() const { return wants_gains_; }
  bool copies_states() const { return states_only_ && !wants_gains_; }
  bool needs_equations() const { return !states_only_; }

  void restart(Estimate estimate, const double* state) {
    estimate_ = estimate;
    is_first_ = true;
    for (int i = 0; !states_only_ && i < states_; ++i)
      peaks_[i] = std::fabs(state[i]);
  }

  // `row` is a row of the trace.
  void pass(const double* row) {
    if (!wants_gains_) return;
    for (int i = 0; i < states_; ++i) {
      gain(i, row[2 * states_ + i], row[3 * states_ + i]);
    }
  }

  void gain(int state, double value, double other) {
    tracks_[0].gains[state] += value;
    tracks_[1].gains[state] += other;
  }

  void note_size(int state, double value) {
    peaks_[state] = std::max(peaks_[state], std::fabs(value));
  }

  void record(double t, const double* row, int point, Solution& out) {
    for (Track& track : tracks_) {
      track.now.swap(track.before);
      std::copy_n(row, states_, track.now.begin());
      row += states_;
    }
    if (!states_only_) complete_both(t);
    std::size_t cell = point;
    for (const int output : outputs_) {
      out.value[cell] = value_of(output, tracks_[0], t);
      out.other[cell] = other_of(output, t);
      cell += points_;
    }
    for (Track& track : tracks_) {
      std::fill(track.gains.begin(), track.gains.end(), 0.0);
    }
    is_first_ = false;
    time_before_ = t;
  }

  // As record(), where copies_states().
  void copy(const double* row, int point, Solution& out) const {
    std::size_t cell = point;
    for (const int output : outputs_) {
      out.value[cell] = row[output];
      out.other[cell] = row[states_ + output];
      cell += points_;
    }
  }

 private:
  // A difference below this share of its terms has lost over six digits.
  static constexpr double kCancelledShare = 1e-6;
  // The most that rounding leaves in such a difference, as a share of a term.
  static constexpr double kRoundingShare = 1e-12;

  // One for a solution's values, and one for its `other`.
  struct Track {
    std::vector<double> now, before, gains;
    Track(int states, int quantities)
        : now(quantities), before(quantities), gains(states) {}
  };

  double value_of(int output, const Track& track, double t) {
    if (output < quantities_) return track.now[output];
    if (is_first_) return 0;
    const int quantity = output - quantities_;
    return quantity < states_ ? track.gains[quantity]
                              : derived_change(quantity, track, t);
  }

  double other_of(int output, double t) {
    const Track& track = tracks_[1];
    if (estimate_ == Estimate::none) return 0;
    if (estimate_ == Estimate::second_solution || output < quantities_) {
      return value_of(output, track, t);
    }
    const int quantity = output - quantities_;
    return is_first_ ? 0 : track.now[quantity] + track.before[quantity];
  }

  // Where the plain difference has cancelled, the gains times the output's
  // slopes take its place, if they agree with it to rounding.
  double derived_change(int quantity, const Track& track, double t) {
    const double now = track.now[quantity];
    const double plain = now - track.before[quantity];
    if (!(std::fabs(plain) < kCancelledShare * std::fabs(now))) return plain;
    const auto at = [&](double time) {
      system_.observe(time, moved_.data(), moved_.data() + states_);
      return moved_[quantity];
    };
    moved_ = track.now;
    double change = now - at(time_before_);
    for (int k = 0; k < states_; ++k) {
      if (track.gains[k] == 0) continue;
      moved_[k] +=
          kCancelledShare * std::max(std::fabs(moved_[k]), std::fabs(now));
      change += track.gains[k] * (at(t) - now) / (moved_[k] - track.now[k]);
      moved_[k] = track.now[k];
    }
    return std::fabs(change - plain) <= kRoundingShare * std::fabs(now) ? change
                                                                        : plain;
  }

  void complete_both(double t) {
    std::vector<double>&values = tracks_[0].now, &others = tracks_[1].now;
    for (int i = 0; i < states_; ++i) note_size(i, values[i]);
    complete(t, values);
    if (estimate_ == Estimate::second_solution) complete(t, others);
    if (estimate_ != Estimate::magnitude) return;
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
  std::array<Track, 2> tracks_;
  std::vector<double> moved_, peaks_;
  Estimate estimate_ = Estimate::none;
  double time_before_ = 0;
  bool wants_gains_ = false;
  bool states_only_ = true;
  bool is_first_ = true;
};

}  // namespace eabf

#endif
