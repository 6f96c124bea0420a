// From the state at each point of the design to the outputs there.
#ifndef EABF_MODEL_ODE_RECORDER_HPP
#define EABF_MODEL_ODE_RECORDER_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/model.hpp"
#include "model/ode/ode_spec.hpp"

namespace eabf {

class Delays;

// Quantities are the states and then the other outputs. An output past them
// all is a quantity's change since the point before. That comes from the gains
// of the states, summed from zero, as the difference of two large totals would
// lose it to rounding.
class Recorder {
 public:
  Recorder(OdeSystem& system, const OdeSpec& spec);

  bool wants_gains() const { return wants_gains_; }
  bool copies_states() const { return states_only_ && !wants_gains_; }
  bool needs_equations() const { return !states_only_; }

  void use_points(int points) { points_ = points; }

  // The outputs go to `values`, and the sizes of their `errors` there too
  // unless that is null. As a second solution, those are added to the values.
  void restart(const double* state, double* values, double* errors,
               Estimate estimate = Estimate::magnitude) {
    adds_errors_ = estimate == Estimate::second_solution;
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

  void record(double t, const double* row, int point);

  // As record(), where copies_states().
  void copy(const double* row, int point) const {
    std::size_t cell = point;
    for (const int output : outputs_) {
      values_.out[cell] = row[output];
      if (errors_.out != nullptr)
        errors_.out[cell] =
            row[states_ + output] + (adds_errors_ ? row[output] : 0);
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

  double value_of(int output, double t);

  double error_of(int output) const {
    if (output < quantities_) return errors_.now[output];
    const int quantity = output - quantities_;
    return is_first_ ? 0 : errors_.now[quantity] + errors_.before[quantity];
  }

  // Where the plain difference has cancelled, the gains times the output's
  // derivatives take its place, if they agree with it to rounding.
  double derived_change(int quantity, double t);

  void complete_both(double t);

  // An output may be a root of a state that the solver left just below zero.
  void complete(double t, std::vector<double>& all);

  OdeSystem& system_;
  const std::vector<int>& outputs_;
  int states_, quantities_, points_;
  Track values_, errors_;
  std::vector<double> gains_, moved_, peaks_;
  double time_before_ = 0;
  Delays* delays_;  // null unless the formulas have some
  std::vector<ReadingChange> changes_;
  bool has_changes_ = false;  // of this point
  bool wants_gains_;
  bool states_only_ = true;
  bool is_first_ = true, adds_errors_ = false;
};

}  // namespace eabf

#endif
