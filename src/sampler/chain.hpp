// A Markov chain on a pair of points, each of which follows the target. The
// first is the one recorded, and only the t-walk uses the second.
#ifndef EABF_SAMPLER_CHAIN_HPP
#define EABF_SAMPLER_CHAIN_HPP

#include <Eigen/Core>
#include <algorithm>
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
        WorkMeter& meter)
      : target_(target),
        kernel_(kernel),
        state_(state),
        meter_(meter),
        records_(kernel.moves.size(),
                 {0, 0, 0, Eigen::VectorXd::Zero(target.dimension())}),
        y_(target.dimension()) {
    for (const std::string& name : kernel.moves) {
      moves_.push_back(make_move(name, {kernel, target, state.knobs}));
      if (moves_.back()->moves_either_point()) points_ = 2;
    }
  }

  const std::vector<MoveRecord>& records() const { return records_; }

  // Writes the coordinates and the notes of each kept draw to `out`.
  void run(const Stretch& stretch, double* out) {
    for (int i = 0; i < points_; ++i) {
      if (std::isnan(state_.pair[i].log_density)) refresh(state_.pair[i]);
    }
    const Point& first = state_.pair[0];
    long long wait = stretch.thin - stretch.done % stretch.thin;
    for (long long n = 0; n < stretch.count; ++n) {
      const int index = state_.random.pick(kernel_.weights);
      const double effort = meter_.effort();
      meter_.spend_aside(moves_[index]->cost());
      iterate(index);
      records_[index].effort += meter_.effort() - effort;
      if (--wait > 0) continue;
      wait = stretch.thin;
      out = std::copy_n(first.x.data(), first.x.size(), out);
      out = std::copy(first.notes.begin(), first.notes.end(), out);
    }
  }

 private:
  void refresh(Point& point) {
    Evaluation value = target_.evaluate(point.x.data(), kernel_.floor);
    point.log_screened = value.log_density;
    if (!value.exact) value = target_.evaluate(point.x.data(), kNoFloor);
    point.log_density = value.log_density;
    point.notes = value.notes;
    // Any proposal with a density replaces a point that has none.
    if (point.log_density == -kInfinity) point.log_screened = -kInfinity;
  }

  bool accepts(double log_ratio) {
    return log_ratio >= 0 || std::log(state_.random.uniform()) < log_ratio;
  }

  // Delayed acceptance (Christen and Fox 2005): the second test undoes whatever
  // the screened density got wrong, so the target stays exact.
  void iterate(int index) {
    Move& move = *moves_[index];
    const int which =
        move.moves_either_point() && state_.random.uniform() < 0.5;
    Point& point = state_.pair[which];
    ++records_[index].tried;
    const double log_factor =
        move.propose(point.x, state_.pair[1 - which].x, state_.random, y_);
    if (!(log_factor > -kInfinity)) return;
    Evaluation value = target_.evaluate(y_.data(), kernel_.floor);
    const double screened = value.log_density;
    if (!accepts(screened - point.log_screened + log_factor)) return;
    if (!value.exact) value = target_.evaluate(y_.data(), kNoFloor);
    const double correction = point.log_density == point.log_screened
                                  ? 0
                                  : point.log_density - point.log_screened;
    if (!accepts(value.log_density - screened - correction)) return;
    record_jump(records_[index], point.x);
    point.x.swap(y_);
    point.log_density = value.log_density;
    point.log_screened = screened;
    point.notes = value.notes;
  }

  void record_jump(MoveRecord& record, const Eigen::VectorXd& from) {
    ++record.accepted;
    for (Eigen::Index i = 0; i < kernel_.spreads.size(); ++i) {
      const double jump = square((y_[i] - from[i]) / kernel_.spreads[i]);
      record.squared_jumps[i] +=
          static_cast<int>(std::min(jump, kLongestJump) / kJumpUnit);
    }
  }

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
