#include "model/ode/steady_state.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

SteadyStateFinder::SteadyStateFinder(Path& path, std::vector<int> watched)
    : watched_(std::move(watched)),
      path_(path),
      state_(path.state()),
      before_(state_.value),
      peak_(state_.value) {}

Status SteadyStateFinder::run(double from, double tolerance, Pass pass) {
  const bool is_first = pass == Pass::first;
  if (is_first) {
    first_stretch_ =
        kOffBeat * std::max(time_scale(from), kLeastStretch * std::fabs(from));
    allowed_ = kMostSteps * std::pow(kLoosest / tolerance, 0.2);
    least_stretches_ = 0;
  }
  state_.steps_left = allowed_;
  std::fill(peak_.begin(), peak_.end(), 0.0);
  end_ = from;
  double moved = 0;
  int calm = 0;
  for (int stretch = 0; stretch < kMostStretches; ++stretch) {
    const double start = end_,
                 length = first_stretch_ * std::pow(10.0, stretch);
    const Status status = walk_to(from + length);
    if (status == Status::too_large && state_.steps_left < 0) {
      if (stretch > 0) break;
      largest_move();
      end_ = std::max(end_, path_.integrator().watch().last_time());
      break;
    }
    if (status != Status::solved) return status;
    if (path_.integrator().underflow().has_returned())
      return Status::not_finite;
    const double earlier = std::exchange(moved, largest_move());
    const bool is_still = moved <= rounding(length);
    calm =
        moved <= kCalmShare * tolerance && moved <= earlier / 2 ? calm + 1 : 0;
    if (!is_still && (calm < 2 || stretch < least_stretches_)) continue;
    if (is_waiting(from, start, kCalmShare * tolerance) ||
        is_invaded(kCalmShare * tolerance))
      continue;
    allowed_ =
        kSecondPassSteps * (allowed_ - state_.steps_left + kMostStretches);
    least_stretches_ = stretch + 1;
    if (path_.integrator().is_exact()) {
      for (const int i : watched_)
        state_.error[i] += std::fabs(state_.value[i] - before_[i]);
    }
    clear_vanished();
    return Status::solved;
  }
  path_.fail({kNoSteadyState, most_moved_, end_});
  return is_first ? Status::endless : Status::not_finite;
}

double SteadyStateFinder::time_scale(double t) {
  path_.freeze_at(t);
  OdeSystem& system = path_.system();
  system.enter_segment(t, t);
  double rate = system.fastest_rate(t, state_.value.data());
  system.derivatives(t, state_.value.data(), before_.data());
  for (int i = 0; i < length(before_); ++i) {
    const double own = std::fabs(before_[i] / state_.value[i]);
    if (own < kInfinity) rate = std::max(rate, std::min(own, 1e9 * rate + 1));
  }
  return rate > 0 ? 1 / rate : 1;
}

double SteadyStateFinder::largest_move() {
  double most = 0;
  largest_ = 1e-290;
  for (const int i : watched_) {
    peak_[i] =
        std::max({peak_[i], std::fabs(before_[i]), std::fabs(state_.value[i])});
    largest_ = std::max(largest_, peak_[i]);
  }
  for (const int i : watched_) {
    const double move = std::fabs(state_.value[i] - before_[i]) / size_of(i);
    if (move > most) most_moved_ = i;
    most = std::max(most, move);
  }
  return most;
}

void SteadyStateFinder::clear_vanished() {
  for (const int i : watched_) {
    const double size = std::fabs(state_.value[i]);
    if (size < kVanished * peak_[i] && size < std::fabs(before_[i]) / 100)
      state_.value[i] = 0;
  }
}

bool SteadyStateFinder::is_waiting(double from, double since, double share) {
  if (path_.switches().has_any_since(since, end_) ||
      path_.triggers().next_due() < kInfinity)
    return true;
  const double elapsed = end_ - from;
  if (elapsed >= kLatestForcing) return false;
  if (path_.system().is_opaque()) return function_changes(from, share);
  if (path_.outcome_may_change({end_, from + kLatestForcing})) return true;
  return path_.cutter().may_change(
      {from, end_}, since, end_ + kLookAhead * std::max(elapsed, 1.0), share);
}

bool SteadyStateFinder::function_changes(double from, double share) {
  OdeSystem& system = path_.system();
  const double* const y = state_.value.data();
  std::vector<double> now(before_.size()), later(now);
  system.enter_segment(end_, from + kLatestForcing);
  system.derivatives(end_, y, now.data());
  const double elapsed = end_ - from;
  double ahead = elapsed;
  while (ahead > 0 && ahead < kLatestForcing) {
    ahead *= kProbeGrowth;
    system.derivatives(from + ahead, y, later.data());
    for (const int i : watched_) {
      if (std::fabs(later[i] - now[i]) * elapsed > share * size_of(i))
        return true;
    }
  }
  return false;
}

bool SteadyStateFinder::is_invaded(double share) {
  growing_.clear();
  for (const int i : watched_) {
    const double size = std::fabs(state_.value[i]);
    if (size > (1 + share) * std::fabs(before_[i])) growing_.push_back(i);
  }
  path_.integrator().troughs().keep_self_growing(end_, state_.value.data(),
                                                 growing_);
  return !growing_.empty() || path_.integrator().underflow().is_rising();
}

}  // namespace eabf
