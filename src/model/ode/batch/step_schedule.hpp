// All that a walk does to one group, in order. Where that does not depend on
// the state, it can be written once and followed at any level.
#ifndef EABF_MODEL_ODE_BATCH_STEP_SCHEDULE_HPP
#define EABF_MODEL_ODE_BATCH_STEP_SCHEDULE_HPP

#include <algorithm>
#include <vector>

#include "model/ode/jump.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

struct StepSchedule {
  enum class Kind {
    freeze,   // the held registers become those at `index` of `held`
    cross,    // `index` steps of length `b` from time `a`, before any halving
    pass,     // `index` segments from time `a`, which end at `row` of `ends` on
    jump,     // state `index` becomes `a` times itself plus `b`
    observe,  // point `index` of the group is at time `a`, in a `row` of the
              // trace
    end
  };
  struct Item {
    Kind kind;
    int index;
    double a, b;
    int row = kNow;
  };
  static constexpr int kNow = -1;  // the state itself, and no row

  std::vector<Item> items;
  std::vector<double> held, ends;
  double steps = 0;
};

// The registers that a walk sets between steps, and that some program reads.
inline std::vector<int> held_registers(const Equations& equations) {
  std::vector<int> all = equations.dosing.registers(), held;
  all.push_back(kMidpointRegister);
  for (int i = equations.forcing_register(0);
       i < equations.forcing_register(equations.forcings); ++i)
    all.push_back(i);
  for (const Program* program :
       {&equations.segment, &equations.derivatives, &equations.observe,
        &equations.divisors, &equations.jacobian, &equations.roots,
        &equations.linear.program}) {
    for (const int input : program->inputs()) {
      if (std::count(all.begin(), all.end(), input) >
          std::count(held.begin(), held.end(), input))
        held.push_back(input);
    }
  }
  return held;
}

// Writes down the schedule of a dry run.
class ScheduleRecorder final : public PathObserver {
 public:
  ScheduleRecorder(const Equations& equations, const double* registers)
      : PathObserver(kNeeds),
        held_(held_registers(equations)),
        registers_(registers) {}

  void begin(StepSchedule& out, int first_point) {
    out_ = &out;
    first_point_ = first_point;
    out.items.clear();
    out.held.clear();
    out.ends.clear();
    out.steps = 0;
  }

  void end_solve() override {
    out_->items.push_back({StepSchedule::Kind::end, 0, 0, 0});
  }

  void plan(double t, double h, int count) override {
    add({StepSchedule::Kind::cross, count, t, h});
    out_->steps += count;
  }

  void plan_segments(const Segments& segments) override {
    std::vector<double>& ends = out_->ends;
    add({StepSchedule::Kind::pass, segments.count, segments.from, 0,
         length(ends)});
    ends.insert(ends.end(), segments.ends, segments.ends + segments.count);
    out_->steps += segments.count;
    has_rows_ = true;
  }

  void forget_rows() override { has_rows_ = false; }

  void jump(const Jump& jump, Quantity /*added*/) override {
    out_->items.push_back(
        {StepSchedule::Kind::jump, jump.state, jump.keep, jump.add});
  }

  void observe(double t, const double* /*y*/, int row, int point) override {
    add({StepSchedule::Kind::observe, point - first_point_, t, 0,
         has_rows_ ? row : StepSchedule::kNow});
  }

 private:
  static constexpr Needs kNeeds{/*each_stop=*/true, /*each_step=*/false,
                                /*dry_run=*/true};

  void add(const StepSchedule::Item& item) {
    std::vector<double>& held = out_->held;
    const auto is_same = [&](int index, double last) {
      return registers_[index] == last;
    };
    if (!held_.empty() &&
        (held.empty() ||
         !std::equal(held_.rbegin(), held_.rend(), held.rbegin(), is_same))) {
      out_->items.push_back({StepSchedule::Kind::freeze, length(held), 0, 0});
      for (const int index : held_) held.push_back(registers_[index]);
    }
    out_->items.push_back(item);
  }

  std::vector<int> held_;
  const double* registers_;
  StepSchedule* out_ = nullptr;
  int first_point_ = 0;
  bool has_rows_ = false;
};

}  // namespace eabf

#endif
