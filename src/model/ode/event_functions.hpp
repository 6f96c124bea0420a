// A comparison on the state would make the equations jump inside a step. So
// each is an event function, as in a root-finding solver, and keeps its outcome
// in a register until the solver has found the time at which it changes, and
// between such times the equations are smooth.
#ifndef EABF_MODEL_ODE_EVENT_FUNCTIONS_HPP
#define EABF_MODEL_ODE_EVENT_FUNCTIONS_HPP

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "expression/interval.hpp"
#include "model/ode/system.hpp"

namespace eabf {

// Each function's gap, such as X - K for X > K, and how fast that is changing.
struct Reading {
  std::vector<double> gap, rate;
  explicit Reading(int count) : gap(count), rate(count) {}

  void swap(Reading& other) {
    gap.swap(other.gap);
    rate.swap(other.rate);
  }
};

class EventFunctions {
 public:
  // The gaps for which an outcome stands.
  struct Range {
    double lo = kNaN, hi = kNaN;
    // The gap at which the function changed. Until the gap moves, it counts as
    // on the boundary, on whichever side rounding left it.
    double edge = kNaN;
  };

  explicit EventFunctions(OdeSystem& system);

  int count() const { return length(ranges_); }
  const Range& range(int k) const { return ranges_[k]; }

  void restart() {
    std::fill(ranges_.begin(), ranges_.end(), Range{});
    jumped_ = false;
  }

  // Whether a function that is no kink has changed since this was last asked.
  bool take_jumped() { return std::exchange(jumped_, false); }

  void read(double t, const double* y, Reading& out);

  // Makes every outcome agree with the state. One function can use another.
  bool settle(double t, const double* y);

  // Gives each function that is on a boundary the side that the state is
  // leaving for. After an event, that includes those that have just changed.
  bool depart(double t, const double* y, bool after_event);

  // For a function that has been located at `gap`, and leaves for the side of
  // `beyond`. Call refresh() afterwards. A gap that is not the same when it is
  // found again could seem to have gone back. So it has a `margin`, with the
  // sign of its rate.
  void cross(int k, double gap, double beyond, double margin) {
    hold(k, outcome(k, beyond), gap, gap);
    (margin > 0 ? ranges_[k].lo : ranges_[k].hi) -= margin;
  }

  // Puts a comparison on its boundary, where its two sides are equal.
  void touch(int k) {
    if (spec_.kinds[k] != EventKind::floor) held(k) = 0;
  }

  std::vector<double> gaps(double t, const double* y) {
    system_.run(spec_.program, t, y, results_.data());
    return {results_.begin(), results_.begin() + count()};
  }

  // Whether time alone would change some function, were the state to stand
  // still.
  bool differ_between(Interval times, const double* y);

  // The functions whose gaps use any of these states.
  std::vector<int> using_any(const std::vector<int>& states) const;

  // A function's gap now, and a moment later.
  struct Course {
    double now, soon;
  };

  // An event has changed the course of a function, which is then off its edge.
  // It stays there only if the event leaves it on the boundary, and would have
  // left it on the same side by firing a moment later.
  void redirect(int k, Course before, Course after);

  void refresh() { system_.run_segment(); }

 private:
  static constexpr double kSlightShare = 1e-4;

  double& held(int k) { return system_.registers()[spec_.registers[k]]; }

  double outcome(int k, double gap) const {
    return spec_.kinds[k] == EventKind::floor ? std::floor(gap) : op::sign(gap);
  }

  double boundary(int k, double gap) const {
    return spec_.kinds[k] == EventKind::floor ? std::nearbyint(gap) : 0;
  }

  // True if the outcome is new.
  bool hold(int k, double value, double gap, double edge);

  OdeSystem& system_;
  const EventFunctionSpec& spec_;
  std::vector<Range> ranges_;
  std::vector<double> results_;
  std::vector<double> dydt_;  // with the time's own rate at the end
  Reading now_;
  bool jumped_ = false;
};

}  // namespace eabf

#endif
