// One solve on a uniform mesh, under way in a lane. It follows its schedule
// between steps, and does there just what OdeModel would.
#ifndef EABF_MODEL_ODE_BATCH_UNIFORM_LANE_HPP
#define EABF_MODEL_ODE_BATCH_UNIFORM_LANE_HPP

#include <algorithm>
#include <vector>

#include "model/ode/batch/batch_job.hpp"
#include "model/ode/formula_system.hpp"
#include "model/ode/ode_spec.hpp"
#include "model/ode/recorder.hpp"
#include "model/ode/stability_watch.hpp"
#include "model/ode/trough_watch.hpp"

namespace eabf {

class UniformLane {
 public:
  // Fewer solves than this are quicker one after another.
  static constexpr int kFewestBusy = 2;

  UniformLane(const OdeSpec& spec, NativeCode native,
              const WorkMeter& /*meter*/, LaneSteps& steps, int index)
      : equations_(spec.equations),
        outputs_(spec.outputs),
        system_(equations_, 0, native),
        recorder_(system_, spec),
        poles_(system_, equations_),
        troughs_(system_),
        stability_(system_),
        held_(held_registers(equations_)),
        inputs_(equations_.derivatives.inputs()),
        may_regrow_(states_with_varying_rates(equations_)),
        steps_(steps),
        index_(index),
        row_(3 * static_cast<std::size_t>(equations_.states)),
        is_plain_(recorder_.copies_states() &&
                  equations_.divisors.results.empty()) {}
  UniformLane(const UniformLane&) = delete;
  UniformLane& operator=(const UniformLane&) = delete;

  void solve_alone(BatchJob& job) {
    for (int steps = start(job); steps > 0;) steps = go_alone(steps);
  }

  // These three return the steps to take next, or 0 if the job is over.
  int start(BatchJob& job) {
    const BatchInput& input = *job.input;
    job_ = &job;
    item_ = job.schedule->items.data();
    stability_.restart();
    std::copy(input.registers.begin(), input.registers.end(),
              system_.registers());
    for (int i = 0; i < equations_.states; ++i) state(i) = input.state[i];
    publish();
    if (!is_plain_) {
      recorder_.use_points(input.points);
      recorder_.restart(input.state.data(), job.values.data(), nullptr);
    }
    return follow();
  }

  int arrive() {
    const bool is_sound = (is_plain_ || has_arrived()) && !is_too_coarse();
    return is_sound ? follow() : end(false);
  }

  // Takes the `left` steps of this crossing without the other lanes.
  int go_alone(int left) {
    const int states = equations_.states;
    const int first = static_cast<int>(steps_.next.lane[index_]);
    double* const y = row_.data();
    double* const gains = wants_gains() ? y + states + states : nullptr;
    read_row();
    const StepRange range{steps_.origin.lane[index_],
                          steps_.step.lane[index_],
                          first,
                          first + left,
                          y,
                          gains};
    system_.advance({&range, &range + 1, y, nullptr});
    for (int i = 0; i < states; ++i) state(i) = y[i];
    for (int i = 0; i < states && gains != nullptr; ++i) gain(i) = gains[i];
    return arrive();
  }

 private:
  using Kind = StepSchedule::Kind;

  bool wants_gains() const { return recorder_.wants_gains(); }
  double& state(int i) { return steps_.state[i].lane[index_]; }
  double& gain(int i) { return steps_.gains[i].lane[index_]; }

  void publish() {
    for (const int input : inputs_)
      steps_.registers[input].lane[index_] = system_.registers()[input];
  }

  const double* read_row() {
    const int states = equations_.states;
    for (int i = 0; i < states; ++i) row_[i] = state(i);
    for (int i = 0; i < states && wants_gains(); ++i)
      row_[2 * states + i] = gain(i);
    return row_.data();
  }

  int follow() {
    for (;;) {
      const StepSchedule::Item& item = *item_++;
      if (item.kind == Kind::observe) {
        observe(item);
      } else if (item.kind == Kind::cross) {
        return depart(item);
      } else if (item.kind == Kind::jump) {
        Jump{item.index, item.a, item.b}.apply(state(item.index), recorder_);
      } else if (item.kind == Kind::freeze) {
        freeze(&job_->schedule->held[item.index]);
      } else {
        return end(true);
      }
    }
  }

  int depart(const StepSchedule::Item& item) {
    steps_.origin.lane[index_] = item.a;
    steps_.step.lane[index_] = item.b * job_->level->shrink;
    steps_.next.lane[index_] = 0;
    if (!is_plain_) {
      for (int i = 0; i < equations_.states && wants_gains(); ++i) gain(i) = 0;
      poles_.start(item.a, read_row());
    }
    return item.index << job_->level->halvings;
  }

  bool has_arrived() {
    const StepSchedule::Item& crossed = item_[-1];
    recorder_.pass(read_row());
    return !poles_.has_crossed(crossed.a + crossed.index * crossed.b,
                               row_.data());
  }

  bool is_too_coarse() {
    const StepSchedule::Item& crossed = item_[-1];
    const double t = crossed.a + crossed.index * crossed.b;
    const double step = crossed.b * job_->level->shrink;
    const double* const y = read_row();
    return stability_.is_unstable(t, y, step) ||
           (!may_regrow_.empty() && ends_run() && troughs_.outruns(t, y, step));
  }

  // Whether a stepper would have ended its run of segments here.
  bool ends_run() const {
    const StepSchedule::Item* next = item_;
    while (next->kind == Kind::observe) ++next;
    return next->kind != Kind::cross;
  }

  void observe(const StepSchedule::Item& item) {
    if (!is_plain_) return recorder_.record(item.a, read_row(), item.index);
    std::size_t cell = item.index;
    for (const int output : outputs_) {
      job_->values[cell] = state(output);
      cell += job_->input->points;
    }
  }

  void freeze(const double* values) {
    for (const int index : held_) system_.registers()[index] = *values++;
    system_.run_segment();
    publish();
  }

  // Such a job goes the usual way, where that is watched.
  bool has_underflowed() {
    return std::any_of(may_regrow_.begin(), may_regrow_.end(), [&](int i) {
      const double size = std::fabs(state(i));
      return size < kUnderflow && (size > 0 || job_->input->state[i] != 0);
    });
  }

  // A state that was not finite once never is again.
  int end(bool has_arrived) {
    double sum = 0;
    for (int i = 0; i < equations_.states; ++i) sum += 0 * state(i);
    job_->stage = has_arrived && sum == 0 && !has_underflowed()
                      ? BatchJob::Stage::solved
                      : BatchJob::Stage::failed;
    steps_.step.lane[index_] = 0;
    return 0;
  }

  const Equations& equations_;
  const std::vector<int>& outputs_;
  FormulaSystem system_;
  Recorder recorder_;
  PoleWatch poles_;
  TroughWatch troughs_;
  StabilityWatch stability_;
  std::vector<int> held_, inputs_;  // the second are the derivatives'
  std::vector<int> may_regrow_;
  LaneSteps& steps_;
  int index_;
  std::vector<double> row_;  // as in OdeState::trace
  bool is_plain_;
  BatchJob* job_ = nullptr;
  const StepSchedule::Item* item_ = nullptr;  // the next to follow
};

}  // namespace eabf

#endif
