// Carries the linear states of a system across any time in one step, and says
// how much rounding that left in them.
#ifndef EABF_MODEL_ODE_LINEAR_LINEAR_PART_HPP
#define EABF_MODEL_ODE_LINEAR_LINEAR_PART_HPP

#include <utility>
#include <vector>

#include "model/ode/linear/modal_flow.hpp"
#include "model/ode/linear/series_flow.hpp"
#include "model/ode/system.hpp"

namespace eabf {

class LinearPart {
 public:
  // The gains of the `counted` states are among the outputs.
  LinearPart(OdeSystem& system, const std::vector<int>& counted);
  LinearPart(const LinearPart&) = delete;
  LinearPart& operator=(const LinearPart&) = delete;

  const LinearSpec& spec() const { return spec_; }
  bool has_ramps() const { return has_ramps_; }

  // Begins a walk.
  void restart() { is_known_ = is_lost_ = has_failed_ = false; }

  // Takes M and the inputs from the registers. True if M has changed.
  bool read(double t);

  // The variables, with the inputs as they were read and the states of `y`.
  const std::vector<double>& load(const double* y);

  // Moves the linear states of `y` on by `h`, adds to their `error` and, unless
  // they are null, to their `gains`. False if steps must be taken instead.
  bool cross(double h, double* y, double* error, double* gains);

  // As cross() on each of the first few segments, with no gains and no ramps.
  // It takes only those that need no care, and returns their number.
  int cross_usual(const Segments& segments, OdeState& state);

  // As cross() over `count` of Cash-Karp's steps. `table` gets the drivers at
  // each stage of each.
  bool cross_steps(double h, int count, double* y, double* error, double* gains,
                   double* table);

  // These two are of the M that was read.
  double fastest_rate();
  bool may_oscillate() { return !is_modal_ && series().may_oscillate(); }

  // In WorkMeter's units, since the last call.
  double take_work() { return std::exchange(work_, 0); }

  // Null if M has no such form.
  ModalFlow* modal() { return is_modal_ ? &modal_ : nullptr; }
  SeriesFlow& series();

 private:
  // A gain below this share of its state has lost too many digits.
  static constexpr double kLeastGain = 1e-7;

  bool advance(double h);
  bool add_gains(const double* y, double* gains);
  void tabulate_by_series(double h, int count, double* table);

  OdeSystem& system_;
  const LinearSpec& spec_;
  ModalFlow modal_;
  SeriesFlow series_;
  // The variables that nothing reads, and the others whose gains count.
  std::vector<int> totals_, counted_;
  bool has_ramps_ = false;
  std::vector<double> entries_, x_, error_, start_;
  bool is_known_ = false, is_modal_ = false, has_series_ = false;
  bool was_modal_ = false;  // the last crossing
  // A state has fallen below the smallest double, and then may have regrown.
  bool is_lost_ = false, has_failed_ = false;
  double work_ = 0;
};

}  // namespace eabf

#endif
