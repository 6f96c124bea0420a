#include "model/pde/time/stepper.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

// A size is at least the first share of the slot's level, and the second of its
// first change from zero.
constexpr double kLevelShare = 0.02, kFirstSize = 1e-3;
// Steps measure a slot that has shrunk, as a spike does, by at most the first
// multiple of its present size, down to the second share of its whole size.
constexpr double kMostOversize = 30, kLeastShrinkage = 1e-6;
// Newton's method stops within this share of the tolerance, or at rounding.
constexpr double kNewtonShare = 0.02, kNewtonRounding = 1e-13;
constexpr int kMostIterations = 8;
// One iteration is trusted to contract at most this many times worse than the
// stage before, and no better than the second.
constexpr double kContractionMargin = 2, kLeastContraction = 1e-3;
// Steps need be no more exact than this share of the jumps between elements.
constexpr double kRoughnessShare = 0.02;

}  // namespace

void Sizes::forget() {
  ranges_.assign(system_.formulas().slots(), {kInfinity, -kInfinity});
  seeds_.assign(ranges_.size(), 0.0);
}

Interval Sizes::range_of(int slot, const Unknowns& x) const {
  const auto [first, count] = system_.slot(slot);
  const auto own = x.segment(first, count);
  return hull(ranges_[slot], {own.minCoeff(), own.maxCoeff()});
}

void Sizes::include(const Unknowns& x) {
  for (int slot = 0; slot < length(ranges_); ++slot)
    ranges_[slot] = range_of(slot, x);
}

double Sizes::with(int slot, const Unknowns& x) const {
  const Interval range = range_of(slot, x);
  return std::max({range.width(), kLevelShare * range.largest(), seeds_[slot]});
}

double Sizes::lately(int slot, const Unknowns& x) const {
  const auto [first, count] = system_.slot(slot);
  const double whole = with(slot, x),
               present = x.segment(first, count).lpNorm<Eigen::Infinity>();
  return std::clamp(std::max(kMostOversize * present, seeds_[slot]),
                    kLeastShrinkage * whole, whole);
}

void Sizes::seed(const Unknowns& x) {
  for (int slot = 0; slot < length(ranges_); ++slot) {
    if (ranges_[slot].largest() == 0 && seeds_[slot] == 0)
      seeds_[slot] = finite_or_zero(kFirstSize * with(slot, x));
  }
}

double DirkStepper::solve_stage(const dirk::Step& step, int stage, double t,
                                BorderedFactors& factors, char& iterations,
                                Unknowns& x) {
  const double shift = step.shift();
  if (system_.formulas().is_linear && !system_.scheme().loses_digits()) {
    iterations = 1;
    if (!has_source_ || system_.formulas().is_forced) {
      x.setZero(system_.size());
      system_.residual({t, x}, source_);
      has_source_ = true;
    }
    x = source_ + shift * matrix_.mass().cwiseProduct(base_);
    factors.solve(x);
    return 0;
  }
  x = base_;
  for (int j = 0; j < stage; ++j) {
    const double factor = step.method().guess[stage][j];
    if (factor != 0) x += factor / shift * step.rates().col(j);
  }
  double last = 0;
  for (int made = 1; made <= kMostIterations; ++made) {
    rates_ = shift * (x - base_);
    system_.residual({t, x, &rates_}, change_);
    factors.solve(change_);
    x += change_;
    if (is_held_) {
      if (made == iterations) return 0;
      continue;
    }
    for (int slot = 0; slot < length(allowed_); ++slot) {
      if (stage > 1 && made == 1 && allowed_[slot] > 0) continue;
      allowed_[slot] = std::max(kNewtonShare * tolerance_, kNewtonRounding) *
                       sizes_.lately(slot, x);
    }
    const double size =
        sizes_.measure(change_, [this](int slot) { return allowed_[slot]; });
    if (!std::isfinite(change_.sum())) return kInfinity;
    if (made > 1) contraction_ = std::max(size / last, kLeastContraction);
    const double trusted =
        made > 1 ? contraction_ : kContractionMargin * contraction_;
    iterations = static_cast<char>(made);
    if (size * (trusted < 0.5 ? trusted / (1 - trusted) : 1) <= 1) return 0;
    if (made > 2 && !(contraction_ < 1)) break;
    last = size;
  }
  return kUnsolved;
}

double DirkStepper::take(dirk::Step& step, bool is_timeless, double tolerance,
                         bool is_held, Iterations& iterations, Unknowns& end) {
  const std::shared_ptr<BorderedFactors> factors =
      matrix_.factors(step.shift());
  tolerance_ = tolerance;
  is_held_ = is_held;
  contraction_ = 1;
  allowed_.assign(system_.formulas().slots(), 0.0);
  for (int stage = 1; stage <= dirk::kStages; ++stage) {
    step.find_base(stage, base_);
    const double failure =
        solve_stage(step, stage, is_timeless ? step.t : step.time(stage),
                    *factors, iterations[stage - 1], end);
    if (failure > 0) return failure;
    step.rates().col(stage) = step.shift() * (end - base_);
  }
  if (is_held) return std::isfinite(end.sum()) ? 0 : kInfinity;
  change_ = step.change(
      step.h * (step.whole() - dirk::Factors(step.method().embedded.data())));
  // What a break makes rough, this step damps and its embedded one does not.
  if (step.is_first) {
    change_ = step.shift() * matrix_.mass().cwiseProduct(change_);
    factors->solve(change_);
  }
  sizes_.seed(end);
  return sizes_.measure(change_, [&](int slot) {
    const bool is_rough = slot < system_.formulas().fields && !step.is_first;
    return std::max(
        tolerance * sizes_.lately(slot, end),
        is_rough ? kRoughnessShare * system_.scheme().roughness(slot) : 0);
  });
}

}  // namespace eabf
