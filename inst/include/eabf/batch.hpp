// Several solves of one model take their steps side by side, each in a lane of
// the vector registers. This is what the package hands to generated code.
#ifndef EABF_BATCH_HPP
#define EABF_BATCH_HPP

namespace eabf {

constexpr int kBatchLanes = 8;

// One number of each solve.
struct alignas(kBatchLanes * sizeof(double)) LaneRow {
  double lane[kBatchLanes];
};

// The vectors that bend the chord of a step into a curve.
constexpr int kBends = 3;

// An adaptive mesh tries one step at a time. These vectors are what it gets.
enum Trial { kTrialChange, kTrialError, kTrialBends, kTrialVectors = 5 };

// Each lane takes `count` steps of its mesh origin + i * step, from i = `next`,
// which moves on. The pointers are to a row for each register or state.
struct LaneSteps {
  LaneRow origin{}, step{}, next{};
  LaneRow* registers = nullptr;
  LaneRow* state = nullptr;
  LaneRow* gains = nullptr;  // as in StepRange
  LaneRow* trial = nullptr;  // for one step, which leaves the state alone
  // Where a linear part drives the states: what each lane reads of it next, or
  // null.
  const double* tables[kBatchLanes] = {};
  int count = 0;
};

}  // namespace eabf

#endif
