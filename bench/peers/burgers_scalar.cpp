// The Burgers scheme as one would first write it: scalar loops over cells and
// the Thomas algorithm, factorised once, with no allocation in a step.
#include <algorithm>
#include <cmath>
#include <vector>

namespace {

double limited(double behind, double ahead) {
  if (behind * ahead <= 0) return 0;
  const double size = std::min({2 * std::fabs(behind), 2 * std::fabs(ahead),
                                std::fabs(behind + ahead) / 2});
  return std::copysign(size, behind);
}

double godunov(double left, double right) {
  const double speed = std::max({left, -right, 0.0});
  return speed * speed / 2;
}

}  // namespace

// Takes `steps` steps of `settings` (dt, dz, viscosity) from the cell values.
extern "C" void burgers_scalar(const int* cells, const int* steps,
                               const double* settings, double* values) {
  const int n = *cells;
  const double courant = settings[0] / settings[1];
  const double half = settings[2] * courant / settings[1] / 2;
  std::vector<double> u(n + 4), west(u), east(u), flux(u), rhs(u), inverse(n);
  std::copy_n(values, n, u.begin() + 2);
  for (int i = 0; i < n; ++i) {
    const double diagonal = 1 + (i == 0 || i == n - 1 ? half : 2 * half);
    inverse[i] = 1 / (diagonal - (i > 0 ? half * half * inverse[i - 1] : 0));
  }
  for (int step = 0; step < *steps; ++step) {
    u[0] = u[1] = u[2];
    u[n + 3] = u[n + 2] = u[n + 1];
    for (int i = 1; i < n + 3; ++i) {
      const double slope = limited(u[i] - u[i - 1], u[i + 1] - u[i]);
      rhs[i] = u[i] + half * (u[i + 1] - 2 * u[i] + u[i - 1]);
      const double centre = rhs[i] - courant / 2 * u[i] * slope;
      west[i] = centre - slope / 2;
      east[i] = centre + slope / 2;
    }
    for (int i = 1; i < n + 2; ++i) flux[i] = godunov(east[i], west[i + 1]);
    double carried = 0;
    for (int i = 2; i < n + 2; ++i) {
      carried = (rhs[i] - courant * (flux[i] - flux[i - 1]) + half * carried) *
                inverse[i - 2];
      rhs[i] = carried;
    }
    carried = 0;
    for (int i = n + 1; i >= 2; --i)
      u[i] = carried = rhs[i] + half * inverse[i - 2] * carried;
  }
  std::copy_n(u.begin() + 2, n, values);
}
