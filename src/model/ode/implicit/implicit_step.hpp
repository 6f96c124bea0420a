// Any method, for a model with implicit values. A step that is longer than a
// delay reads its own curve, so it is taken again until that has settled.
#ifndef EABF_MODEL_ODE_IMPLICIT_IMPLICIT_STEP_HPP
#define EABF_MODEL_ODE_IMPLICIT_IMPLICIT_STEP_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/ode/implicit/implicit_values.hpp"
#include "model/ode/step_method.hpp"
#include "support/work_meter.hpp"

namespace eabf {

class ImplicitStep final : public StepMethod {
 public:
  ImplicitStep(std::unique_ptr<StepMethod> method, ImplicitValues& values,
               int states, WorkMeter& meter)
      : method_(std::move(method)),
        values_(values),
        delays_(values.delays()),
        meter_(meter),
        states_(states),
        earlier_(states),
        end_(states),
        bends_(static_cast<std::size_t>(kBends) * states) {}

  double cost() const override { return method_->cost(); }
  bool may_be_unstable() const override { return method_->may_be_unstable(); }

  void take(double t, double h, const double* y, double* change,
            double* error) override {
    values_.begin_step(t, h);
    const bool is_finite = settle(t, h, y, change, error);
    for (int i = 0; i < states_; ++i) end_[i] = y[i] + change[i];
    if (!values_.end_step(t + h, is_finite ? end_.data() : nullptr)) {
      std::fill_n(change, states_, kNaN);
      std::fill_n(error, states_, kInfinity);
    } else if (delays_ != nullptr) {
      delays_->add_roughness(error);
    }
    meter_.spend(values_.take_work());
  }

  void refuse_damping() override { method_->refuse_damping(); }
  bool would_damp(double t, double h, const double* y) override {
    return method_->would_damp(t, h, y);
  }

  // The history needs a fast state's way to its new level too.
  void filter(double h, double* error) override {
    if (delays_ == nullptr) method_->filter(h, error);
  }

  bool keeps_stages() const override { return method_->keeps_stages(); }
  void append_stages(std::vector<double>& out) const override {
    method_->append_stages(out);
  }

  bool interpolates() const override { return method_->interpolates(); }
  void find_bends(double* out) override {
    if (delays_ == nullptr) return method_->find_bends(out);
    std::copy(bends_.begin(), bends_.end(), out);
  }

 private:
  static constexpr int kMostRounds = 12;
  // A step has settled once it moves by this share of its error.
  static constexpr double kSettledShare = 0.02;

  // False if the step is not finite.
  bool settle(double t, double h, const double* y, double* change,
              double* error) {
    double last_move = kInfinity;
    for (int round = 0;; ++round) {
      method_->take(t, h, y, change, error);
      if (!all_finite(error, states_) || !all_finite(change, states_))
        return false;
      if (delays_ == nullptr) return true;
      method_->find_bends(bends_.data());
      delays_->try_curve(y, change, bends_.data());
      if (!delays_->take_read_ahead()) return true;
      if (round > 0) {
        meter_.spend(method_->cost());
        const auto [move, size] = compare(y, change, error);
        if (move <= kSettledShare * size + 4 * kEpsilon) return true;
        if (round == kMostRounds || (round > 2 && move > last_move)) break;
        last_move = move;
      }
      std::copy_n(change, states_, earlier_.begin());
    }
    for (int i = 0; i < states_; ++i)
      error[i] = std::fabs(error[i]) + 4 * std::fabs(change[i] - earlier_[i]);
    return true;
  }

  // The step's latest move and its error, as shares of the states.
  std::pair<double, double> compare(const double* y, const double* change,
                                    const double* error) const {
    double largest = 1e-290, move = 0, size = 0;
    for (int i = 0; i < states_; ++i)
      largest = std::max(largest, std::fabs(y[i]) + std::fabs(change[i]));
    for (int i = 0; i < states_; ++i) {
      const double scale =
          std::fabs(y[i]) + std::fabs(change[i]) + 1e-8 * largest;
      move = std::max(move, std::fabs(change[i] - earlier_[i]) / scale);
      size = std::max(size, std::fabs(error[i]) / scale);
    }
    return {move, std::min(size, 1e-3)};
  }

  std::unique_ptr<StepMethod> method_;
  ImplicitValues& values_;
  Delays* delays_;
  WorkMeter& meter_;
  int states_;
  std::vector<double> earlier_, end_, bends_;
};

}  // namespace eabf

#endif
