// The steps of a solve, kept beside the tape of all its other arithmetic.
#ifndef EABF_MODEL_ODE_DERIVATIVE_STEP_RECORD_HPP
#define EABF_MODEL_ODE_DERIVATIVE_STEP_RECORD_HPP

#include <array>
#include <cstddef>
#include <vector>

#include "derivative/tape.hpp"

namespace eabf {

enum class StepKind { cash_karp, rodas, linear };
constexpr int kStepKinds = 3;

struct StepRecord {
  // The registers that the steps read, from one change in them to the next.
  struct Snapshot {
    std::size_t start;  // in `numbers` for their values
    int quantities;     // in `links`
    bool holds_outcomes;
  };

  struct Step {
    double t, h;
    std::size_t start;  // in `numbers`; see TakenStep
  };

  // The state at a share of a step.
  struct Between {
    int step;
    double share;
    Quantity first;
  };

  // Consecutive steps of one method in one snapshot. Its quantities are those
  // of its Betweens, the state at its end, and then any gains.
  struct Run {
    int snapshot;
    StepKind kind;
    int start;  // in `links`, for the state before it
    int first_step, first_between;
    Quantity first;
    int end_step = 0, end_between = 0;
    Quantity state = kFixed, end = kFixed;
  };

  Tape tape;
  std::vector<int> registers;  // that a Snapshot holds
  bool has_gains = false;
  std::array<double, kStepKinds> step_costs{};
  std::vector<Snapshot> snapshots;
  std::vector<Step> steps;
  std::vector<Between> betweens;
  std::vector<Run> runs;
  std::vector<double> numbers;
  std::vector<Quantity> links;

  void restart(int inputs) {
    tape.restart(inputs);
    snapshots.clear();
    steps.clear();
    betweens.clear();
    runs.clear();
    numbers.clear();
    links.clear();
  }
};

}  // namespace eabf

#endif
