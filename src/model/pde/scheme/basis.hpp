// Polynomials from -1 to 1, known by their values at the nodes of a rule of
// quadrature.
#ifndef EABF_MODEL_PDE_SCHEME_BASIS_HPP
#define EABF_MODEL_PDE_SCHEME_BASIS_HPP

#include <Eigen/Core>
#include <array>

namespace eabf {

constexpr int kMostNodes = 9;

class Basis {
 public:
  using Nodal = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMostNodes, 1>;

  // Gauss's nodes are all inside, and Lobatto's include the ends.
  static const Basis& gauss_cubic();
  static const Basis& lobatto(int degree);

  int size() const { return static_cast<int>(nodes.size()); }
  // The weight of each node in the value at `x`, and in two derivatives.
  void at(double x, std::array<Nodal, 3>& out) const;
  Nodal at(double x, int order) const {
    std::array<Nodal, 3> all;
    at(x, all);
    return all[order];
  }

  Nodal nodes, weights;
  Nodal offsets;   // from each node to the middle of the share that it weighs
  Nodal top_mode;  // its weight in the coefficient of the last Legendre term
  Eigen::MatrixXd to_slopes;  // by rows, the slope at each node

 private:
  Basis(int degree, bool has_ends);
};

}  // namespace eabf

#endif
