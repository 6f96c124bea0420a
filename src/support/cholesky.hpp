#ifndef EABF_SUPPORT_CHOLESKY_HPP
#define EABF_SUPPORT_CHOLESKY_HPP

#include <Eigen/Core>

namespace eabf {

// Replaces a symmetric matrix, of which only the lower triangle is read, by its
// lower Cholesky factor. False if it is not positive definite, or so nearly
// singular that rounding decides.
bool cholesky_in_place(Eigen::MatrixXd& matrix);

// A column up to this long is quicker in a plain loop than by Eigen.
constexpr Eigen::Index kShortColumn = 16;

// Solves lower * result = x in place, without allocating.
inline void forward_substitute(const Eigen::Ref<const Eigen::MatrixXd>& lower,
                               double* x) {
  const Eigen::Index n = lower.rows();
  for (Eigen::Index j = 0; j < n; ++j) {
    // The reciprocal need not wait for x[j].
    const double known = x[j] *= 1 / lower(j, j);
    if (n - j > kShortColumn) {
      Eigen::Map<Eigen::VectorXd>(x + j + 1, n - j - 1) -=
          known * lower.col(j).tail(n - j - 1);
    } else {
      for (Eigen::Index i = j + 1; i < n; ++i) x[i] -= known * lower(i, j);
    }
  }
}

// The same for the transpose of `lower`.
inline void back_substitute(const Eigen::Ref<const Eigen::MatrixXd>& lower,
                            double* x) {
  const Eigen::Index n = lower.rows();
  for (Eigen::Index j = n - 1; j >= 0; --j) {
    double rest = x[j];
    if (n - j > kShortColumn) {
      const Eigen::Map<const Eigen::VectorXd> known(x + j + 1, n - j - 1);
      rest -= lower.col(j).tail(n - j - 1).dot(known);
    } else {
      for (Eigen::Index i = n - 1; i > j; --i) rest -= lower(i, j) * x[i];
    }
    x[j] = rest * (1 / lower(j, j));
  }
}

// Adds lower * z to x, without allocating.
inline void add_lower_product(const Eigen::MatrixXd& lower, const double* z,
                              double* x) {
  for (Eigen::Index j = 0; j < lower.cols(); ++j) {
    for (Eigen::Index i = j; i < lower.rows(); ++i) x[i] += lower(i, j) * z[j];
  }
}

}  // namespace eabf

#endif
