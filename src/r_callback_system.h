// An ODE's right-hand side in R: callback(t, y, inputs, observe). The inputs
// are followed by the forcings and, while it seeks a steady start, by the
// values that are then in force.
#ifndef EABF_R_CALLBACK_SYSTEM_H
#define EABF_R_CALLBACK_SYSTEM_H

#include <algorithm>
#include <cmath>
#include <vector>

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
    const double margin = std::min(
        kEndShare * std::max(std::fabs(from), std::fabs(to)), (to - from) / 2);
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

 private:
  static constexpr double kEndShare = 64 * kEpsilon;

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
    return callback_(t, Rcpp::NumericVector(y, y + states()), parameters,
                     observe);
  }

  Rcpp::Function callback_;
  Deadline deadline_;
  int other_outputs_;
  std::vector<double> lifted_;
  std::vector<bool> under_root_;
  double earliest_ = -kInfinity;
  double latest_ = kInfinity;
};

}  // namespace eabf::r

#endif
