// The derivatives of a step whose linear states were advanced exactly. Any
// other states took Cash-Karp's stages, which saw the linear ones' exact
// values.
#ifndef EABF_MODEL_ODE_DERIVATIVE_LINEAR_STEP_DERIVATIVES_HPP
#define EABF_MODEL_ODE_DERIVATIVE_LINEAR_STEP_DERIVATIVES_HPP

#include <algorithm>
#include <vector>

#include "model/ode/derivative/flow_derivatives.hpp"
#include "model/ode/derivative/step_derivatives.hpp"

namespace eabf {

class LinearStepDerivatives final : public StepDerivatives {
 public:
  explicit LinearStepDerivatives(SystemDerivatives& derivatives)
      : StepDerivatives(derivatives,
                        derivatives.system().equations().is_linear()
                            ? 0
                            : kCashKarp.stages),
        spec_(derivatives.system().equations().linear),
        flow_(derivatives.system()),
        x_(spec_.size()),
        on_x_(x_),
        on_end_(x_),
        seeds_(spec_.program.results.size()),
        point_(n_),
        on_point_(n_),
        on_driven_(n_),
        values_(static_cast<std::size_t>(stages_) * n_),
        scratch_(static_cast<std::size_t>(kStageAdjointVectors) * n_) {}

  Factors factors(double h, double /*share*/) const override {
    return cash_karp_factors(kCashKarp.weight, h);
  }

  void tangent(const Lanes& lanes, const TakenStep& step,
               const double* directions, double* stages) override {
    start_tangent(lanes, step, directions);
    for (int s = 0; s < stages_; ++s) {
      const double elapsed = kCashKarp.time[s] * step.h;
      const Factors by = cash_karp_factors(kCashKarp.earlier[s], step.h);
      find_point(step.y, by.data(), values_.data(), s, point_.data());
      tangent_point(lanes, directions, by.data(), stages, s);
      if (s > 0) {
        put_exact(elapsed, point_.data());
        put_exact_rows(lanes, elapsed, point_rows_.data());
      }
      double* const out = lanes.row(stages, s * n_);
      std::copy_n(
          derivatives_.tangent(Formulas::derivatives, lanes, step.t + elapsed,
                               point_.data(), point_rows_.data(), out),
          n_, stage(values_.data(), s));
      for (const int i : spec_.states) lanes.clear(lanes.row(out, i));
    }
  }

  // Adding a change would lose the digits of a state that has decayed.
  void end_tangent(const Lanes& lanes, const TakenStep& step, double* state,
                   double* gains) override {
    const auto add_to_gains = [&](double sign) {
      for (const int i : spec_.states)
        lanes.add(lanes.row(gains, i), sign, lanes.row(state, i));
    };
    if (gains != nullptr) add_to_gains(-1);
    put_exact_rows(lanes, step.h, state);
    if (gains != nullptr) add_to_gains(1);
  }

  void adjoint(const TakenStep& step, const double* on_change,
               double* on_state) override {
    flow_.start(step.t, step.y);
    last_ = step;
    std::fill(on_x_.begin(), on_x_.end(), 0.0);
    adjoint_flow(step.h, on_change);
    if (stages_ > 0) adjoint_driven(step, on_change, on_state);
    const double* on_start = on_x_.data() + spec_.inputs;
    for (const int i : spec_.states)
      on_state[i] = (on_state[i] - on_change[i]) + *on_start++;
    if (spec_.inputs == 0) return;
    std::copy_n(on_x_.begin(), spec_.inputs, seeds_.begin() + spec_.entries());
    pass_seeds();
  }

  void end_adjoint() override {
    if (last_.y == nullptr) return;
    flow_.finish(seeds_.data());
    pass_seeds();
    last_.y = nullptr;
  }

 private:
  void start_tangent(const Lanes& lanes, const TakenStep& step,
                     const double* directions) {
    lanes.resize(result_rows_, length(seeds_));
    lanes.resize(start_rows_, spec_.size());
    derivatives_.tangent(Formulas::linear, lanes, step.t, step.y, directions,
                         result_rows_.data());
    flow_.start(step.t, step.y);
    flow_.use_directions(lanes, result_rows_.data());
    lanes.copy(start_rows_.data(),
               lanes.row(result_rows_.data(), spec_.entries()), spec_.inputs);
    int variable = spec_.inputs;
    for (const int i : spec_.states) {
      lanes.copy(lanes.row(start_rows_.data(), variable++),
                 lanes.row(directions, i));
    }
  }

  // These two replace the linear states by those a time into the step.
  void put_exact(double elapsed, double* y) {
    flow_.value(elapsed, x_.data());
    const double* x = x_.data() + spec_.inputs;
    for (const int i : spec_.states) y[i] = *x++;
  }

  void put_exact_rows(const Lanes& lanes, double elapsed, double* rows) {
    end_rows_ = start_rows_;
    flow_.tangent(lanes, elapsed, end_rows_.data());
    int variable = spec_.inputs;
    for (const int i : spec_.states)
      lanes.copy(lanes.row(rows, i), lanes.row(end_rows_.data(), variable++));
  }

  // From the weights on the states a time into the step.
  void adjoint_flow(double elapsed, const double* on_y) {
    double* on_end = on_end_.data() + spec_.inputs;
    for (const int i : spec_.states) *on_end++ = on_y[i];
    flow_.adjoint(elapsed, on_end_.data(), on_x_.data());
  }

  void adjoint_driven(const TakenStep& step, const double* on_change,
                      double* on_state) {
    std::copy_n(on_change, n_, on_driven_.begin());
    for (const int i : spec_.states) on_driven_[i] = 0;
    const auto point_at = [&](int s, const double* z) {
      std::copy_n(z, n_, point_.begin());
      put_exact(kCashKarp.time[s] * step.h, point_.data());
      return point_.data();
    };
    // The stages are visited forwards, and then backwards from the last.
    int s = 0;
    const auto f = [&](double t, const double* z, double* out) {
      derivatives_.system().derivatives(t, point_at(s++, z), out);
    };
    const auto back = [&](double t, const double* z, const double* seeds,
                          double* out) {
      derivatives_.adjoint(Formulas::derivatives, t, point_at(s, z), seeds,
                           out);
      adjoint_flow(kCashKarp.time[s--] * step.h, out);
      for (const int i : spec_.states) out[i] = 0;
    };
    adjoint_stages(DynamicSize{n_}, f, back, scaled_stages(step), step.y,
                   on_driven_.data(), on_state, scratch_.data());
  }

  void pass_seeds() {
    derivatives_.adjoint(Formulas::linear, last_.t, last_.y, seeds_.data(),
                         on_point_.data());
    std::fill(seeds_.begin(), seeds_.end(), 0.0);
  }

  const LinearSpec& spec_;
  FlowDerivatives flow_;
  TakenStep last_{};  // of those whose weights on M are still to be passed on
  std::vector<double> x_, on_x_, on_end_, seeds_, point_, on_point_, on_driven_,
      values_, scratch_;
  std::vector<double> result_rows_, start_rows_, end_rows_;
};

}  // namespace eabf

#endif
