// Keeps the lanes full until every waiting job is over.
#ifndef EABF_MODEL_ODE_BATCH_SCHEDULER_HPP
#define EABF_MODEL_ODE_BATCH_SCHEDULER_HPP

#include <algorithm>
#include <array>
#include <deque>
#include <limits>
#include <vector>

#include "model/ode/batch/lane.hpp"
#include "model/ode/underflow_watch.hpp"

namespace eabf {

class BatchScheduler {
 public:
  BatchScheduler(const OdeSpec& spec, NativeCode native)
      : advance_(native.advance_batch),
        registers_(spec.equations.setup.registers.size()),
        state_(spec.equations.states),
        gains_(state_),
        may_regrow_(states_with_varying_rates(spec.equations)) {
    for (int i = 0; i < kBatchLanes; ++i)
      lanes_.emplace_back(spec, native, steps_, i);
    steps_.registers = registers_.data();
    steps_.state = state_.data();
    if (lanes_[0].wants_gains()) steps_.gains = gains_.data();
  }

  void add(BatchJob& job) {
    job.stage = BatchJob::Stage::waiting;
    waiting_.push_back(&job);
  }

  void run() {
    if (advance_ != nullptr && length(waiting_) >= kFewestBusy) run_together();
    for (BatchJob* const job : waiting_) finish_alone(0, start(0, *job));
    waiting_.clear();
  }

 private:
  // Fewer solves than this are quicker one after another.
  static constexpr int kFewestBusy = 2;
  static constexpr int kIdle = std::numeric_limits<int>::max();

  // The longest go first, so that the lanes finish together.
  void run_together() {
    std::sort(waiting_.begin(), waiting_.end(),
              [](const BatchJob* a, const BatchJob* b) {
                return a->steps < b->steps;
              });
    std::array<int, kBatchLanes> due{};  // when each lane next needs attention
    int now = 0, busy = kBatchLanes;
    const auto schedule = [&](int lane, int steps) EABF_INLINE {
      for (; steps == 0 && !waiting_.empty(); waiting_.pop_back())
        steps = start(lane, *waiting_.back());
      due[lane] = steps > 0 ? now + steps : kIdle;
      busy -= static_cast<int>(steps == 0);
    };
    for (int lane = 0; lane < kBatchLanes; ++lane) schedule(lane, 0);
    while (busy >= kFewestBusy) {
      int next = kIdle;
      for (const int step : due) next = std::min(next, step);
      steps_.count = next - std::exchange(now, next);
      advance_(&steps_);
      for (int lane = 0; lane < kBatchLanes; ++lane) {
        if (due[lane] == now)
          schedule(lane, checked(lane, lanes_[lane].arrive()));
      }
    }
    for (int lane = 0; lane < kBatchLanes; ++lane) {
      if (due[lane] != kIdle) finish_alone(lane, due[lane] - now);
    }
  }

  void finish_alone(int lane, int steps) {
    while (steps > 0) steps = checked(lane, lanes_[lane].go_alone(steps));
  }

  int start(int lane, BatchJob& job) {
    jobs_[lane] = &job;
    return lanes_[lane].start(job);
  }

  // A job that ends with a state lost to underflow goes the usual way, where
  // that is watched.
  int checked(int lane, int steps) {
    if (steps > 0) return steps;
    for (const int i : may_regrow_) {
      const double size = std::fabs(state_[i].lane[lane]);
      if (size < kUnderflow && (size > 0 || jobs_[lane]->input->state[i] != 0))
        jobs_[lane]->stage = BatchJob::Stage::failed;
    }
    return 0;
  }

  LaneSteps steps_;
  NativeCode::AdvanceBatch advance_;
  std::vector<LaneRow> registers_, state_, gains_;
  std::vector<int> may_regrow_;
  std::array<BatchJob*, kBatchLanes> jobs_{};
  std::deque<Lane> lanes_;
  std::vector<BatchJob*> waiting_;
};

}  // namespace eabf

#endif
