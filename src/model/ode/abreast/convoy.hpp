// Keeps the lanes full until every waiting trip is over.
#ifndef EABF_MODEL_ODE_ABREAST_CONVOY_HPP
#define EABF_MODEL_ODE_ABREAST_CONVOY_HPP

#include <algorithm>
#include <array>
#include <deque>
#include <limits>
#include <vector>

#include "model/ode/abreast/lane.hpp"
#include "model/ode/underflow_watch.hpp"

namespace eabf {

class Convoy {
 public:
  Convoy(const OdeSpec& spec, NativeCode native)
      : advance_(native.advance_abreast),
        registers_(spec.equations.setup.registers.size()),
        state_(spec.equations.states),
        gains_(state_),
        may_regrow_(states_with_varying_rates(spec.equations)) {
    for (int i = 0; i < kAbreast; ++i)
      lanes_.emplace_back(spec, native, steps_, i);
    steps_.registers = registers_.data();
    steps_.state = state_.data();
    if (lanes_[0].wants_gains()) steps_.gains = gains_.data();
  }

  void add(Trip& trip) {
    trip.stage = Trip::Stage::waiting;
    waiting_.push_back(&trip);
  }

  void run() {
    if (advance_ != nullptr && length(waiting_) >= kFewestBusy) run_abreast();
    for (Trip* const trip : waiting_) finish_alone(0, start(0, *trip));
    waiting_.clear();
  }

 private:
  // Fewer solves than this are quicker one after another.
  static constexpr int kFewestBusy = 2;
  static constexpr int kIdle = std::numeric_limits<int>::max();

  // The longest go first, so that the lanes finish together.
  void run_abreast() {
    std::sort(waiting_.begin(), waiting_.end(),
              [](const Trip* a, const Trip* b) { return a->steps < b->steps; });
    std::array<int, kAbreast> due{};  // when each lane next needs attention
    int now = 0, busy = kAbreast;
    const auto schedule = [&](int lane, int steps) EABF_INLINE {
      for (; steps == 0 && !waiting_.empty(); waiting_.pop_back())
        steps = start(lane, *waiting_.back());
      due[lane] = steps > 0 ? now + steps : kIdle;
      busy -= static_cast<int>(steps == 0);
    };
    for (int lane = 0; lane < kAbreast; ++lane) schedule(lane, 0);
    while (busy >= kFewestBusy) {
      int next = kIdle;
      for (const int step : due) next = std::min(next, step);
      steps_.count = next - std::exchange(now, next);
      advance_(&steps_);
      for (int lane = 0; lane < kAbreast; ++lane) {
        if (due[lane] == now)
          schedule(lane, checked(lane, lanes_[lane].arrive()));
      }
    }
    for (int lane = 0; lane < kAbreast; ++lane) {
      if (due[lane] != kIdle) finish_alone(lane, due[lane] - now);
    }
  }

  void finish_alone(int lane, int steps) {
    while (steps > 0) steps = checked(lane, lanes_[lane].go_alone(steps));
  }

  int start(int lane, Trip& trip) {
    trips_[lane] = &trip;
    return lanes_[lane].start(trip);
  }

  // A trip that ends with a state lost to underflow goes the usual way, where
  // that is watched.
  int checked(int lane, int steps) {
    if (steps > 0) return steps;
    for (const int i : may_regrow_) {
      const double size = std::fabs(state_[i].lane[lane]);
      if (size < kUnderflow &&
          (size > 0 || trips_[lane]->departure->state[i] != 0))
        trips_[lane]->stage = Trip::Stage::failed;
    }
    return 0;
  }

  LaneSteps steps_;
  NativeCode::AdvanceAbreast advance_;
  std::vector<LaneRow> registers_, state_, gains_;
  std::vector<int> may_regrow_;
  std::array<Trip*, kAbreast> trips_{};
  std::deque<Lane> lanes_;
  std::vector<Trip*> waiting_;
};

}  // namespace eabf

#endif
