// A Markov chain on pairs of points, each of which follows the target. The
// first point is the one recorded.
#ifndef EABF_SAMPLER_CHAIN_HPP
#define EABF_SAMPLER_CHAIN_HPP

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "sampler/move_registry.hpp"
#include "sampler/target.hpp"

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
};

struct MoveRecord {
  double tried = 0;
  double accepted = 0;
  double squared_jumps = 0;  // in whitened coordinates, in 1024ths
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
  Chain(Target& target, const TransitionKernel& kernel, ChainState& state)
      : target_(target),
        kernel_(kernel),
        state_(state),
        records_(kernel.moves.size()),
        y_(target.dimension()),
        jump_(target.dimension()) {
    for (const std::string& name : kernel.moves) {
      moves_.push_back(make_move(name, kernel, target.dimension()));
    }
  }

  const std::vector<MoveRecord>& records() const { return records_; }

  // Writes the coordinates and the notes of each kept draw to `out`.
  void run(const Stretch& stretch, double* out) {
    for (Point& point : state_.pair) {
      if (std::isnan(point.log_density)) refresh(point);
    }
    const Point& first = state_.pair[0];
    long long wait = stretch.thin - stretch.done % stretch.thin;
    for (long long n = 0; n < stretch.count; ++n) {
      iterate();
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
  void iterate() {
    const int index = state_.random.pick(kernel_.weights);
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
    if (kernel_.whitening.size() == 0) return;
    jump_ = y_ - from;
    forward_substitute(kernel_.whitening, jump_.data());
    // Whole numbers add exactly, so the sum is the same however a run is cut.
    record.squared_jumps +=
        std::floor(1024 * std::min(jump_.squaredNorm(), 1e4));
  }

  Target& target_;
  const TransitionKernel& kernel_;
  ChainState& state_;
  std::vector<std::unique_ptr<Move>> moves_;
  std::vector<MoveRecord> records_;
  Eigen::VectorXd y_, jump_;
};

}  // namespace eabf

#endif
