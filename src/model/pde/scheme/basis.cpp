#include "model/pde/scheme/basis.hpp"

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {
namespace {

// Legendre's polynomials of this degree and of the one before.
std::array<double, 2> legendre(int degree, double x) {
  double now = 1, before = 0;
  for (int k = 1; k <= degree; ++k)
    before = std::exchange(now, ((2 * k - 1) * x * now - (k - 1) * before) / k);
  return {now, before};
}

}  // namespace

Basis::Basis(int degree, bool has_ends)
    : nodes(degree + 1),
      weights(degree + 1),
      offsets(degree + 1),
      top_mode(degree + 1),
      to_slopes(degree + 1, degree + 1) {
  const int n = degree + 1;
  for (int j = 0; 2 * j < n; ++j) {
    double x =
        -std::cos(kPi * (has_ends ? 1.0 * j / degree : (j + 0.75) / (n + 0.5)));
    for (int round = 0; round < 20; ++round) {
      const auto [now, before] = legendre(has_ends ? degree : n, x);
      x -= has_ends ? (x * now - before) / (n * now)
                    : now * (x * x - 1) / (n * (x * now - before));
    }
    const double last = legendre(degree, x)[0];
    nodes[degree - j] = -x;
    nodes[j] = 2 * j == degree ? 0 : x;
    weights[j] = weights[degree - j] = has_ends
                                           ? 2 / (degree * n * square(last))
                                           : 2 * (1 - x * x) / square(n * last);
  }
  double edge = -1, norm = 0;
  for (int j = 0; j < n; ++j) {
    offsets[j] = edge + weights[j] / 2 - nodes[j];
    edge += weights[j];
    const double last = legendre(degree, nodes[j])[0];
    top_mode[j] = weights[j] * last;
    norm += top_mode[j] * last;
    to_slopes.row(j) = at(nodes[j], 1);
  }
  top_mode /= norm;
}

const Basis& Basis::gauss_cubic() {
  static const Basis basis(3, false);
  return basis;
}

const Basis& Basis::lobatto(int degree) {
  static const std::vector<Basis> bases = [] {
    std::vector<Basis> all;
    for (int each = 1; each < kMostNodes; ++each) all.push_back({each, true});
    return all;
  }();
  return bases.at(degree - 1);
}

void Basis::at(double x, std::array<Nodal, 3>& out) const {
  for (Nodal& own : out) own.resize(size());
  for (int j = 0; j < size(); ++j) {
    std::array<double, 3> product{1, 0, 0};
    double scale = 1;
    for (int k = 0; k < size(); ++k) {
      if (k == j) continue;
      const double gap = x - nodes[k];
      product = {product[0] * gap, product[1] * gap + product[0],
                 product[2] * gap + 2 * product[1]};
      scale *= nodes[j] - nodes[k];
    }
    for (int order = 0; order < 3; ++order)
      out[order][j] = product[order] / scale;
  }
}

}  // namespace eabf
