// Takes one step of a WeakSystem, and measures changes against the size of each
// state.
#ifndef EABF_MODEL_PDE_TIME_STEPPER_HPP
#define EABF_MODEL_PDE_TIME_STEPPER_HPP

#include <array>
#include <vector>

#include "model/pde/system/system_matrix.hpp"
#include "model/pde/time/dirk.hpp"

namespace eabf {

// Newton's, in each stage.
using Iterations = std::array<char, dirk::kStages>;

// How far each slot has ranged. That is its size, and not its level, as the
// zero of a temperature is arbitrary.
class Sizes {
 public:
  explicit Sizes(WeakSystem& system) : system_(system) {}

  void forget();
  void include(const Unknowns& x);
  // The size of a slot that may also be at `x`.
  double with(int slot, const Unknowns& x) const;
  // The same, or less if `x` is far smaller than the slot has been.
  double lately(int slot, const Unknowns& x) const;
  // A slot that starts from zero gets a share of its first change as a size.
  // Against its own size alone, no step might be short enough.
  void seed(const Unknowns& x);

  // The largest root mean square of a slot's part of `change`, over what
  // allowed(slot) gives. Notes the worst slot.
  template <class Allowed>
  double measure(const Unknowns& change, const Allowed& allowed) {
    double most = 0;
    for (int slot = 0; slot < length(ranges_); ++slot) {
      const auto [first, count] = system_.slot(slot);
      const double squares = change.segment(first, count).squaredNorm();
      if (squares == 0) continue;
      const double own = std::sqrt(squares / count) / allowed(slot);
      if (own <= most) continue;
      most = std::min(kInfinity, own);  // NaN gives the first
      worst_ = slot;
    }
    return most;
  }
  int worst() const { return worst_; }

 private:
  Interval range_of(int slot, const Unknowns& x) const;

  WeakSystem& system_;
  std::vector<Interval> ranges_;
  std::vector<double> seeds_;
  int worst_ = 0;
};

class DirkStepper {
 public:
  // The error of a step whose stages Newton's method could not solve.
  static constexpr double kUnsolved = 300;

  DirkStepper(WeakSystem& system, SystemMatrix& matrix, Sizes& sizes)
      : system_(system), matrix_(matrix), sizes_(sizes) {}

  // The equations have changed.
  void restart() { has_source_ = false; }

  // `step` has its start and its first rates. Returns its error over the
  // `tolerance`. With `is_held`, it makes the `iterations` given, and otherwise
  // it writes them.
  double take(dirk::Step& step, bool is_timeless, double tolerance,
              bool is_held, Iterations& iterations, Unknowns& end);

 private:
  // Leaves the stage in `x`. Returns 0, or the error of a step that fails.
  double solve_stage(const dirk::Step& step, int stage, double t,
                     BorderedFactors& factors, char& iterations, Unknowns& x);

  WeakSystem& system_;
  SystemMatrix& matrix_;
  Sizes& sizes_;
  Unknowns base_, rates_, change_, source_;
  std::vector<double> allowed_;
  bool has_source_ = false, is_held_ = false;
  double tolerance_ = 0;
  double contraction_ = 1;  // of Newton's method, in the last stage
};

}  // namespace eabf

#endif
