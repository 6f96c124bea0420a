// A Markov chain on a pair of points, each of which follows the target. The
// first is the one recorded, and only the t-walk uses the second.
#ifndef EABF_SAMPLER_CHAIN_HPP
#define EABF_SAMPLER_CHAIN_HPP

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "sampler/move_registry.hpp"
#include "support/work_meter.hpp"

namespace eabf {

struct Point {
  Eigen::VectorXd x;
  double log_density = kNaN;   // NaN until evaluated under the current kernel
  double log_screened = kNaN;  // as evaluated with the kernel's floor
  Notes notes{};
};

// Everything that decides a chain's future, so a run can be cut anywhere.
struct ChainState {
  std::array<Point, 2> pair;
  Random random;
  Knobs knobs;
};

// Of the kernel's spreads, squared. Whole numbers of it add exactly, so a sum
// is the same however a run is cut.
constexpr double kJumpUnit = 0x1p-20;

struct MoveRecord {
  double tried = 0;
  double accepted = 0;
  double effort = 0;
  Eigen::VectorXd squared_jumps;  // in each coordinate, in units of kJumpUnit
};

// Iterations `done` + 1 to `done` + `count`, keeping every `thin`-th.
struct Stretch {
  long long done = 0;
  long long count = 0;
  long long thin = 1;

  long long kept() const { return (done + count) / thin - done / thin; }
};

class Chain {
 public:
  Chain(Target& target, const TransitionKernel& kernel, ChainState& state,
        WorkMeter& meter);

  const std::vector<MoveRecord>& records() const { return records_; }

  // Writes the coordinates and the notes of each kept draw to `out`.
  void run(const Stretch& stretch, double* out);

 private:
  void refresh(Point& point);

  bool accepts(double log_ratio) {
    return log_ratio >= 0 || std::log(state_.random.uniform()) < log_ratio;
  }

  // Delayed acceptance (Christen and Fox 2005): the second test undoes whatever
  // the screened density got wrong, so the target stays exact.
  void iterate(int index);

  void record_jump(MoveRecord& record, const Eigen::VectorXd& from);

  static constexpr double kLongestJump = 9;
  Target& target_;
  const TransitionKernel& kernel_;
  ChainState& state_;
  WorkMeter& meter_;
  std::vector<std::unique_ptr<Move>> moves_;
  std::vector<MoveRecord> records_;
  Eigen::VectorXd y_;
  int points_ = 1;
};

}  // namespace eabf

#endif
