// Keeps the lanes full until every waiting job is over.
#ifndef EABF_MODEL_ODE_BATCH_SCHEDULER_HPP
#define EABF_MODEL_ODE_BATCH_SCHEDULER_HPP

#include <algorithm>
#include <array>
#include <limits>
#include <memory>
#include <vector>

#include "model/ode/batch/batch_job.hpp"
#include "model/ode/ode_spec.hpp"

namespace eabf {

class BatchScheduler {
 public:
  virtual ~BatchScheduler() = default;

  void add(BatchJob& job) {
    job.stage = BatchJob::Stage::waiting;
    waiting_.push_back(&job);
  }

  virtual void run() = 0;

 protected:
  std::vector<BatchJob*> waiting_;
};

// For jobs of one stepper, whose steps `advance` takes in every lane. Without
// it they go one after another.
template <class Lane>
class LaneScheduler final : public BatchScheduler {
 public:
  LaneScheduler(const OdeSpec& spec, NativeCode native, const WorkMeter& meter,
                NativeCode::AdvanceBatch advance)
      : advance_(advance),
        registers_(spec.equations.setup.registers.size()),
        state_(spec.equations.states),
        gains_(state_),
        trial_(kTrialVectors * state_.size()) {
    for (int i = 0; i < (advance != nullptr ? kBatchLanes : 1); ++i)
      lanes_[i] = std::make_unique<Lane>(spec, native, meter, steps_, i);
    steps_.registers = registers_.data();
    steps_.state = state_.data();
    steps_.trial = trial_.data();
    if (spec.wants_gains()) steps_.gains = gains_.data();
  }

  void run() override {
    if (advance_ != nullptr && length(waiting_) >= Lane::kFewestBusy)
      run_together();
    for (BatchJob* const job : waiting_) lanes_[0]->solve_alone(*job);
    waiting_.clear();
  }

 private:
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
        steps = lanes_[lane]->start(*waiting_.back());
      due[lane] = steps > 0 ? now + steps : kIdle;
      return static_cast<int>(steps == 0);  // lanes that fall idle
    };
    for (int lane = 0; lane < kBatchLanes; ++lane) busy -= schedule(lane, 0);
    while (busy >= Lane::kFewestBusy) {
      int next = kIdle;
      for (const int step : due) next = std::min(next, step);
      steps_.count = next - std::exchange(now, next);
      advance_(&steps_);
      for (int lane = 0; lane < kBatchLanes; ++lane) {
        if (due[lane] == now) busy -= schedule(lane, lanes_[lane]->arrive());
      }
    }
    for (int lane = 0; lane < kBatchLanes; ++lane) {
      int left = due[lane] != kIdle ? due[lane] - now : 0;
      while (left > 0) left = lanes_[lane]->go_alone(left);
    }
  }

  LaneSteps steps_;
  NativeCode::AdvanceBatch advance_;
  std::vector<LaneRow> registers_, state_, gains_, trial_;
  std::array<std::unique_ptr<Lane>, kBatchLanes> lanes_;
};

}  // namespace eabf

#endif
