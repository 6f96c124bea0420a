// Finds the state that a dose, repeated for ever, leaves just before the next.
// It walks the cycle of intervals that follows the dose again and again, with
// the forcings held, and sums the geometric tail of the approach by Aitken's
// rule. A linear system's is found at once.
#ifndef EABF_MODEL_ODE_DOSING_STEADY_DOSING_HPP
#define EABF_MODEL_ODE_DOSING_STEADY_DOSING_HPP

#include <array>
#include <vector>

#include "model/ode/dosing/affine_cycle.hpp"
#include "model/ode/dosing/approach.hpp"
#include "model/ode/dosing/doses.hpp"
#include "model/ode/steady_state.hpp"

namespace eabf {

constexpr Cause kNoSteadyDosing = "no_steady_dosing";

// A path's state, with its quantities.
struct TracedState {
  std::vector<double> value;
  std::vector<Quantity> quantities;

  Traced operator[](int i) const { return {value[i], quantities[i]}; }

  void read(Path& path) {
    value = path.state().value;
    quantities = path.observer().place().state;
    quantities.resize(value.size(), kFixed);
  }

  void write(Path& path) const {
    path.state().value = value;
    path.observer().start_from(quantities);
  }
};

class SteadyDosing {
 public:
  SteadyDosing(const OdeSpec& spec, Path& path, Doses& doses);

  // Puts the path, which stands at the dose's time, in that steady state. The
  // search starts from `initial`.
  Status reach(const Event& dose, double seen, const Delivery& delivery,
               const TracedState& initial, Pass pass);

 private:
  static constexpr int kMostIntervals = 2000;
  // A coarser mesh may be what keeps the state from settling.
  static constexpr int kTrustedHalvings = 4;
  // Two solutions can stop at the same interval, so that their difference hides
  // what was left out. Beside an adaptive mesh it is this share of the
  // tolerance.
  static constexpr double kLeftOutShare = 1e-5;
  static constexpr double kTightest = 5e-14;
  // An adaptive mesh is laid out in this many full intervals, and then kept,
  // since a mesh that moved would never let the state settle.
  static constexpr int kLayingIntervals = 2;
  // Beside a start this many times larger, the doses cost a column no digits.
  static constexpr double kProbe = 1e20;

  // A second pass has no mesh to follow here, so it takes a tighter tolerance.
  Status infuse(Delivery delivery, double t, Pass pass);

  Status repeat(const Delivery& delivery, const Event& dose, Pass pass);

  // For an exact path. Walks from other states give the cycle's matrix, and a
  // last one from the fixed point gives the derivatives and the error.
  Status solve_cycle(const Delivery& delivery, const Event& dose);

  // Walks one cycle from `start`, and leaves its end in `end`.
  Status try_cycle(const Delivery& delivery, const Event& dose,
                   const TracedState& start, TracedState& end);

  // Newton's step from `start`, whose cycle ended at `end`.
  double correction(int row, const TracedState& start,
                    const TracedState& end) const;

  Status pass_cycle(const Delivery& delivery, const Event& dose);

  // The ratio goes on the tape too, so that derivatives make the same leap.
  void leap();

  Quantity sum(double by_a, Quantity a, double by_b, Quantity b) {
    return path_.observer().sum(by_a, a, by_b, b);
  }

  const OdeSpec& spec_;
  Path& path_;
  Doses& doses_;
  const std::vector<int>& settling_;
  Approach approach_;
  AffineCycle cycle_;
  SteadyStateFinder steady_state_;
  Schedule held_;
  Level level_;
  std::array<TracedState, 3> ends_;  // of the last intervals, newest first
  TracedState next_;
};

}  // namespace eabf

#endif
