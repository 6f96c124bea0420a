#include "model/ode/crossing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

CrossingFinder::CrossingFinder(OdeSystem& system,
                               EventFunctions& event_functions,
                               WorkMeter& meter)
    : system_(system),
      event_functions_(event_functions),
      meter_(meter),
      point_(system.states()),
      left_(event_functions.count()),
      right_(event_functions.count()),
      trial_(event_functions.count()) {}

bool CrossingFinder::locate(Step& step) {
  taken_ = step.length;
  read_end(step, right_);
  if (leaves_zero(step)) return true;
  double right = step.length;
  const double turn = nearest_turn(step.length);
  if (turn < step.length && is_crossed(probe(step, turn))) {
    right = turn;
    right_.swap(trial_);
  }
  const bool found = is_crossed(right_);
  if (found) right = close_in(step, right);
  if (taken_ != right) take(step, right);
  step.length = right;
  for (int k = 0; found && k < event_functions_.count(); ++k) {
    if (!is_crossed(right_, k)) continue;
    const double noise = system_.implicit() != nullptr
                             ? kImplicitNoise * (std::fabs(step.t) + right)
                             : 0;
    crossed_.push_back({k, right_.gap[k], right_.gap[k],
                        finite_or_zero(noise * right_.rate[k])});
  }
  left_.swap(right_);
  return found;
}

void CrossingFinder::read_end(const Step& step, Reading& out) {
  for (int i = 0; i < length(point_); ++i)
    point_[i] = step.y[i] + step.change[i];
  event_functions_.read(step.t + taken_, point_.data(), out);
  meter_.spend(system_.cost());
}

bool CrossingFinder::is_crossed(const Reading& at) const {
  for (int k = 0; k < event_functions_.count(); ++k) {
    if (is_crossed(at, k)) return true;
  }
  return false;
}

bool CrossingFinder::leaves_zero(Step& step) {
  for (int k = 0; k < event_functions_.count(); ++k) {
    if (event_functions_.range(k).lo == event_functions_.range(k).hi &&
        is_crossed(right_, k))
      crossed_.push_back({k, left_.gap[k], right_.gap[k]});
  }
  if (crossed_.empty()) return false;
  step.length = 0;
  std::fill_n(step.change, point_.size(), 0.0);
  std::fill_n(step.error, point_.size(), 0.0);
  return true;
}

double CrossingFinder::nearest_turn(double h) const {
  double first = 1;
  for (int k = 0; k < event_functions_.count(); ++k) {
    const double start = left_.gap[k], rise = right_.gap[k] - start;
    const double a = h * left_.rate[k], end = h * right_.rate[k];
    const EventFunctions::Range& range = event_functions_.range(k);
    const double swing = std::fabs(a - rise) + std::fabs(end - rise);
    if (start + std::min(rise, 0.0) - swing / 3 > range.lo &&
        start + std::max(rise, 0.0) + swing / 3 < range.hi) {
      continue;
    }
    const double b = 3 * rise - 2 * a - end, c = a + end - 2 * rise;
    const double q = -(b + std::copysign(std::sqrt(b * b - 3 * a * c), b));
    for (const double x : {q / (3 * c), a / q}) {
      if (!(x > 0 && x < first)) continue;
      const double turn = x * (a + x * (b + x * c));
      const double reach = start + turn + kTurnDoubt * (turn - x * rise);
      if (reach < range.lo || reach > range.hi) first = x;
    }
  }
  return first * h;
}

std::pair<double, double> CrossingFinder::distances() const {
  double ahead = kInfinity, behind = 0;
  for (int k = 0; k < event_functions_.count(); ++k) {
    if (!is_crossed(right_, k)) continue;
    const EventFunctions::Range& range = event_functions_.range(k);
    const double side = right_.gap[k] > range.hi ? 1 : -1;
    const double boundary = side > 0 ? range.hi : range.lo;
    const auto from = [&](const Reading& at) {
      if (!(side * at.rate[k] > 0)) return kInfinity;
      return std::fabs((boundary - at.gap[k]) / at.rate[k]);
    };
    ahead = std::min(ahead, from(left_));
    behind = std::max(behind, from(right_));
  }
  return {ahead, behind};
}

double CrossingFinder::close_in(const Step& step, double right) {
  const double precision =
      kPrecision * step.length + kEpsilon * std::fabs(step.t);
  double left = 0, nudge = precision / 2, last_move = kInfinity;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    const auto [ahead, behind] = distances();
    if (std::min(behind, right - left) <= precision) break;
    // Aims just past the boundary, and further while rounding hides the move.
    const double move = std::min(ahead, behind);
    double next = (ahead < behind ? left + ahead : right - behind) + nudge;
    if (move <= nudge) nudge *= 4;
    const bool gains = move <= std::max(0.6 * last_move, nudge);
    last_move = kInfinity;
    if (gains) last_move = move;
    if (!gains || !(next > left && next < right))
      next = left + (right - left) / 2;
    const bool crossed = is_crossed(probe(step, next));
    (crossed ? right : left) = next;
    (crossed ? right_ : left_).swap(trial_);
  }
  return right;
}

}  // namespace eabf
