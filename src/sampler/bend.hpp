// A shear that bends a flat sheet. It moves each point across the sheet by a
// polynomial in its place along it, so it keeps volumes.
#ifndef EABF_SAMPLER_BEND_HPP
#define EABF_SAMPLER_BEND_HPP

#include <Eigen/Core>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

struct Bend {
  Eigen::VectorXd origin;
  Eigen::MatrixXd along;   // a row for each coordinate on the sheet
  Eigen::MatrixXd across;  // a column for each direction that `along` ignores
  // After the constant, each term is an earlier one times a coordinate.
  std::vector<int> parents, coordinates;
  Eigen::MatrixXd coefficients;  // a row for each direction across

  double cost() const { return 4 * static_cast<double>(coefficients.size()); }

  // Bends `x` if `sign` is 1, and straightens it if -1.
  void apply(double sign, Eigen::VectorXd& x) const {
    const Eigen::VectorXd place = along.lazyProduct(x - origin);
    Eigen::VectorXd terms(coefficients.cols());
    terms[0] = sign;
    for (int i = 0; i < length(parents); ++i)
      terms[i + 1] = terms[parents[i]] * place[coordinates[i]];
    const Eigen::VectorXd shift = coefficients.lazyProduct(terms);
    x += across.lazyProduct(shift);
  }
};

}  // namespace eabf

#endif
