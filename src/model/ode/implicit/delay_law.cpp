#include "model/ode/implicit/delay_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "expression/program.hpp"
#include "support/numbers.hpp"

namespace eabf {
namespace {

constexpr std::array<double, DelayLaw::kPoints> kGaussPlaces{
    0.046910077030668004, 0.23076534494715845, 0.5, 0.76923465505284155,
    0.953089922969332};
constexpr std::array<double, DelayLaw::kPoints> kGaussWeights{
    0.11846344252809454, 0.23931433524968323, 0.28444444444444444,
    0.23931433524968323, 0.11846344252809454};

constexpr int kMostDelayCells = 4000;
constexpr int kCellsBelowCentre = 7;
// Of the accuracy. A far past may be much larger than the present.
constexpr double kTailShare = 1e-9;
constexpr double kFarTail = 1e-80;

double mass_of(const DelayLaw::Cell& cell) {
  return std::accumulate(cell.mass.begin(), cell.mass.end(), 0.0);
}

}  // namespace

bool DelayLaw::build(LawKind kind, Traced first, Traced second,
                     double accuracy) {
  kind_ = kind;
  first_ = first;
  second_ = second;
  is_far_ = false;
  cells_.clear();
  if (!read_parameters()) return false;
  return is_uniform() ? add_cells(first.value, second.value, kInfinity)
                      : cover(accuracy);
}

bool DelayLaw::reach_further(double accuracy) {
  is_far_ = true;
  cells_.clear();
  return cover(accuracy);
}

bool DelayLaw::cover(double accuracy) {
  const double ratio = std::exp(std::min(1.5 * spread_, 1.0));
  double from = 0, to = centre_ / std::pow(ratio, kCellsBelowCentre);
  const double tail = kTailShare * accuracy;
  // The logarithm of a narrow law's density is a difference of large terms.
  accuracy = std::max(accuracy, 64 * kEpsilon / square(spread_));
  while (from < centre_ ||
         density(from) * from * spread_ > (is_far_ ? kFarTail : tail)) {
    if (!add_cells(from, to, accuracy)) return false;
    from = to;
    to *= ratio;
  }
  const auto counts = [tail](const Cell& each) { return mass_of(each) > tail; };
  cells_.erase(cells_.begin(),
               std::find_if(cells_.begin(), cells_.end(), counts));
  return std::fabs(mass_beyond(0) - 1) < kMostDelayCells * accuracy;
}

bool DelayLaw::read_parameters() {
  const double a = first_.value, b = second_.value;
  if (!std::isfinite(a) || !is_positive(b)) return false;
  if (kind_ == LawKind::lognormal) {
    centre_ = std::exp(a);
    spread_ = b;
    log_scale_ = -std::log(b) - 0.91893853320467274;
  } else if (kind_ == LawKind::uniform) {
    centre_ = (a + b) / 2;
    spread_ = (b - a) / (a + b);
    log_scale_ = -std::log(b - a);
    if (a < 0) return false;
  } else if (kind_ == LawKind::gamma) {
    centre_ = a / b;
    spread_ = 1 / std::sqrt(a);
    log_scale_ = a * std::log(b) - op::lgamma(a);
    mean_log_ =
        partial_derivatives(Operation::lgamma, a, a, 0, true, false).by_a -
        std::log(b);
  } else {
    centre_ = b;
    spread_ = 1 / a;
    log_scale_ = std::log(a / b);
  }
  return is_positive(centre_) && is_positive(spread_) &&
         std::isfinite(log_scale_);
}

bool DelayLaw::add_cells(double from, double to, double accuracy) {
  open_.assign(1, cell(from, to));
  while (!open_.empty()) {
    if (length(cells_) + length(open_) > kMostDelayCells) return false;
    const Cell whole = open_.back();
    open_.pop_back();
    const double middle = (whole.from + whole.to) / 2;
    const Cell left = cell(whole.from, middle), right = cell(middle, whole.to);
    const double mass = mass_of(whole);
    // A tail may meet a past that was far larger.
    const double in_tail = is_far_ ? std::max(mass, kFarTail) : std::sqrt(mass);
    const double share = whole.from < centre_ ? 1 : in_tail;
    if (!(std::fabs(mass_of(left) + mass_of(right) - mass) >
          share * accuracy)) {
      cells_.push_back(whole);
    } else {
      open_.insert(open_.end(), {right, left});
    }
  }
  return true;
}

DelayLaw::Cell DelayLaw::cell(double from, double to) const {
  Cell made{from, to, {}, {}};
  for (int k = 0; k < kPoints; ++k) {
    made.delay[k] = from + kGaussPlaces[k] * (to - from);
    made.mass[k] = kGaussWeights[k] * (to - from) * density(made.delay[k]);
  }
  return made;
}

double DelayLaw::mass_beyond(double delay) const {
  double mass = 0;
  for (const Cell& each : cells_) mass += each.to > delay ? mass_of(each) : 0;
  // A cell in the tail has far more mass than lies beyond its middle.
  if (is_uniform() || !(delay > centre_)) return mass;
  return std::min(mass, density(delay) * delay * std::max(spread_, 1.0));
}

double DelayLaw::density(double delay) const {
  const double a = first_.value, b = second_.value;
  if (is_uniform()) return 1 / (b - a);
  const double log = std::log(std::max(delay, 1e-300));
  if (kind_ == LawKind::gamma)
    return std::exp(log_scale_ + (a - 1) * log - b * delay);
  if (kind_ == LawKind::lognormal)
    return std::exp(log_scale_ - log - square((log - a) / b) / 2);
  const double relative = log - std::log(b);
  return std::exp(log_scale_ + (a - 1) * relative - std::exp(a * relative));
}

DelayLaw::Score DelayLaw::score(double delay) const {
  const double a = first_.value, b = second_.value;
  if (is_uniform()) return {1 / (b - a), -1 / (b - a), 0};
  const double log = std::log(std::max(delay, 1e-300));
  if (kind_ == LawKind::gamma)
    return {log - mean_log_, a / b - delay, (a - 1) / delay - b};
  if (kind_ == LawKind::lognormal) {
    const double z = (log - a) / b;
    return {z / b, (z * z - 1) / b, -(1 + z / b) / delay};
  }
  const double relative = log - std::log(b), power = std::exp(a * relative);
  return {1 / a + relative * (1 - power), a * (power - 1) / b,
          (a - 1 - a * power) / delay};
}

}  // namespace eabf
