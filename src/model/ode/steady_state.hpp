// Runs a path on until it has reached a steady state. Each stretch is ten times
// as long as the last, so a slow drift grows from one to the next and is seen,
// while a true approach dies away.
#ifndef EABF_MODEL_ODE_STEADY_STATE_HPP
#define EABF_MODEL_ODE_STEADY_STATE_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/ode/path.hpp"

namespace eabf {

constexpr Cause kNoSteadyState = "no_steady_state";

class SteadyStateFinder {
 public:
  // A step's own damping makes an undamped wave settle. At this share of the
  // tolerance, the second pass takes far more steps over it than it is allowed.
  static constexpr double kSecondShare = 1.0 / 64;

  // A change that comes this long after the start is not waited for.
  static constexpr double kLatestForcing = 1e9;

  // Only the `watched` states need settle.
  SteadyStateFinder(Path& path, std::vector<int> watched);

  // The time at which the last run ended.
  double end() const { return end_; }

  // The second pass goes a stretch further than the first, so that their
  // difference shows what stopping left out. An exact path makes one pass, and
  // counts its last stretch's move as error.
  Status run(double from, double tolerance, Pass pass);

 private:
  // Irrational, so that no period divides the stretches and looks steady.
  static constexpr double kOffBeat = kGolden;
  static constexpr int kMostStretches = 40;
  static constexpr double kLeastStretch = 1e-9;  // as a share of the time
  // The steps allowed at the loosest tolerance.
  static constexpr double kMostSteps = 1e4, kLoosest = 1e-4;
  static constexpr double kSecondPassSteps = 6;  // for each of the first's
  static constexpr double kVanished = 1e-14;
  static constexpr double kCalmShare = 1e-2;  // of the tolerance
  // Forcing terms are watched at least this far ahead, and this many times as
  // far as the run has come.
  static constexpr double kLookAhead = 1e9;
  // A function in R is tried at times that grow by this factor.
  static constexpr double kProbeGrowth = 1.19;

  Status walk_to(double to) {
    before_ = state_.value;
    return path_.walk_to(end_, to);
  }

  // The time in which something first happens.
  double time_scale(double t);

  double size_of(int i) const {
    return std::fabs(state_.value[i]) + 1e-3 * peak_[i] + 1e-8 * largest_;
  }

  // As a share of each state's size. Notes the state that moved most.
  double largest_move();

  // A state that is still collapsing, far below its peak, is on its way to
  // zero.
  void clear_vanished();

  // The move that rounding in the fastest flows can make in this long.
  double rounding(double length) {
    const double rate = path_.system().fastest_rate(end_, state_.value.data());
    return std::min(16 * kEpsilon * rate * length, 1e-6);
  }

  // Whether a switch or a pulse came in the last stretch, or is still to come.
  bool is_waiting(double from, double since, double share);

  // Whether the function, at some later time, would move this state.
  bool function_changes(double from, double share);

  // Whether some state that is too small to count is growing by itself.
  bool is_invaded(double share);

  std::vector<int> watched_, growing_;
  Path& path_;
  OdeState& state_;
  std::vector<double> before_, peak_;
  double end_ = 0, first_stretch_ = 0, allowed_ = 0, largest_ = 0;
  int least_stretches_ = 0, most_moved_ = 0;
};

}  // namespace eabf

#endif
