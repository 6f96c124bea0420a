#ifndef EABF_MODEL_ODE_LOCATING_STEPPER_HPP
#define EABF_MODEL_ODE_LOCATING_STEPPER_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/ode/uniform_stepper.hpp"

namespace eabf {

// One step of the system's own Cash-Karp loop. Its error is a size.
class CashKarpStep : public StepMethod {
 public:
  explicit CashKarpStep(OdeSystem& system)
      : system_(system), state_(system.states()), row_(2 * state_.size()) {}

  double cost() const override { return 6 * system_.cost(); }
  bool may_be_unstable() const override { return true; }

  void take(double t, double h, const double* y, double* change,
            double* error) override {
    for (int i = 0; i < length(state_); ++i) {
      state_[i] = y[i];
      change[i] = error[i] = 0;
    }
    const StepRange range{t, h, 0, 1, row_.data(), change};
    system_.advance({&range, &range + 1, state_.data(), error});
  }

 private:
  OdeSystem& system_;
  std::vector<double> state_, row_;
};

// Equal steps across one segment, which stop where an event function changes
// its outcome.
class LocatingStepper : public Stepper {
 public:
  LocatingStepper(const StepperContext& context,
                  std::unique_ptr<StepMethod> method)
      : context_(context),
        method_(std::move(method)),
        change_(context.system.states()),
        local_(change_) {}

  Estimate estimate() const override {
    return context_.embedded ? Estimate::magnitude : Estimate::none;
  }

  // Crossings that are closer together than the steps would give every level
  // the same mesh, and so no estimate. A stretch shorter than one unhalved step
  // is therefore walked again, halved as often as any other.
  Status advance(const Level& level, const Segments& segment,
                 OdeState& state) override {
    const double span = segment.end() - segment.from;
    const auto [step, count] = UniformMesh(level, span);
    if (!context_.system.holds_outcomes()) state.steps_left -= count;
    if (count < 0 || state.steps_left < 0) return Status::too_large;
    start_ = state.value;
    if (context_.embedded) start_error_ = state.error;
    place_ = context_.observer.place();
    const Status status = walk(segment.from, step, count, state);
    const double* const y = state.value.data();
    if (status == Status::solved && std::isnan(state.stopped_at) &&
        (context_.is_outrun(level, segment.end(), y, step) ||
         (method_->may_be_unstable() &&
          context_.is_unstable(level, segment.end(), y, step))))
      return Status::not_finite;
    const double stretch = kOvershoot * (state.stopped_at - segment.from);
    if (status != Status::solved || level.halvings == 0 ||
        !(stretch > kNegligible * step && stretch * level.shrink < step)) {
      return status;
    }
    state.steps_left -= 1 / level.shrink;
    if (state.steps_left < 0) return Status::not_finite;
    state.value = start_;
    if (context_.embedded) state.error = start_error_;
    context_.observer.go_back(place_);
    const Status again =
        walk(segment.from, stretch * level.shrink, 1 << level.halvings, state);
    if (std::isnan(state.stopped_at)) state.stopped_at = segment.from + stretch;
    return again;
  }

 private:
  // The second walk aims this far past the crossing, which may move a little.
  static constexpr double kOvershoot = 1.1;
  static constexpr double kNegligible = 1e-9;

  // Steps over a jump that is not located move the state by whole multiples of
  // a few sizes, so even meshes often agree to the last digit by chance.
  double stagger(int n, int count) const {
    if (context_.system.holds_outcomes() || n == count) return 0;
    return (n * kGolden - std::nearbyint(n * kGolden)) / 4;
  }

  Status walk(double from, double h, int count, OdeState& state) {
    double* const y = state.value.data();
    double* const gains = state.clear_gains(0);
    state.stopped_at = kNaN;
    context_.crossings.start(from, y);
    for (int n = 0; n < count && std::isnan(state.stopped_at); ++n) {
      const double start = n + stagger(n, count);
      Step step{*method_,
                from + start * h,
                (n + 1 + stagger(n + 1, count) - start) * h,
                y,
                change_.data(),
                local_.data()};
      method_->take(step.t, step.length, y, step.change, step.error);
      context_.meter.spend(method_->cost());
      if (!all_finite(change_)) return Status::not_finite;
      if (context_.crossings.cut_short(step))
        state.stopped_at = step.t + step.length;
      context_.keep(step.t, step.length, y, method_.get());
      for (int i = 0; i < length(change_); ++i) {
        y[i] += change_[i];
        gains[i] += change_[i];
        if (context_.embedded) state.error[i] += std::fabs(local_[i]);
      }
      const double end = step.t + step.length;
      if (!all_finite(state.value) || context_.poles.has_crossed(end, y))
        return Status::not_finite;
      context_.see(end, y);
      context_.underflow.see(end, y);
    }
    state.write_row(0);
    return Status::solved;
  }

  StepperContext context_;
  std::unique_ptr<StepMethod> method_;
  std::vector<double> change_, local_, start_, start_error_;
  PathObserver::Place place_;
};

}  // namespace eabf

#endif
