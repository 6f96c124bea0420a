// An ODE's right-hand side in R: callback(t, y, inputs, observe, system). The
// inputs are followed by the forcings and, while it seeks a steady start, by
// the values that are then in force. `system` serves for past() during the
// call.
#ifndef EABF_R_CALLBACK_SYSTEM_H
#define EABF_R_CALLBACK_SYSTEM_H

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/ode/implicit/implicit_values.hpp"
#include "model/ode/system.hpp"
#include "r_read.h"

namespace eabf::r {

class CallbackSystem : public OdeSystem {
 public:
  CallbackSystem(const Equations& equations, int inputs, int other_outputs,
                 SEXP callback)
      : OdeSystem(equations, inputs, 1e4),
        callback_(callback),
        other_outputs_(other_outputs),
        lifted_(states()),
        under_root_(states()) {}

  bool is_opaque() const override { return true; }

  void restart() override {
    std::fill(under_root_.begin(), under_root_.end(), false);
  }

  // A jump at either end then stays outside, however the function tests for it.
  void enter_segment(double from, double to) override {
    const double margin =
        std::min(margin_ + kEndShare * std::max(std::fabs(from), std::fabs(to)),
                 (to - from) / 2);
    earliest_ = from + margin;
    latest_ = std::max(earliest_, to - margin);
  }

  void derivatives(double t, const double* y, double* dydt) override {
    // A function that tests a state stops with an error if it is NaN.
    if (!std::all_of(y, y + states(),
                     [](double x) { return std::isfinite(x); })) {
      std::fill_n(dydt, states(), kNaN);
      return;
    }
    t = std::clamp(t, earliest_, latest_);
    if (!has_slopes(t, y, dydt)) lift_to_zero(t, y, dydt);
    for (const DosingCompartment& compartment : equations().dosing.compartments)
      dydt[compartment.state] += registers()[compartment.rate];
  }

  void observe(double t, const double* y, double* outputs) override {
    copy_numbers(call(t, y, true), other_outputs_, outputs);
  }

  void root_arguments(double /*t*/, const double* y, double* out) override {
    for (int i = 0; i < states(); ++i) {
      out[i] = under_root_[i] ? y[i] : std::fabs(y[i]);
    }
  }

  // A delay is fixed if the function uses it at two times.
  std::vector<double> hidden_delays(double from, double to,
                                    const double* y) override {
    std::vector<double> seen[2], fixed;
    for (int k = 0; k < 2; ++k) {
      asked_ = &seen[k];
      call(to - k * (1 - kGolden) * 1e-3 * (to - from), y, false);
    }
    asked_ = nullptr;
    const double slack = kEndShare * (std::fabs(from) + std::fabs(to));
    for (const double delay : seen[0]) {
      const auto is_same = [=](double other) {
        return std::fabs(other - delay) <= slack;
      };
      if (delay > 0 && std::any_of(seen[1].begin(), seen[1].end(), is_same) &&
          std::none_of(fixed.begin(), fixed.end(), is_same))
        fixed.push_back(delay);
    }
    // They are known only to the rounding of the last time.
    margin_ = 2 * slack;
    return fixed;
  }

  // The states at an earlier `time`, or with an `order` of 1 their rates. Then
  // comes the time at which to read a history in their place, or NaN.
  std::vector<double> past(double time, int order) {
    std::vector<double> values(states() + 1);
    Delays& delays = *implicit()->delays();
    values.back() =
        delays.is_before_start(time) ? time - delays.since_first_start() : kNaN;
    delays.note_asked(turn_++, time);
    if (asked_ != nullptr) asked_->push_back(now_ - time);
    for (int i = 0; i < states(); ++i) {
      values[i] = order == 0 ? present_[i] : 0;
      if (asked_ != nullptr) continue;
      values[i] = delays.read(i, time, order, now_, values[i]);
    }
    if (asked_ == nullptr && time > now_ && std::isnan(values[0]))
      implicit()->fail({kNegativeDelay, -1, now_});
    return values;
  }

 private:
  static constexpr double kEndShare = 64 * kEpsilon;

  // Points to the system while it lasts, however the call ends.
  struct Handle {
    Rcpp::XPtr<CallbackSystem> pointer;
    explicit Handle(CallbackSystem* system) : pointer(system, false) {}
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
    ~Handle() { R_ClearExternalPtr(pointer); }
  };

  bool has_slopes(double t, const double* y, double* dydt) {
    copy_numbers(call(t, y, false), states(), dydt);
    return std::none_of(dydt, dydt + states(),
                        [](double x) { return std::isnan(x); });
  }

  // The function's roots cannot be seen, so they are found by trial: the
  // negative states that must be zero for it to have a value.
  void lift_to_zero(double t, const double* y, double* dydt) {
    const int n = states();
    const auto is_negative = [](double x) { return x < 0; };
    const auto negatives = std::count_if(y, y + n, is_negative);
    std::replace_copy_if(y, y + n, lifted_.begin(), is_negative, 0.0);
    if (negatives == 0 || !has_slopes(t, lifted_.data(), dydt)) return;
    for (int i = 0; i < n; ++i) {
      if (!is_negative(y[i]) || under_root_[i]) continue;
      lifted_[i] = y[i];
      if (negatives > 1 && has_slopes(t, lifted_.data(), dydt)) continue;
      lifted_[i] = 0;
      under_root_[i] = true;
    }
    if (negatives > 1) has_slopes(t, lifted_.data(), dydt);
  }

  Rcpp::RObject call(double t, const double* y, bool observe) {
    deadline_.check();
    const int given = length(inputs());
    const SteadyStartSpec& steady_start = equations().steady_start;
    const int first_override = given + equations().forcings;
    const int overrides =
        steady_start.flag >= 0 && registers()[steady_start.flag] != 0
            ? length(steady_start.overrides)
            : 0;
    Rcpp::NumericVector parameters(first_override + overrides);
    for (int i = 0; i < overrides; ++i)
      parameters[first_override + i] = registers()[steady_start.overrides[i]];
    std::copy(inputs().begin(), inputs().end(), parameters.begin());
    for (int i = 0; i < equations().forcings; ++i) {
      const double* const piece = registers() + equations().forcing_register(i);
      parameters[given + i] = piece[0] + piece[1] * (t - piece[2]);
    }
    const Rcpp::NumericVector state(y, y + states());
    if (implicit() == nullptr)
      return callback_(t, state, parameters, observe, R_NilValue);
    now_ = t;
    turn_ = 0;
    present_ = y;
    const Handle handle(this);
    return callback_(t, state, parameters, observe, handle.pointer);
  }

  Rcpp::Function callback_;
  Deadline deadline_;
  int other_outputs_;
  std::vector<double> lifted_;
  std::vector<bool> under_root_;
  double earliest_ = -kInfinity;
  double latest_ = kInfinity;
  double margin_ = 0, now_ = 0;
  int turn_ = 0;
  const double* present_ = nullptr;
  std::vector<double>* asked_ = nullptr;  // the delays, while it is probed
};

}  // namespace eabf::r

#endif
