// The coefficients that keep the scheme stable: an upwind speed and a penalty
// at each face, and a viscosity where a shock is not resolved. Each multiplies
// something that vanishes as the solution is resolved. They are frozen through
// a step, so that the step's Jacobian is exact.
#ifndef EABF_MODEL_PDE_STABILISER_HPP
#define EABF_MODEL_PDE_STABILISER_HPP

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "model/pde/grid.hpp"

namespace eabf {

class Stabiliser {
 public:
  Stabiliser(Grid& grid, PointFormulas& formulas)
      : grid_(grid), formulas_(formulas), m_(grid.states()), surveys_(m_) {}

  // A state over the whole grid.
  struct Survey {
    double least = 0, most = 0;
    double least_diffusion = 0, most_diffusion = 0;
    // The root mean square of the jumps in its value and in its top mode.
    double roughness = 0;
  };

  const Survey& survey(int i) const { return surveys_[i]; }

  // The slope of rate `row` in input `column`, at a point. Here and below, M is
  // the number of states, or 0.
  template <int M = 0>
  double slope(int e, int q, int row, int column) const {
    const int size = 2 * (M > 0 ? M : m_);
    return jacobians_[(grid_.index(e, q) * size + column) * size + row];
  }
  double speed(int e, int i) const { return cell(e, i).speed; }
  double viscosity(int e, int i) const { return cell(e, i).viscosity; }
  // Of the flux of state i in the slope of state k, viscosity included.
  template <int M = 0>
  double diffusion(int e, int q, int i, int k) const {
    return slope<M>(e, q, i, (M > 0 ? M : m_) + k) +
           (i == k ? viscosity(e, i) : 0);
  }
  // Of the flux of state i in the jump of state k.
  template <int M = 0>
  double penalty(int face, int i, int k) const {
    const int m = M > 0 ? M : m_;
    return penalties_[(face * m + i) * m + k];
  }

  // The grid has been loaded. `outside` has the inputs just past each boundary.
  void freeze(const double* state,
              const std::array<std::vector<double>, 2>& outside) {
    jacobians_.resize(grid_.index(grid_.count(), 0) * 4 * m_ * m_);
    cells_.resize(static_cast<std::size_t>(grid_.count()) * m_);
    penalties_.resize(static_cast<std::size_t>(grid_.faces()) * m_ * m_);
    for (int e = 0; e < grid_.count(); ++e) {
      for (int q = 0; q < kPoints; ++q) {
        formulas_.jacobian(grid_.point(e, q),
                           &jacobians_[grid_.index(e, q) * 4 * m_ * m_]);
      }
    }
    for (int i = 0; i < m_; ++i) measure(state, i);
    for (int side = 0; side < 2 && !grid_.is_periodic(); ++side)
      look_outside(side, outside[side].data());
    for (int i = 0; i < m_; ++i) add_viscosity(i);
    for (int face = 0; face < grid_.faces(); ++face) set_penalties(face);
  }

 private:
  // Twice the least that keeps cubics stable (Shahbazi 2005), for a half width.
  static constexpr double kPenalty = 9;
  // The full viscosity comes at a top mode or a jump of this share of the
  // state's range, as in Persson and Peraire (2006). It then spreads a shock
  // over about an element.
  static constexpr double kUnresolved = 0.05, kViscosity = 0.4;
  static constexpr double kNeighbourShare = 0.5;
  // A range below this share of the state is rounding.
  static constexpr double kLeastRange = 1e-9;

  struct Local {
    double speed = 0, least_diffusion = 0, most_diffusion = 0;
    double top_mode = 0, roughness = 0, viscosity = 0;
  };

  Local& cell(int e, int i) { return cells_[e * m_ + i]; }
  const Local& cell(int e, int i) const { return cells_[e * m_ + i]; }

  // Bounds the speeds of the waves that state i is in, whatever the units.
  double speed_of(const double* jacobian, int i) const {
    double sum = std::fabs(jacobian[2 * m_ * i + i]);
    for (int k = 0; k < m_; ++k) {
      if (k != i)
        sum += std::sqrt(
            std::fabs(jacobian[2 * m_ * k + i] * jacobian[2 * m_ * i + k]));
    }
    return sum;
  }

  void include(const double* jacobian, int i, Local& own) const {
    const double diffusion = jacobian[2 * m_ * (m_ + i) + i];
    own.speed = std::max(own.speed, speed_of(jacobian, i));
    own.least_diffusion = std::min(own.least_diffusion, diffusion);
    own.most_diffusion = std::max(own.most_diffusion, diffusion);
  }

  void measure(const double* state, int i) {
    Survey& all = surveys_[i] = {kInfinity, -kInfinity};
    for (int e = 0; e < grid_.count(); ++e) {
      const NodalView u(state + grid_.offset(e, i));
      const double top = grid_.element().top_mode.dot(u);
      Local& own = cell(e, i) = {0, kInfinity, 0, top, std::fabs(top)};
      for (int q = 0; q < kPoints; ++q)
        include(&jacobians_[grid_.index(e, q) * 4 * m_ * m_], i, own);
      all.least = std::min(all.least, u.minCoeff());
      all.most = std::max(all.most, u.maxCoeff());
      all.most_diffusion = std::max(all.most_diffusion, own.most_diffusion);
      for (int q = 0; q < kNodes; ++q)
        all.least_diffusion =
            std::min(all.least_diffusion, slope(e, q, i, m_ + i));
    }
    for (int face = 0;
         face < grid_.faces() && formulas_.spec().has_flux[i] != 0; ++face) {
      const int a = grid_.before(face), b = grid_.after(face);
      if (a < 0 || b < 0) continue;
      const double jump = std::fabs(grid_.point(b, end_point(kLeft))[i] -
                                    grid_.point(a, end_point(kRight))[i]);
      for (const int e : {a, b})
        cell(e, i).roughness = std::max(cell(e, i).roughness, jump);
      const double half = std::min(grid_.cell(a).half, grid_.cell(b).half);
      const auto top_mode = [&](int e) {
        const double share = half * grid_.cell(e).rate;
        return cell(e, i).top_mode * share * square(share);
      };
      all.roughness +=
          (square(jump) + square(top_mode(a) - top_mode(b))) / grid_.count();
    }
    all.roughness = std::sqrt(all.roughness);
  }

  void look_outside(int side, const double* outside) {
    const int e = side == kLeft ? 0 : grid_.count() - 1;
    outer_.resize(static_cast<std::size_t>(4) * m_ * m_);
    formulas_.jacobian(outside, outer_.data());
    for (int i = 0; i < m_; ++i) {
      include(outer_.data(), i, cell(e, i));
      surveys_[i].least = std::min(surveys_[i].least, outside[i]);
      surveys_[i].most = std::max(surveys_[i].most, outside[i]);
    }
  }

  // An undershoot must not turn a diffusion that vanishes at zero negative.
  void add_viscosity(int i) {
    const Survey& all = surveys_[i];
    const double range = std::max(all.most - all.least,
                                  kLeastRange * std::max(all.most, -all.least));
    const auto wanted = [&](int e) {
      if (e < 0 || !(range > 0)) return 0.0;
      const Local& own = cell(e, i);
      const double share = std::min(1.0, own.roughness / (kUnresolved * range));
      return kViscosity * square(share) * own.speed * grid_.cell(e).half;
    };
    for (int e = 0; e < grid_.count(); ++e) {
      const double beside = std::max(wanted(grid_.before(e)),
                                     wanted(grid_.after(grid_.right_face(e))));
      const double least = cell(e, i).least_diffusion;
      cell(e, i).viscosity =
          std::max({0.0, -2 * least,
                    std::max(wanted(e), kNeighbourShare * beside) - least});
    }
  }

  void set_penalties(int face) {
    const std::array<int, 2> beside{grid_.before(face), grid_.after(face)};
    const double reach =
        beside[0] < 0 || beside[1] < 0 ? 2 * kPenalty : kPenalty;
    double* const out = &penalties_[static_cast<std::size_t>(face) * m_ * m_];
    std::fill_n(out, m_ * m_, 0.0);
    for (int k = 0; k < 2; ++k) {
      const int e = beside[k];
      if (e < 0) continue;
      const double rate = reach * grid_.cell(e).rate;
      for (int i = 0; i < m_; ++i) {
        const Local& own = cell(e, i);
        for (int j = 0; j < m_; ++j) {
          double& entry = out[i * m_ + j];
          entry =
              i == j
                  ? std::max(entry, own.speed / 2 + rate * (own.most_diffusion +
                                                            own.viscosity))
                  : entry + rate / 2 * diffusion(e, end_point(1 - k), i, j);
        }
      }
    }
  }

  Grid& grid_;
  PointFormulas& formulas_;
  int m_;
  std::vector<double> jacobians_, outer_, penalties_;
  std::vector<Local> cells_;
  std::vector<Survey> surveys_;
};

}  // namespace eabf

#endif
