#include "model/pde/system/posedness.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

constexpr Cause kSideLacks[] = {"left_lacks", "right_lacks", "bottom_lacks",
                                "top_lacks"};
constexpr Cause kSideSpare[] = {"left_spare", "right_spare", "bottom_spare",
                                "top_spare"};

// A coefficient that vanishes with its state may undershoot zero by this share
// of its largest value.
constexpr double kUndershootShare = 0.1;
// A speed below this share of the largest is zero.
constexpr double kStillShare = 1e-5;

// The least and the most of a column, or 0, at the points that have weight.
Interval weighed_range(const Scheme& scheme, const Couplings& jacobian,
                       int column) {
  if (column < 0) return {};
  const auto values = jacobian.values.col(column).array();
  const Interval all{values.minCoeff(), values.maxCoeff()};
  if (all.lo >= 0 || all.hi <= 0) return all;
  const auto own = (scheme.weights().array() > 0).select(values, 0);
  return {own.minCoeff(), own.maxCoeff()};
}

bool has_negative_diffusion(const Scheme& scheme, const Couplings& jacobian,
                            int dimensions, int i, double undershoot) {
  const auto entry = [&](int a, int b) {
    return jacobian.find({slope_kind(a), i, slope_kind(b), i});
  };
  for (int axis = 0; axis < dimensions; ++axis) {
    const Interval own = weighed_range(scheme, jacobian, entry(axis, axis));
    if (-own.lo > undershoot * std::max(own.hi, 0.0)) return true;
  }
  if (dimensions == 1 || (entry(0, 1) < 0 && entry(1, 0) < 0)) return false;
  for (int point = 0; point < scheme.points(); ++point) {
    const auto at = [&](int a, int b) {
      return jacobian.at(point, entry(a, b));
    };
    if (square(at(0, 1) + at(1, 0)) >
        4 * (1 + 1e-9 + undershoot) * std::fabs(at(0, 0) * at(1, 1)))
      return true;
  }
  return false;
}

// A wave that leaves the domain takes no condition, and one that enters needs
// one. A side may hold a value where the flow enters along a part of it.
Cause find_side_fault(const PdeSpec& spec, const Scheme& scheme,
                      const Couplings& jacobian, int side, int i) {
  const int drift = jacobian.find({slope_kind(side / 2), i, kValue, i});
  const WeakForm& form = spec.formulas.sides[side];
  if (drift < 0 || form.is_axis) return kUnknownCause;
  const double still =
      kStillShare * jacobian.values.col(drift).cwiseAbs().maxCoeff();
  bool enters = false, leaves = false;
  for (const int point : scheme.boundary(side).points) {
    // The flux has the opposite sign to the speed.
    const double outward =
        (side % 2 == kLeft ? 1 : -1) * jacobian.values(point, drift);
    enters = enters || outward < -still;
    leaves = leaves || outward > still;
  }
  const Condition condition = form.conditions[i];
  if (condition == Condition::outflow)
    return enters ? kSideLacks[side] : kUnknownCause;
  return leaves && (condition == Condition::flux || !enters) ? kSideSpare[side]
                                                             : kUnknownCause;
}

}  // namespace

Failure find_ill_posed(const PdeSpec& spec, const Scheme& scheme,
                       const Couplings& jacobian, bool is_start) {
  const PdeFormulas& formulas = spec.formulas;
  const int dimensions = formulas.dimensions;
  for (int i = 0; i < formulas.fields; ++i) {
    const bool is_exact = is_start || formulas.is_linear;
    if (has_negative_diffusion(
            scheme, jacobian, dimensions, i,
            is_exact || formulas.has_nonlinear_diffusion[i] == 0
                ? 0
                : kUndershootShare))
      return {kNegativeDiffusion, i};
    const Interval capacity = -weighed_range(
        scheme, jacobian, jacobian.find({kValue, i, rate_kind(dimensions), i}));
    if (-capacity.lo >
        (is_exact ? 0 : kUndershootShare * std::max(capacity.hi, 0.0)))
      return {kNegativeCapacity, i};
    for (int side = 0; side < 2 * dimensions && formulas.only_drifts[i] != 0;
         ++side) {
      const Cause cause = find_side_fault(spec, scheme, jacobian, side, i);
      if (cause != kUnknownCause) return {cause, i};
    }
  }
  return {};
}

}  // namespace eabf
