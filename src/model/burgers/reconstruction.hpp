// The continuous solution that observations and Cockburn's bound both use: a
// cubic spline in space, with knots at the cell centres, and linear in time.
#ifndef EABF_MODEL_BURGERS_RECONSTRUCTION_HPP
#define EABF_MODEL_BURGERS_RECONSTRUCTION_HPP

#include <cmath>

#include "model/burgers/scheme.hpp"

namespace eabf {

// The spline between two cell centres, in powers of the distance in cells from
// the face between them.
template <class Pack>
struct Cubic {
  Pack a0, a1, a2, a3;

  // `u` is the cell before the face; cells are `stride` apart. The 5/24 makes
  // the B-spline coefficients fourth-order accurate from cell averages.
  void fit(const Pack* u, std::ptrdiff_t stride) {
    const double side = 5.0 / 24;
    const double centre = 1 + 2 * side;
    const Pack sum1 = u[stride] + u[0], gap1 = u[stride] - u[0];
    const Pack sum2 = u[2 * stride] + u[-stride];
    const Pack gap2 = u[2 * stride] - u[-stride];
    const Pack sum3 = u[3 * stride] + u[-2 * stride];
    const Pack gap3 = u[3 * stride] - u[-2 * stride];
    const Pack inner_sum = sum1 * (centre - side) - sum2 * side;
    const Pack inner_gap = gap1 * (centre + side) - gap2 * side;
    const Pack outer_sum = sum2 * centre - (sum1 + sum3) * side;
    const Pack outer_gap = gap2 * centre - (gap1 + gap3) * side;
    a0 = inner_sum * (23.0 / 48) + outer_sum * (1.0 / 48);
    a1 = inner_gap * (5.0 / 8) + outer_gap * (1.0 / 8);
    a2 = (outer_sum - inner_sum) * 0.25;
    a3 = outer_gap * (1.0 / 6) - inner_gap * 0.5;
  }

  void value(double s, Pack& out) const {
    out = a0 + (a1 + (a2 + a3 * s) * s) * s;
  }
  void slope(double s, Pack& out) const {
    out = a1 + a2 * (2 * s) + a3 * (3 * s * s);
  }
  void curvature(double s, Pack& out) const { out = a2 * 2.0 + a3 * (6 * s); }
};

// `position` is in cells from the start of the grid.
inline double spline_value(const Field& u, double position) {
  const int face = static_cast<int>(std::floor(position + 0.5));
  double cells[6];
  for (int i = 0; i < 6; ++i) cells[i] = u[face - 3 + i];
  Cubic<double> cubic{};
  cubic.fit(cells + 2, 1);
  double value = 0;
  cubic.value(position - face, value);
  return value;
}

// The integral of |U_t + U U_z - viscosity U_zz| over one step. It takes Gauss
// points in time but not in space, where they would sit on the zeros of a
// spline's error in U_zz.
template <class Pack, int Lanes>
double residual_of_step(const StepCoefficients& c, const Field& before,
                        const Field& after) {
  using Layout = BurgersScheme<Pack, Lanes>;
  const double gauss = 0.5 / std::sqrt(3.0);
  const double courant = c.dt / c.dz;
  const double diffusion = 2 * c.half_diffusion;
  Pack total{};
  for (int i = 0; i < before.rows(); ++i) {
    for (int p = 0; p < Layout::kPacks; ++p) {
      Cubic<Pack> start, end;
      start.fit(&Layout::at(before.row(i), p), Layout::kPacks);
      end.fit(&Layout::at(after.row(i), p), Layout::kPacks);
      const Cubic<Pack> change{end.a0 - start.a0, end.a1 - start.a1,
                               end.a2 - start.a2, end.a3 - start.a3};
      Pack sum{};
      FixedSize<2>{}.each([&](int when) {
        const double w = when == 0 ? 0.5 - gauss : 0.5 + gauss;
        const Cubic<Pack> now{
            start.a0 + change.a0 * w, start.a1 + change.a1 * w,
            start.a2 + change.a2 * w, start.a3 + change.a3 * w};
        FixedSize<4>{}.each([&](int where) {
          const double s = (where - 1.5) / 4;
          Pack rate, value, slope, curvature;
          change.value(s, rate);
          now.value(s, value);
          now.slope(s, slope);
          now.curvature(s, curvature);
          const Pack residual =
              rate + value * slope * courant - curvature * diffusion;
          const Pack opposite = -residual;
          sum += residual > opposite ? residual : opposite;
        });
      });
      total += sum;
    }
  }
  const double* const lanes = reinterpret_cast<const double*>(&total);
  double sum = 0;
  for (int lane = 0; lane < Lanes / Layout::kPacks; ++lane) sum += lanes[lane];
  return sum * c.dz / 8;
}

}  // namespace eabf

#endif
