#include "model/ode/linear/linear_steppers.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/ode/linear/linear_part.hpp"
#include "model/ode/pausing_stepper.hpp"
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
    linear_.read(segments.from);
    const bool is_plain = !is_observed && !context_.gains &&
                          !linear_.has_ramps() && !context_.sees_steps() &&
                          state.steps_left >= segments.count;
    const int crossed = is_plain ? linear_.cross_usual(segments, state) : 0;
    state.steps_left -= crossed;
    for (int i = crossed; i < segments.count; ++i) {
      const double from = segments.start(i), h = segments.ends[i] - from;
      double* const gains = context_.gains ? state.clear_gains(i) : nullptr;
      if (i > 0 && linear_.has_ramps()) linear_.read(from);
      if (h > 0) {
        if (--state.steps_left < 0) return Status::too_large;
        if (is_observed) context_.observer.linear_step(from, h, y);
        if (!linear_.cross(h, y, state.error.data(), gains)) return fail();
        context_.see(segments.ends[i], y);
      }
      state.write_row(i);
    }
    context_.meter.spend(linear_.take_work() + kSegmentWork * segments.count);
    return Status::solved;
  }

 private:
  static constexpr double kSegmentWork = 40;  // beside that of the flow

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
class DrivenStepper final : public PausingStepper {
 public:
  explicit DrivenStepper(const StepperContext& context)
      : context_(context),
        system_(context.system),
        linear_(*context.linear),
        spec_(linear_.spec()),
        driven_(driven_states(system_.equations())),
        run_(context.observer.needs().each_step ? 1 : kLongestRun),
        table_(std::size_t{6} * run_ * spec_.drivers.size()),
        own_(driven_.size()),
        own_gains_(own_),
        error_(system_.states()),
        point_(error_),
        slopes_(error_),
        scratch_(kCashKarpVectors * driven_.size()) {}

  Estimate estimate() const override { return Estimate::none; }

  void restart(Pass /*pass*/) override { left_.clear(); }

  int resume() override {
    double* const y = state_->value.data();
    for (int k = 0; k < length(driven_); ++k) {
      y[driven_[k]] = own_[k];
      if (gains_ != nullptr) gains_[driven_[k]] += own_gains_[k];
    }
    if (!all_finite(state_->value)) return fail(Status::not_finite);
    const double now = range_.origin + range_.last * range_.step;
    if (context_.watch.is_active()) context_.see(now, state_at_last_step());
    if (range_.last == tabled_) context_.underflow.see(now, y);
    return propose();
  }

  void take_alone() override {
    const Steps steps{&range_, &range_ + 1, own_.data(), nullptr};
    const NativeCode::Advance native = system_.native().advance_driven;
    native != nullptr ? native(system_.registers(), &steps, next_in_table_)
                      : step_whole_system(steps);
    skip(range_.last - range_.first);
  }

  void hand_over(LaneSteps& steps, int lane) override {
    steps.origin.lane[lane] = range_.origin;
    steps.step.lane[lane] = range_.step;
    steps.next.lane[lane] = range_.first;
    steps.tables[lane] = next_in_table_;
    for (int k = 0; k < length(driven_); ++k) {
      steps.state[k].lane[lane] = own_[k];
      if (gains_ != nullptr) steps.gains[k].lane[lane] = 0;
    }
  }

  void take_back(LaneSteps& steps, int lane, int left) override {
    steps.step.lane[lane] = 0;
    steps.tables[lane] = nullptr;
    for (int k = 0; k < length(driven_); ++k) {
      own_[k] = steps.state[k].lane[lane];
      if (gains_ != nullptr) own_gains_[k] = steps.gains[k].lane[lane];
    }
    skip(range_.last - range_.first - left);
  }

 private:
  // The most steps between looks for an overflow or an interrupt.
  static constexpr int kLongestRun = 64;
  // Before any halving, a step is at most this many time scales of the fastest
  // rate, or this many times the time since the disturbance.
  static constexpr double kFirstStep = 2, kGrowth = 4;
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
    shortest_ = kInfinity;
    if (!is_at_rest && !spec_.drivers.empty()) {
      shortest_ = std::max(kFirstStep / linear_.fastest_rate(),
                           kShortest * (std::fabs(t) + level.step));
    }
    longest_ = level.step;
    if (linear_.may_oscillate()) longest_ = std::min(longest_, shortest_);
  }

  int start() override {
    notice_disturbance(*level_, segments_.from, state_->value.data());
    reached_ = segments_.from;
    range_.last = tabled_ = count_ = 0;
    enter_segment(0);
    return propose();
  }

  void enter_segment(int segment) {
    segment_ = segment;
    gains_ = context_.gains ? state_->clear_gains(segment) : nullptr;
  }

  int propose() {
    while (range_.last == count_) {
      if (reached_ < segments_.ends[segment_]) {
        if (!lay_mesh()) return fail(Status::too_large);
        continue;
      }
      if (reached_ > segments_.start(segment_) &&
          context_.is_unstable(*level_, reached_, state_->value.data(),
                               range_.step, spec_.states))
        return fail(Status::not_finite);
      state_->write_row(segment_);
      if (segment_ + 1 == segments_.count) return arrive();
      enter_segment(segment_ + 1);
    }
    if (range_.last == tabled_ && !tabulate()) return fail(Status::not_finite);
    range_.first = range_.last;
    range_.last = context_.watch.is_active() ? range_.first + 1 : tabled_;
    for (int k = 0; k < length(driven_); ++k) {
      own_[k] = state_->value[driven_[k]];
      own_gains_[k] = 0;
    }
    return range_.last - range_.first;
  }

  bool lay_mesh() {
    const double from = reached_, to = segments_.ends[segment_];
    const double allowed =
        std::min(longest_, std::max(shortest_, kGrowth * (from - since_)));
    reached_ =
        allowed < longest_ && to - from > 2 * allowed ? from + allowed : to;
    const auto [step, count] =
        UniformMesh(*level_, reached_ - from, 1 / allowed);
    range_ = {from,        step,
              0,           0,
              own_.data(), gains_ != nullptr ? own_gains_.data() : nullptr};
    tabled_ = 0;
    count_ = count;
    state_->steps_left -= count * level_->shrink;
    return count >= 0 && state_->steps_left >= 0;
  }

  // Carries the linear part across the next run of steps.
  bool tabulate() {
    double* const y = state_->value.data();
    const int count = std::min(count_ - tabled_, run_);
    if (run_ == 1) {
      context_.observer.linear_step(range_.origin + tabled_ * range_.step,
                                    range_.step, y);
    }
    tabled_ += count;
    next_in_table_ = table_.data();
    context_.meter.spend(6 * system_.cost() * count);
    for (const int i : spec_.states) error_[i] = 0;
    if (!linear_.cross_steps(range_.step, count, y, error_.data(), gains_,
                             table_.data()))
      return false;
    // Two meshes would share the linear part's rounding. Every other one adds
    // it, so that their difference shows it.
    if (level_->halvings % 2 == 1) {
      for (const int i : spec_.states) y[i] += error_[i];
    }
    return true;
  }

  void skip(int steps) {
    range_.first += steps;
    next_in_table_ += spec_.drivers.size() * 6 * steps;
  }

  // The linear states are at the end of their run, but the table has those that
  // the others read.
  const double* state_at_last_step() {
    if (range_.last == tabled_) return state_->value.data();
    point_ = state_->value;
    const double* next = next_in_table_;
    for (const int driver : spec_.drivers)
      point_[spec_.states[driver - spec_.inputs]] = *next++;
    return point_.data();
  }

  int arrive() {
    const double* const y = state_->value.data();
    context_.meter.spend(linear_.take_work());
    left_ = linear_.load(y);
    const double t = segments_.end();
    const bool has_failed = context_.poles.has_crossed(t, y) ||
                            context_.is_outrun(*level_, t, y, range_.step);
    return finish(has_failed ? Status::not_finite : Status::solved);
  }

  int fail(Status status) {
    context_.meter.spend(linear_.take_work());
    return finish(status);
  }

  // As generated code does, but with the linear states' slopes found too.
  void step_whole_system(const Steps& steps) {
    const double* next = next_in_table_;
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
  double since_ = 0, shortest_ = 0, longest_ = 0;
  // The mesh under way has `count_` steps, and ends at `reached_`. The linear
  // part has crossed those before `tabled_`.
  int segment_ = 0, count_ = 0, tabled_ = 0;
  double reached_ = 0;
  StepRange range_{};  // the steps that wait
  double *gains_ = nullptr, *next_in_table_ = nullptr;
};

}  // namespace

std::unique_ptr<Stepper> make_exact_stepper(const StepperContext& context) {
  return std::make_unique<ExactStepper>(context);
}

std::unique_ptr<Stepper> make_driven_stepper(const StepperContext& context) {
  return std::make_unique<DrivenStepper>(context);
}

}  // namespace eabf
