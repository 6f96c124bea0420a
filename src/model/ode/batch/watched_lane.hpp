// One solve under way in a lane, by a stepper that must see each step or choose
// it. It follows its schedule with an Integrator of its own, and does between
// crossings just what OdeModel would.
#ifndef EABF_MODEL_ODE_BATCH_WATCHED_LANE_HPP
#define EABF_MODEL_ODE_BATCH_WATCHED_LANE_HPP

#include <algorithm>
#include <utility>
#include <vector>

#include "model/ode/batch/batch_job.hpp"
#include "model/ode/formula_system.hpp"
#include "model/ode/integrator.hpp"
#include "model/ode/pausing_stepper.hpp"

namespace eabf {

class WatchedLane {
 public:
  // Fewer solves than this are quicker one after another.
  static constexpr int kFewestBusy = 3;

  WatchedLane(const OdeSpec& spec, NativeCode native, const WorkMeter& meter,
              LaneSteps& steps, int index)
      : meter_([&meter] { meter.poll(); }),
        system_(spec.equations, 0, native),
        recorder_(system_, spec),
        no_events_(system_),
        no_crossings_(system_, no_events_, meter_),
        integrator_({spec, system_, recorder_, no_observer(), meter_},
                    no_crossings_),
        state_(integrator_.state()),
        held_(held_registers(spec.equations)),
        inputs_(spec.equations.derivatives.inputs()),
        steps_(steps),
        index_(index),
        only_copies_(recorder_.copies_states() &&
                     !integrator_.watch().is_active()) {
    for (const int input : spec.equations.jacobian.inputs()) {
      if (std::count(inputs_.begin(), inputs_.end(), input) == 0)
        inputs_.push_back(input);
    }
  }
  WatchedLane(const WatchedLane&) = delete;
  WatchedLane& operator=(const WatchedLane&) = delete;

  void solve_alone(BatchJob& job) { finish_alone(begin(job)); }

  // These three return the steps to take next, or 0 if the job is over.
  int start(BatchJob& job) { return hand_over(begin(job)); }

  int arrive() {
    stepper_->take_back(steps_, index_, 0);
    return hand_over(resume());
  }

  int go_alone(int left) {
    stepper_->take_back(steps_, index_, left);
    finish_alone(left);
    return 0;
  }

 private:
  using Kind = StepSchedule::Kind;

  void finish_alone(int steps) {
    for (; steps > 0; steps = resume()) stepper_->take_alone();
  }

  int hand_over(int steps) {
    if (steps == 0) return 0;
    if (std::exchange(has_new_registers_, false)) {
      for (const int input : inputs_)
        steps_.registers[input].lane[index_] = system_.registers()[input];
    }
    stepper_->hand_over(steps_, index_);
    return steps;
  }

  int begin(BatchJob& job) {
    job_ = &job;
    job.work = -meter_.total();
    Stepper& stepper = integrator_.stepper(job.level->stepper);
    stepper_ = stepper.pausing();
    is_exact_ = stepper.is_exact();
    walks_twice_ = job.level->tolerance > 0;
    integrator_.troughs().forget();
    recorder_.use_points(job.input->points);
    begin_walk(Pass::first);
    return follow();
  }

  int resume() {
    const int steps = stepper_->resume();
    if (steps > 0) return steps;
    return stepper_->status() == Status::solved ? follow() : end(false);
  }

  void begin_walk(Pass pass) {
    const BatchInput& input = *job_->input;
    is_last_walk_ = !walks_twice_ || pass == Pass::second;
    followed_ = length(integrator_.troughs().followed());
    item_ = job_->schedule->items.data();
    rows_ = passed_ = 0;
    std::copy(input.registers.begin(), input.registers.end(),
              system_.registers());
    has_new_registers_ = true;
    state_.value = input.state;
    integrator_.restart();
    integrator_.use(*job_->level, pass);
    state_.steps_left = job_->steps_allowed;
    recorder_.restart(
        input.state.data(), (is_last_walk_ ? job_->values : job_->other).data(),
        is_exact_ ? job_->other.data() : nullptr, Estimate::second_solution);
  }

  int follow() {
    for (;;) {
      const StepSchedule::Item& item = *item_++;
      if (item.kind == Kind::observe) {
        observe(item);
      } else if (item.kind == Kind::freeze) {
        freeze(&job_->schedule->held[item.index]);
      } else if (item.kind == Kind::jump) {
        pass_rows(rows_);
        Jump{item.index, item.a, item.b}.apply(state_.value[item.index],
                                               recorder_);
        state_.error[item.index] *= std::fabs(item.a);
      } else if (item.kind == Kind::pass) {
        const int steps = depart(item);
        if (steps != 0) return steps > 0 ? steps : end(false);
      } else if (!walk_again()) {
        return end(is_sound());
      }
    }
  }

  // The steps that wait, or a negative number after a failure.
  int depart(const StepSchedule::Item& item) {
    pass_rows(rows_);
    rows_ = item.index;
    passed_ = 0;
    const Segments segments{item.a, &job_->schedule->ends[item.row], rows_};
    integrator_.enter(item.a);
    if (stepper_ == nullptr)
      return integrator_.advance(segments) == Status::solved ? 0 : -1;
    const int steps = stepper_->begin(*job_->level, segments, state_);
    return steps > 0 || stepper_->status() == Status::solved ? steps : -1;
  }

  void pass_rows(int end) {
    for (; recorder_.wants_gains() && passed_ < end; ++passed_)
      recorder_.pass(state_.at_end_of(passed_));
  }

  void observe(const StepSchedule::Item& item) {
    const bool is_now = item.row == StepSchedule::kNow;
    pass_rows(is_now ? rows_ : item.row + 1);
    if (is_now) state_.write_row(0);
    double* const row = state_.at_end_of(is_now ? 0 : item.row);
    if (only_copies_) return recorder_.copy(row, item.index);
    integrator_.watch().settle(item.a, row);
    recorder_.record(item.a, row, item.index);
  }

  void freeze(const double* values) {
    for (const int index : held_) system_.registers()[index] = *values++;
    system_.run_segment();
    has_new_registers_ = true;
  }

  bool is_sound() const {
    Failure failure;
    return all_finite(state_.value) && !integrator_.has_failed(failure);
  }

  // A walk may find more states that grow back from a trough.
  bool walk_again() {
    const bool follows_more =
        length(integrator_.troughs().followed()) > followed_;
    if (!follows_more && (is_last_walk_ || !is_sound())) return false;
    begin_walk(follows_more ? Pass::first : Pass::second);
    return true;
  }

  int end(bool is_solved) {
    job_->stage = is_solved ? BatchJob::Stage::solved : BatchJob::Stage::failed;
    job_->work += meter_.total();
    return 0;
  }

  WorkMeter meter_;
  FormulaSystem system_;
  Recorder recorder_;
  EventFunctions no_events_;
  CrossingFinder no_crossings_;
  Integrator integrator_;
  OdeState& state_;
  std::vector<int> held_, inputs_;  // the second are those that steps read
  LaneSteps& steps_;
  int index_;
  bool only_copies_;
  // The rest are of the job under way.
  BatchJob* job_ = nullptr;
  PausingStepper* stepper_ = nullptr;
  const StepSchedule::Item* item_ = nullptr;  // the next to follow
  int rows_ = 0, passed_ = 0;  // of the trace, and those the recorder has had
  int followed_ = 0;           // the states that this walk has followed
  bool is_exact_ = false, walks_twice_ = false, is_last_walk_ = false;
  bool has_new_registers_ = false;
};

}  // namespace eabf

#endif
