// A PDE can be ill posed at some parameters, and a stable scheme would hide
// that.
#ifndef EABF_MODEL_PDE_POSEDNESS_HPP
#define EABF_MODEL_PDE_POSEDNESS_HPP

#include <cmath>

#include "model/pde/galerkin.hpp"

namespace eabf {

constexpr Cause kNegativeDiffusion = "negative_diffusion";
constexpr Cause kLeftLacks = "left_lacks";
constexpr Cause kRightLacks = "right_lacks";
constexpr Cause kLeftSpare = "left_spare";
constexpr Cause kRightSpare = "right_spare";

// A diffusion that vanishes with its state may undershoot zero by this share of
// its largest value.
constexpr double kDiffusionUndershoot = 0.1;

// A speed below this share of those nearby is zero.
constexpr double kStillShare = 1e-5;

// A wave that leaves the domain takes no condition, and one that enters needs
// one.
inline Cause find_boundary_fault(const PointSpec& spec, Galerkin& system,
                                 int side, int i) {
  const Stabiliser& frozen = system.stabiliser();
  const int e = system.boundary_element(side), q = end_point(side);
  // The flux has the opposite sign to the speed.
  const double outward = (side == kLeft ? 1 : -1) * frozen.slope(e, q, i, i);
  if (spec.only_drifts[i] == 0 || system.grid().cell(e).area[side] == 0 ||
      std::fabs(outward) <= kStillShare * frozen.speed(e, i))
    return kUnknownCause;
  const bool is_free = spec.sides[side].conditions[i] == Condition::outflow;
  if (is_free && outward < 0) return side == kLeft ? kLeftLacks : kRightLacks;
  if (!is_free && outward > 0) return side == kLeft ? kLeftSpare : kRightSpare;
  return kUnknownCause;
}

// The system has just been frozen. The cause is unknown if all is well.
inline Failure find_ill_posed(const PointSpec& spec, Galerkin& system,
                              bool is_start) {
  for (int i = 0; i < spec.states; ++i) {
    const Stabiliser::Survey& all = system.stabiliser().survey(i);
    const bool may_undershoot =
        spec.has_nonlinear_diffusion[i] != 0 && !is_start;
    if (-all.least_diffusion >
        (may_undershoot ? kDiffusionUndershoot * all.most_diffusion : 0))
      return {kNegativeDiffusion, i};
    for (int side = 0; side < 2 && !system.grid().is_periodic(); ++side) {
      const Cause cause = find_boundary_fault(spec, system, side, i);
      if (cause != kUnknownCause) return {cause, i};
    }
  }
  return {};
}

// By a finer mesh.
inline bool may_be_cured(const Failure& failure, const PointSpec& spec,
                         bool is_start) {
  return failure.cause == kNegativeDiffusion && !is_start &&
         spec.has_nonlinear_diffusion[failure.state] != 0;
}

}  // namespace eabf

#endif
