#include "model/ode/event_functions.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

EventFunctions::EventFunctions(OdeSystem& system)
    : system_(system),
      spec_(system.equations().event_functions),
      ranges_(spec_.registers.size()),
      results_(spec_.program.results.size()),
      dydt_(system.states() + 1, 1.0),
      now_(count()) {}

void EventFunctions::read(double t, const double* y, Reading& out) {
  system_.derivatives(t, y, dydt_.data());
  system_.run(spec_.program, t, y, results_.data());
  std::copy_n(results_.begin(), count(), out.gap.begin());
  std::fill(out.rate.begin(), out.rate.end(), 0.0);
  for (int i = 0; i < length(spec_.derivative_of); ++i) {
    out.rate[spec_.derivative_of[i]] +=
        results_[count() + i] * dydt_[spec_.derivative_by[i]];
  }
}

bool EventFunctions::settle(double t, const double* y) {
  for (int round = 0; round <= count(); ++round) {
    system_.run(spec_.program, t, y, results_.data());
    bool changed = false;
    for (int k = 0; k < count(); ++k) {
      const double gap = results_[k];
      const Range& range = ranges_[k];
      if (gap == range.edge || (gap > range.lo && gap < range.hi)) continue;
      changed = hold(k, outcome(k, gap), gap, kNaN) || changed;
    }
    if (!changed) return round > 0;
    refresh();
  }
  return true;
}

bool EventFunctions::depart(double t, const double* y, bool after_event) {
  bool changed = false, is_read = false;
  for (int k = 0; k < count(); ++k) {
    const double gap = results_[k];
    const bool has_changed = gap == ranges_[k].edge;
    if (has_changed ? !after_event : gap != boundary(k, gap)) continue;
    if (!std::exchange(is_read, true)) read(t, y, now_);
    if (!(std::fabs(now_.rate[k]) > 0)) continue;
    const double beyond = boundary(k, gap) + std::copysign(0.5, now_.rate[k]);
    changed = hold(k, outcome(k, beyond), gap, gap) || changed;
  }
  if (changed) refresh();
  return changed;
}

bool EventFunctions::differ_between(Interval times, const double* y) {
  const std::vector<double> later = gaps(times.hi, y), now = gaps(times.lo, y);
  for (int k = 0; k < count(); ++k) {
    if (std::fabs(outcome(k, later[k]) - outcome(k, now[k])) > 0) return true;
  }
  return false;
}

std::vector<int> EventFunctions::using_any(
    const std::vector<int>& states) const {
  std::vector<int> found;
  for (int i = 0; i < length(spec_.derivative_of); ++i) {
    if (std::count(states.begin(), states.end(), spec_.derivative_by[i]) > 0)
      found.push_back(spec_.derivative_of[i]);
  }
  return found;
}

void EventFunctions::redirect(int k, Course before, Course after) {
  // A gap in a state's past is not moved by a change in the state.
  if (after.now == before.now && after.soon == before.soon) return;
  const double zero = boundary(k, before.now);
  const double beyond = std::fabs(after.soon - zero);
  if (before.now == ranges_[k].edge && outcome(k, after.soon) == held(k) &&
      beyond > kSlightShare * std::fabs(before.soon - zero) &&
      std::fabs(after.now - zero) < kSlightShare * beyond) {
    hold(k, held(k), after.now, after.now);
  } else {
    ranges_[k] = {};
  }
}

bool EventFunctions::hold(int k, double value, double gap, double edge) {
  const bool whole = spec_.kinds[k] == EventKind::floor;
  const double lo = whole ? value : value < 0 ? -kInfinity : 0;
  const double hi = whole ? value + 1 : value > 0 ? kInfinity : 0;
  ranges_[k] = {op::min(lo, gap), op::max(hi, gap), edge};
  const double before = std::exchange(held(k), value);
  if (value == before || (std::isnan(value) && std::isnan(before)))
    return false;
  jumped_ = jumped_ || spec_.kinds[k] != EventKind::kink;
  return true;
}

}  // namespace eabf
