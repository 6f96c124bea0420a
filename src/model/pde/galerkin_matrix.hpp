// The Jacobian of a Galerkin system, in the form that Rodas takes. An element
// touches only its neighbours, so the matrix is block tridiagonal.
#ifndef EABF_MODEL_PDE_GALERKIN_MATRIX_HPP
#define EABF_MODEL_PDE_GALERKIN_MATRIX_HPP

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <vector>

#include "model/pde/galerkin.hpp"
#include "support/block_tridiagonal.hpp"

namespace eabf {

class GalerkinMatrix {
 public:
  explicit GalerkinMatrix(Galerkin& system)
      : system_(system),
        grid_(system.grid()),
        frozen_(system.stabiliser()),
        element_(grid_.element()),
        m_(grid_.states()),
        through_(2 * m_, 2 * m_),
        moved_(2 * m_, 2) {}

  double solve_cost() const { return 2.0 * grid_.unknowns() * block_size(); }
  double factorise_cost() const { return solve_cost() * (12 + block_size()); }
  bool has_drift() const { return system_.formulas().is_timed(); }
  const double* drift() const { return drift_.data(); }
  static bool has_faster_growth(const double* /*dydt*/) { return false; }
  EABF_NOINLINE EABF_FLATTEN void solve(double* x) { factors_.solve(x); }

  // The system has just been frozen at (t, y), and given `dydt` there.
  EABF_NOINLINE EABF_FLATTEN void factorise(double t, double h, const double* y,
                                            const double* dydt, double shift) {
    jacobian_.resize(grid_.blocks(), block_size());
    jacobian_.clear();
    if (m_ == 1) {
      add_elements<1>();
    } else {
      add_elements<0>();
    }
    for (int side = 0; side < 2 && !grid_.is_periodic(); ++side)
      add_boundary(side);
    factors_.factorise(jacobian_, shift);
    if (has_drift()) find_drift(t, h, y, dydt);
  }

 private:
  // Shares of a step and of a value. Both formulas are of second order.
  static constexpr double kTimeShare = 1e-4, kValueShare = 1e-4;

  int block_size() const { return grid_.fold() * m_ * kNodes; }

  // Of state i in element `row`, in state k of element `column`.
  auto entries(int row, int i, int column, int k) {
    const int size = block_size(), r = grid_.offset(row, i),
              c = grid_.offset(column, k);
    const int r_block = grid_.cell(row).slot >> (grid_.fold() - 1),
              c_block = grid_.cell(column).slot >> (grid_.fold() - 1);
    return Eigen::Map<Square, 0, Eigen::OuterStride<>>(
        jacobian_.block(r_block, c_block - r_block) + (r - r_block * size) +
            static_cast<std::ptrdiff_t>(c - c_block * size) * size,
        Eigen::OuterStride<>(size));
  }

  // How the flux of state i at a point changes with the nodes of state k. M is
  // the number of states, or 0.
  template <int M>
  Nodal flux_slopes(int e, int q, int i, int k) const {
    return frozen_.slope<M>(e, q, i, k) * element_.value[q] +
           frozen_.diffusion<M>(e, q, i, k) * grid_.cell(e).rate *
               element_.slope[q];
  }

  template <int M>
  void add_elements() {
    const int m = M > 0 ? M : m_;
    for (int e = 0; e < grid_.count(); ++e) {
      for (int i = 0; i < m; ++i) {
        for (int k = 0; k < m; ++k) add_element<M>(e, i, k);
      }
    }
  }

  // All but what crosses a boundary.
  template <int M>
  void add_element(int e, int i, int k) {
    Square fluxes;
    Nodal sources;
    FixedSize<kNodes>{}.each([&](int q) {
      fluxes.col(q) = flux_slopes<M>(e, q, i, k);
      sources[q] = frozen_.slope<M>(e, q, m_ + i, k);
    });
    Square own = grid_.cell(e).from_inside.lazyProduct(fluxes.transpose());
    FixedSize<2>{}.each([&](int side) {
      const int face = side == kLeft ? e : grid_.right_face(e);
      const int other = side == kLeft ? grid_.before(face) : grid_.after(face);
      if (other < 0) return;
      const double diffusion = frozen_.diffusion<M>(e, end_point(side), i, k);
      const auto effect = [&](int element, int end) {
        const int q = end_point(end);
        const Nodal jump = (end == kLeft ? 1.0 : -1.0) * element_.value[q];
        return through_face(e, side,
                            flux_slopes<M>(element, q, i, k) / 2 +
                                frozen_.penalty<M>(face, i, k) * jump,
                            diffusion * jump);
      };
      own += effect(e, side);
      entries(e, i, other, k) += effect(other, 1 - side);
    });
    own += Square(sources.asDiagonal());
    entries(e, i, e, k) += own;
  }

  // From how the `flux` and the symmetric term, or `twist`, at one side of an
  // element change with some nodes.
  Square through_face(int e, int side, const Nodal& flux,
                      const Nodal& twist) const {
    const Square& gains = grid_.cell(e).from_faces;
    return gains.col(side).lazyProduct(flux.transpose()) +
           gains.col(2 + side).lazyProduct(twist.transpose());
  }

  void add_boundary(int side) {
    const int e = system_.boundary_element(side), q = end_point(side);
    differentiate_boundary(side);
    const auto slopes = [&](int result, int k) -> Nodal {
      return through_(result, k) * element_.value[q] +
             through_(result, m_ + k) * grid_.cell(e).rate * element_.slope[q];
    };
    for (int i = 0; i < m_; ++i) {
      for (int k = 0; k < m_; ++k) {
        Nodal twist = Nodal::Zero();
        for (int j = 0; j < m_; ++j)
          twist += frozen_.diffusion(e, q, i, j) * slopes(m_ + j, k);
        entries(e, i, e, k) += through_face(e, side, slopes(i, k), twist);
      }
    }
  }

  // By differences, as a condition may be any formula.
  void differentiate_boundary(int side) {
    const double* const inside = system_.boundary_point(side);
    point_.assign(inside, inside + system_.formulas().spec().inputs);
    for (int k = 0; k < 2 * m_; ++k) {
      const Stabiliser::Survey& all = frozen_.survey(k % m_);
      const double size =
          std::max(all.most, -all.least) *
          (k < m_ ? 1 : grid_.cell(system_.boundary_element(side)).rate);
      const double step = kValueShare * (size > 0 ? size : kValueShare);
      for (int way = 0; way < 2; ++way) {
        point_[k] = inside[k] + (way == 0 ? step : -step);
        system_.cross_boundary(side, point_.data(), moved_.col(way).data());
      }
      point_[k] = inside[k];
      through_.col(k) =
          ((moved_.col(0) - moved_.col(1)) / (2 * step))
              .unaryExpr([](double x) { return finite_or_zero(x); });
    }
  }

  void find_drift(double t, double h, const double* y, const double* dydt) {
    const double step = (t + kTimeShare * h) - t;
    drift_.resize(grid_.unknowns());
    later_.resize(drift_.size());
    system_.derivatives(t + step, y, drift_.data());
    system_.derivatives(t + 2 * step, y, later_.data());
    for (int i = 0; i < length(drift_); ++i) {
      drift_[i] = finite_or_zero(
          (4 * (drift_[i] - dydt[i]) - (later_[i] - dydt[i])) / (2 * step));
    }
  }

  Galerkin& system_;
  Grid& grid_;
  const Stabiliser& frozen_;
  const Element& element_;
  int m_;
  BlockTridiagonal jacobian_, factors_;
  Eigen::MatrixXd through_, moved_;  // for cross_boundary()
  std::vector<double> point_, drift_, later_;
};

}  // namespace eabf

#endif
