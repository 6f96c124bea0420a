#include "model/ode/linear/linear_steppers.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/ode/linear/linear_part.hpp"
#include "model/ode/uniform_stepper.hpp"

namespace eabf {
namespace {

class ExactStepper final : public Stepper {
 public:
  explicit ExactStepper(const StepperContext& context)
      : context_(context), linear_(*context.linear) {}

  Estimate estimate() const override { return Estimate::second_solution; }
  bool is_exact() const override { return true; }

  Status advance(const Level& /*level*/, const Segments& segments,
                 OdeState& state) override {
    const bool is_observed = context_.observer.needs().each_step;
    double* const y = state.value.data();
    for (int i = 0; i < segments.count; ++i) {
      const double from = segments.start(i), h = segments.ends[i] - from;
      double* const gains = context_.gains ? state.clear_gains(i) : nullptr;
      if (i == 0 || linear_.has_ramps()) linear_.read(from);
      if (h > 0) {
        if (is_observed) context_.observer.linear_step(from, h, y);
        if (!linear_.cross(h, y, state.error.data(), gains)) return fail();
        context_.see(segments.ends[i], y);
      }
      state.write_row(i);
    }
    context_.meter.spend(linear_.take_work());
    return Status::solved;
  }

 private:
  Status fail() {
    context_.meter.spend(linear_.take_work());
    return Status::not_finite;
  }

  StepperContext context_;
  LinearPart& linear_;
};

// Its meshes are nested, as uniform ones are. But no want of stability would
// show that a step had passed over the brief pulse that follows a dose. So
// after each disturbance the steps start at the time scale of the fastest rate,
// and lengthen with the time since.
class DrivenStepper final : public Stepper {
 public:
  explicit DrivenStepper(const StepperContext& context)
      : context_(context),
        system_(context.system),
        linear_(*context.linear),
        spec_(linear_.spec()),
        driven_(driven_states(system_.equations())),
        run_(context.watch.is_active() || context.observer.needs().each_step
                 ? 1
                 : kLongestRun),
        table_(std::size_t{6} * run_ * spec_.drivers.size()),
        own_(driven_.size()),
        own_gains_(own_),
        error_(system_.states()),
        point_(error_),
        slopes_(error_),
        scratch_(kCashKarpVectors * driven_.size()) {}

  Estimate estimate() const override { return Estimate::none; }

  void restart(Pass /*pass*/) override { left_.clear(); }

  Status advance(const Level& level, const Segments& segments,
                 OdeState& state) override {
    double* const y = state.value.data();
    notice_disturbance(level, segments.from, y);
    Status status = Status::solved;
    for (int i = 0; i < segments.count && status == Status::solved; ++i) {
      double* const gains = context_.gains ? state.clear_gains(i) : nullptr;
      status = cross(level, segments.start(i), segments.ends[i], state, gains);
      state.write_row(i);
    }
    context_.meter.spend(linear_.take_work());
    if (status != Status::solved) return status;
    left_ = linear_.load(y);
    return context_.poles.has_crossed(segments.end(), y) ||
                   context_.is_outrun(level, segments.end(), y, last_step_)
               ? Status::not_finite
               : Status::solved;
  }

 private:
  // The most steps between looks for an overflow or an interrupt.
  static constexpr int kLongestRun = 64;
  // Before any halving, a step is at most this many time scales of the fastest
  // rate, or this many times the time since the disturbance.
  static constexpr double kFirstStep = 2, kGrowth = 2;
  // A pulse shorter than this share of the time is lost in its rounding.
  static constexpr double kShortest = 1e-13;
  // A ramp that is read again differs from one that was followed by less.
  static constexpr double kSameShare = 1e-9;

  void notice_disturbance(const Level& level, double t, const double* y) {
    const bool has_new_rates = linear_.read(t);
    const std::vector<double>& now = linear_.load(y);
    const auto is_same = [](double a, double b) {
      return std::fabs(a - b) <= kSameShare * std::fabs(a);
    };
    if (!has_new_rates &&
        std::equal(now.begin(), now.end(), left_.begin(), left_.end(), is_same))
      return;
    since_ = t;
    const bool is_at_rest =
        std::all_of(now.begin(), now.end(), [](double x) { return x == 0; });
    shortest_ = is_at_rest || spec_.drivers.empty()
                    ? kInfinity
                    : std::max(kFirstStep / linear_.fastest_rate(),
                               kShortest * (std::fabs(t) + level.step));
    longest_ = level.step;
    if (linear_.may_oscillate()) longest_ = std::min(longest_, shortest_);
  }

  Status cross(const Level& level, double from, double to, OdeState& state,
               double* gains) {
    while (from < to) {
      const double allowed =
          std::min(longest_, std::max(shortest_, kGrowth * (from - since_)));
      const double end =
          allowed < longest_ && to - from > 2 * allowed ? from + allowed : to;
      const auto [step, count] = UniformMesh(level, end - from, 1 / allowed);
      if (count < 0) return Status::too_large;
      last_step_ = step;
      for (int first = 0; first < count; first += run_) {
        const int last = std::min(count, first + run_);
        if (!take_steps(level, {from, step, first, last, nullptr, gains},
                        state))
          return Status::not_finite;
      }
      from = end;
    }
    return Status::solved;
  }

  bool take_steps(const Level& level, const StepRange& range, OdeState& state) {
    double* const y = state.value.data();
    const int count = range.last - range.first;
    if (run_ == 1) {
      context_.observer.linear_step(range.origin + range.first * range.step,
                                    range.step, y);
    }
    for (const int i : spec_.states) error_[i] = 0;
    if (!linear_.cross_steps(range.step, count, y, error_.data(), range.gains,
                             table_.data()))
      return false;
    // Two meshes would share the linear part's rounding. Every other one adds
    // it, so that their difference shows it.
    if (level.halvings % 2 == 1) {
      for (const int i : spec_.states) y[i] += error_[i];
    }
    step_driven_states(range, y);
    context_.meter.spend(6 * system_.cost() * count);
    if (!all_finite(state.value)) return false;
    const double now = range.origin + range.last * range.step;
    if (run_ == 1) context_.see(now, y);
    context_.underflow.see(now, y);
    return true;
  }

  void step_driven_states(StepRange range, double* y) {
    double* const gains = range.gains;
    for (int k = 0; k < length(driven_); ++k) {
      own_[k] = y[driven_[k]];
      own_gains_[k] = 0;
    }
    range.out = own_.data();
    if (gains != nullptr) range.gains = own_gains_.data();
    const Steps steps{&range, &range + 1, own_.data(), nullptr};
    const NativeCode::Advance native = system_.native().advance_driven;
    native != nullptr ? native(system_.registers(), &steps, table_.data())
                      : step_whole_system(steps);
    for (int k = 0; k < length(driven_); ++k) {
      y[driven_[k]] = own_[k];
      if (gains != nullptr) gains[driven_[k]] += own_gains_[k];
    }
  }

  // As generated code does, but with the linear states' slopes found too.
  void step_whole_system(const Steps& steps) {
    const double* next = table_.data();
    const auto f = [&](double t, const double* z, double* dzdt) {
      for (const int driver : spec_.drivers)
        point_[spec_.states[driver - spec_.inputs]] = *next++;
      for (int k = 0; k < length(driven_); ++k) point_[driven_[k]] = z[k];
      system_.derivatives(t, point_.data(), slopes_.data());
      for (int k = 0; k < length(driven_); ++k) dzdt[k] = slopes_[driven_[k]];
    };
    cash_karp(DynamicSize{length(driven_)}, f, steps, scratch_.data());
  }

  StepperContext context_;
  OdeSystem& system_;
  LinearPart& linear_;
  const LinearSpec& spec_;
  std::vector<int> driven_;
  int run_;
  std::vector<double> table_, own_, own_gains_, error_, point_, slopes_,
      scratch_;
  std::vector<double> left_;  // the variables, as the last segment left them
  double since_ = 0, shortest_ = 0, longest_ = 0, last_step_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_exact_stepper(const StepperContext& context) {
  return std::make_unique<ExactStepper>(context);
}

std::unique_ptr<Stepper> make_driven_stepper(const StepperContext& context) {
  return std::make_unique<DrivenStepper>(context);
}

}  // namespace eabf
