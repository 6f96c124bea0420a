// Eigen's factorisations are slow to compile, so they are compiled once, here.
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "sampler/search/shape.hpp"
#include "support/cholesky.hpp"

namespace eabf {

bool cholesky_in_place(Eigen::MatrixXd& matrix) {
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factorisation(matrix);
  matrix.triangularView<Eigen::StrictlyUpper>().setZero();
  if (factorisation.info() != Eigen::Success) return false;
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    if (!(matrix(i, i) > 1e-7 * matrix.row(i).norm())) return false;
  }
  return true;
}

Eigen::MatrixXd principal_axes(const Eigen::MatrixXd& precision,
                               double longest) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(precision);
  Eigen::MatrixXd axes = eigen.eigenvectors();
  for (Eigen::Index j = 0; j < axes.cols(); ++j) {
    axes.col(j) *=
        std::min(longest, 1 / std::sqrt(std::fabs(eigen.eigenvalues()[j])));
  }
  return axes;
}

}  // namespace eabf
