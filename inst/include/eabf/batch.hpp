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

// Each lane takes `count` steps of its mesh origin + i * step, from i = `next`,
// which moves on. The pointers are to a row for each register or state.
struct LaneSteps {
  LaneRow origin{}, step{}, next{};
  LaneRow* registers = nullptr;
  LaneRow* state = nullptr;
  LaneRow* gains = nullptr;  // as in StepRange
  int count = 0;
};

}  // namespace eabf

#endif
