// The discontinuous Galerkin form of a conservation law, as a system of ODEs.
// Advection has an upwind (Rusanov) flux, and diffusion a symmetric interior
// penalty.
#ifndef EABF_MODEL_PDE_GALERKIN_HPP
#define EABF_MODEL_PDE_GALERKIN_HPP

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "model/pde/stabiliser.hpp"

namespace eabf {

class Galerkin {
 public:
  Galerkin(const PdeSpec& spec, PointFormulas& formulas)
      : spec_(spec.point),
        formulas_(formulas),
        grid_(spec),
        stabiliser_(grid_, formulas),
        m_(spec_.states),
        given_(m_),
        rates_(2 * static_cast<std::size_t>(m_) * kPoints),
        outer_rates_(rates_) {}
  Galerkin(const Galerkin&) = delete;
  Galerkin& operator=(const Galerkin&) = delete;

  Grid& grid() { return grid_; }
  PointFormulas& formulas() { return formulas_; }
  const Stabiliser& stabiliser() const { return stabiliser_; }
  int states() const { return grid_.unknowns(); }

  // Of derivatives(), as a WorkMeter counts it.
  double cost() const {
    return grid_.count() * kPoints * (length(spec_.rates.code) + 16.0 * m_);
  }

  // Before each step, at its start.
  void freeze(double t, const double* state) {
    formulas_.set_time(t);
    grid_.load(state);
    for (int side = 0; side < 2 && !grid_.is_periodic(); ++side)
      look_outside(side, boundary_point(side));
    stabiliser_.freeze(state, outside_);
  }

  EABF_NOINLINE EABF_FLATTEN void derivatives(double t, const double* state,
                                              double* out) {
    formulas_.set_time(t);
    if (m_ == 1) return find_derivatives<1>(state, out);
    if (m_ == 2) return find_derivatives<2>(state, out);
    find_derivatives<0>(state, out);
  }

  int boundary_element(int side) const {
    return side == kLeft ? 0 : grid_.count() - 1;
  }
  const double* boundary_point(int side) const {
    return grid_.point(boundary_element(side), end_point(side));
  }

  // From the inputs just `inside` a boundary: each state's flux through it, and
  // then its jump along the axis.
  void cross_boundary(int side, const double* inside, double* out) {
    const int e = boundary_element(side), face = side == kLeft ? 0 : e + 1;
    double* const inner = outer_rates_.data() + m_ + m_;
    look_outside(side, inside);
    const std::vector<double>& outside = outside_[side];
    formulas_.rates(outside.data(), outer_rates_.data());
    formulas_.rates(inside, inner);
    for (int i = 0; i < m_; ++i)
      out[m_ + i] = (side == kLeft ? -1 : 1) * (outside[i] - inside[i]);
    for (int i = 0; i < m_; ++i) {
      const Condition condition = spec_.sides[side].conditions[i];
      out[i] = condition == Condition::flux ? given_[i] : outer_rates_[i];
      if (condition != Condition::value) continue;
      out[i] = (out[i] + inner[i]) / 2 +
               stabiliser_.viscosity(e, i) * inside[m_ + i];
      for (int k = 0; k < m_; ++k)
        out[i] += stabiliser_.penalty(face, i, k) * out[m_ + k];
    }
  }

 private:
  // Outside, a state has its given value, or at an outflow no slope.
  void look_outside(int side, const double* inside) {
    std::vector<double>& outside = outside_[side];
    outside.assign(inside, inside + spec_.inputs);
    formulas_.run(spec_.sides[side].given, inside, given_.data());
    for (int i = 0; i < m_; ++i) {
      const Condition condition = spec_.sides[side].conditions[i];
      if (condition == Condition::value) outside[i] = given_[i];
      if (condition == Condition::outflow) outside[m_ + i] = 0;
    }
  }

  template <int M>
  void find_derivatives(const double* state, double* out) {
    const int m = M > 0 ? M : m_;
    for (int e = 0; e < grid_.count(); ++e) grid_.load<M>(e, state);
    ends_.resize(2 * static_cast<std::size_t>(m) * grid_.count());
    crossings_.resize(2 * static_cast<std::size_t>(m) * grid_.faces());
    std::fill(out + static_cast<std::ptrdiff_t>(grid_.count()) * m * kNodes,
              out + grid_.unknowns(), 0.0);
    for (int e = 0; e < grid_.count(); ++e) integrate_inside<M>(e, out);
    for (int face = 0; face < grid_.faces(); ++face) cross<M>(face);
    for (int e = 0; e < grid_.count(); ++e) add_faces<M>(e, out);
  }

  double& end_flux(int e, int side, int i) {
    return ends_[(2 * e + side) * m_ + i];
  }
  double* crossing(int face) {
    return &crossings_[2 * static_cast<std::size_t>(m_) * face];
  }

  template <int M>
  void integrate_inside(int e, double* out) {
    const int m = M > 0 ? M : m_;
    double* const rates = rates_.data();
    const double* const points = grid_.point(e, 0);
    const std::ptrdiff_t stride = spec_.inputs, results = m + m;
    FixedSize<kPoints>{}.each([&](int q) {
      formulas_.rates(points + q * stride, rates + q * results);
    });
    for (int i = 0; i < m; ++i) {
      const double viscosity = stabiliser_.viscosity(e, i);
      const auto flux = [&](int q) {
        return rates[q * results + i] + viscosity * points[q * stride + m + i];
      };
      const auto source = [&](int q) { return rates[q * results + m + i]; };
      const Square& gains = grid_.cell(e).from_inside;
      Eigen::Map<Nodal>(out + grid_.offset(e, i)) =
          Nodal(source(0), source(1), source(2), source(3)) +
          mix(gains, flux(0), flux(1), flux(2), flux(3));
      for (const int side : {kLeft, kRight})
        end_flux(e, side, i) = flux(end_point(side));
    }
  }

  static Nodal mix(const Square& columns, double a, double b, double c,
                   double d) {
    return (a * columns.col(0) + b * columns.col(1)) +
           (c * columns.col(2) + d * columns.col(3));
  }

  template <int M>
  void cross(int face) {
    const int m = M > 0 ? M : m_, a = grid_.before(face), b = grid_.after(face);
    double* const out = crossing(face);
    if (a < 0 || b < 0) {
      const int side = a < 0 ? kLeft : kRight;
      return cross_boundary(side, boundary_point(side), out);
    }
    for (int i = 0; i < m; ++i) {
      out[m + i] = grid_.point(b, end_point(kLeft))[i] -
                   grid_.point(a, end_point(kRight))[i];
    }
    for (int i = 0; i < m; ++i) {
      out[i] = (end_flux(a, kRight, i) + end_flux(b, kLeft, i)) / 2;
      for (int k = 0; k < m; ++k)
        out[i] += stabiliser_.penalty<M>(face, i, k) * out[m + k];
    }
  }

  template <int M>
  void add_faces(int e, double* out) {
    const int m = M > 0 ? M : m_;
    const double* const left = crossing(e);
    const double* const right = crossing(grid_.right_face(e));
    for (int i = 0; i < m; ++i) {
      const auto twist = [&](int side, const double* at) {
        double sum = 0;
        for (int k = 0; k < m; ++k)
          sum += stabiliser_.diffusion<M>(e, end_point(side), i, k) * at[m + k];
        return sum;
      };
      Eigen::Map<Nodal>(out + grid_.offset(e, i)) +=
          mix(grid_.cell(e).from_faces, left[i], right[i], twist(kLeft, left),
              twist(kRight, right));
    }
  }

  const PointSpec& spec_;
  PointFormulas& formulas_;
  Grid grid_;
  Stabiliser stabiliser_;
  int m_;
  std::array<std::vector<double>, 2> outside_;
  std::vector<double> given_, rates_, outer_rates_;
  // The flux at each end of each element, and as cross_boundary() at each face.
  std::vector<double> ends_, crossings_;
};

}  // namespace eabf

#endif
