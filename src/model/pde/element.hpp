// The reference element, from -1 to 1. A state is a cubic there, known by its
// values at the four Gauss-Legendre nodes.
#ifndef EABF_MODEL_PDE_ELEMENT_HPP
#define EABF_MODEL_PDE_ELEMENT_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <array>

#include "model/pde/pde_spec.hpp"

namespace eabf {

constexpr int kNodes = 4;
// The formulas are evaluated at the nodes, and then at the two ends.
constexpr int kPoints = kNodes + 2;

constexpr int end_point(int side) { return kNodes + side; }

using Nodal = Eigen::Matrix<double, kNodes, 1>;
using NodalView = Eigen::Map<const Nodal>;
using Square = Eigen::Matrix<double, kNodes, kNodes>;

class Element {
 public:
  std::array<double, kPoints> place{-0.8611363115940526,
                                    -0.3399810435848563,
                                    0.3399810435848563,
                                    0.8611363115940526,
                                    -1,
                                    1};
  Nodal weight{0.3478548451374538, 0.6521451548625461, 0.6521451548625461,
               0.3478548451374538};
  // The weights of the nodes in the value and in the slope at each point.
  std::array<Nodal, kPoints> value{}, slope{};
  Nodal top_mode;  // the same, in the coefficient of the cubic Legendre term
  // By rows: the slope at each node; and the values, then slopes, at the ends.
  Square to_slopes, to_ends;

  Element() {
    Square powers;
    for (int j = 0; j < kNodes; ++j) powers.col(j) = powers_at(place[j]);
    from_powers_ = powers.inverse();
    for (int q = 0; q < kPoints; ++q) basis_at(place[q], value[q], slope[q]);
    for (int j = 0; j < kNodes; ++j) {
      const double x = place[j];
      value[j] = Nodal::Unit(j);
      top_mode[j] = 3.5 * weight[j] * x * (5 * x * x - 3) / 2;
      to_slopes.row(j) = slope[j];
      to_ends.row(j) = (j < 2 ? value : slope)[end_point(j % 2)];
    }
  }

  void basis_at(double x, Nodal& values, Nodal& slopes) const {
    values = from_powers_ * powers_at(x);
    slopes = from_powers_ * Nodal(0, 1, 2 * x, 3 * x * x);
  }

 private:
  static Nodal powers_at(double x) { return {1, x, x * x, x * x * x}; }

  Square from_powers_;
};

}  // namespace eabf

#endif
