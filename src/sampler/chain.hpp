// A Markov chain, which a sampler steps.
#ifndef EABF_SAMPLER_CHAIN_HPP
#define EABF_SAMPLER_CHAIN_HPP

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <vector>

#include "sampler/move.hpp"

namespace eabf {

struct Point {
  Eigen::VectorXd x;
  double log_density = kNaN;   // NaN until evaluated under the current kernel
  double log_screened = kNaN;  // as evaluated with the kernel's floor
  Notes notes{};
};

// Each follows the target. The first is the one recorded, and only the t-walk
// uses the second.
using Pair = std::array<Point, 2>;

// Everything that decides a chain's future, so a run can be cut anywhere.
struct ChainState {
  Pair pair;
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
  Eigen::VectorXd squared_jumps{};  // in each coordinate, in units of kJumpUnit

  // The kernel may have no `spreads`.
  void add_jump(const Eigen::VectorXd& from, const Eigen::VectorXd& to,
                const Eigen::VectorXd& spreads) {
    constexpr double kLongest = 9;
    for (Eigen::Index i = 0; i < spreads.size(); ++i) {
      const double jump = square((to[i] - from[i]) / spreads[i]);
      squared_jumps[i] +=
          static_cast<int>(std::min(jump, kLongest) / kJumpUnit);
    }
  }
};

struct ChainRecord {
  std::vector<MoveRecord> moves;    // of the kernel
  std::vector<MoveRecord> updates;  // that the problem's structure adds
  double divergences = 0;
  // For each unit, a column of its fresh draws that were tried and accepted.
  Eigen::MatrixXd units{};
};

// It starts from a ChainState when it is made. Between rounds of warm-up, R
// adapts what it is made from.
class Sampler {
 public:
  virtual ~Sampler() = default;
  virtual void step() = 0;
  // Brings the state's first point up to date.
  virtual const Point& point() = 0;
  virtual ChainRecord record() const = 0;
};

// Iterations `done` + 1 to `done` + `count`, keeping every `thin`-th.
struct Stretch {
  long long done = 0;
  long long count = 0;
  long long thin = 1;

  long long kept() const { return (done + count) / thin - done / thin; }
};

// Writes the coordinates and the notes of each kept draw to `out`.
inline void run_chain(Sampler& sampler, const Stretch& stretch, double* out) {
  long long wait = stretch.thin - stretch.done % stretch.thin;
  for (long long n = 0; n < stretch.count; ++n) {
    sampler.step();
    if (--wait > 0) continue;
    wait = stretch.thin;
    const Point& point = sampler.point();
    out = std::copy_n(point.x.data(), point.x.size(), out);
    out = std::copy(point.notes.begin(), point.notes.end(), out);
  }
  sampler.point();
}

}  // namespace eabf

#endif
