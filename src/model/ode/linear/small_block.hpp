// A diagonal block of M with at most three variables, whose eigenvalues and
// inverse have closed forms.
#ifndef EABF_MODEL_ODE_LINEAR_SMALL_BLOCK_HPP
#define EABF_MODEL_ODE_LINEAR_SMALL_BLOCK_HPP

#include <array>
#include <cmath>

namespace eabf {

struct SmallBlock {
  static constexpr int kMostSize = 3;
  using Matrix = std::array<std::array<double, kMostSize>, kMostSize>;

  int size = 0;
  Matrix m{};

  // The adjugate of shift * I - m, and its determinant.
  double adjugate(double shift, Matrix& out) const {
    const double a = shift - m[0][0];
    out[0][0] = 1;
    if (size == 1) return a;
    const double b = shift - m[1][1], c = shift - m[2][2];
    if (size == 2) {
      out[0] = {b, m[0][1]};
      out[1] = {m[1][0], a};
      return a * b - m[0][1] * m[1][0];
    }
    out[0] = {b * c - m[1][2] * m[2][1], m[0][1] * c + m[0][2] * m[2][1],
              m[0][2] * b + m[0][1] * m[1][2]};
    out[1] = {m[1][0] * c + m[1][2] * m[2][0], a * c - m[0][2] * m[2][0],
              m[1][2] * a + m[1][0] * m[0][2]};
    out[2] = {m[2][0] * b + m[2][1] * m[1][0], m[2][1] * a + m[2][0] * m[0][1],
              a * b - m[0][1] * m[1][0]};
    return a * out[0][0] - m[0][1] * out[1][0] - m[0][2] * out[2][0];
  }

  // They are NaN unless they are real.
  void eigenvalues(double* out) const {
    out[0] = m[0][0];
    if (size == 2) {
      const double gap = m[0][0] - m[1][1], cross = m[0][1] * m[1][0];
      quadratic_roots(m[0][0] + m[1][1], m[0][0] * m[1][1] - cross,
                      gap * gap + 4 * cross, out);
    }
    if (size == 3) cubic_roots(out);
  }

 private:
  static constexpr int kMostIterations = 40;

  // The larger comes first, so that the smaller does not cancel.
  static void quadratic_roots(double sum, double product, double discriminant,
                              double* out) {
    out[0] = (sum + std::copysign(std::sqrt(discriminant), sum)) / 2;
    out[1] = product / out[0];
  }

  // From beyond the largest of three real roots, Newton's steps only shorten.
  void cubic_roots(double* out) const {
    Matrix minors;
    const double product = -adjugate(0, minors);
    const double sum = m[0][0] + m[1][1] + m[2][2];
    const double pairs = minors[0][0] + minors[1][1] + minors[2][2];
    double x =
        (sum + std::copysign(2 * std::sqrt(sum * sum - 3 * pairs), sum)) / 3;
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      const double step = (((x - sum) * x + pairs) * x - product) /
                          ((3 * x - 2 * sum) * x + pairs);
      x -= step;
      if (!(std::fabs(step) > 1e-10 * std::fabs(x))) break;
    }
    const double rest = product / x, rest_sum = (pairs - rest) / x;
    out[0] = x;
    quadratic_roots(rest_sum, rest, rest_sum * rest_sum - 4 * rest, out + 1);
  }
};

}  // namespace eabf

#endif
