// Two diagonally implicit Runge-Kutta methods of order 4, each L-stable and
// stiffly accurate, with an embedded method of order 3. Every stage of either
// has the same matrix, so factors outlive a step, and the adjoint needs no
// second derivative.
//
// Most steps are Kennedy and Carpenter's (2003), which starts from the rates at
// the end of the last. The first after a break has none, and is Hairer and
// Wanner's (1996, table IV.6.5).
#ifndef EABF_MODEL_PDE_TIME_DIRK_HPP
#define EABF_MODEL_PDE_TIME_DIRK_HPP

#include <Eigen/Core>
#include <array>
#include <cmath>

namespace eabf::dirk {

// Rates are numbered from 0 for those at the start, and stages from 1.
constexpr int kStages = 5;
constexpr double kGamma = 0.25;

using Factors = Eigen::Matrix<double, kStages + 1, 1>;

struct Method {
  std::array<double, kStages + 1> time;
  // Without the diagonal. The last row gives the step.
  std::array<std::array<double, kStages>, kStages + 1> earlier;
  std::array<double, kStages + 1> embedded;
  // A first guess at each stage's rates, from the earlier ones.
  std::array<std::array<double, kStages>, kStages + 1> guess;
};

inline constexpr Method kFirst{
    {0, 0.25, 0.75, 0.55, 0.5, 1},
    {{{},
      {},
      {0, 0.5},
      {0, 17.0 / 50, -1.0 / 25},
      {0, 371.0 / 1360, -137.0 / 2720, 15.0 / 544},
      {0, 25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12}}},
    {0, 59.0 / 48, -17.0 / 96, 225.0 / 32, -85.0 / 12, 0},
    {{{}, {}, {}, {0, 0, 1}, {0, 0, 0, 1}, {0, 0, 1}}}};

// Its guesses are polynomials through the nearest stages.
inline constexpr Method kLater{
    {0, 0.5, 0.332, 0.62, 0.85, 1},
    {{{},
      {0.25},
      {8611.0 / 62500, -1743.0 / 31250},
      {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
      {15267082809.0 / 155376265600, -71443401.0 / 120774400,
       730878875.0 / 902184768, 2285395.0 / 8070912},
      {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672,
       -2260.0 / 8211}}},
    {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544,
     814220225.0 / 1159782912, -3700637.0 / 11593932, 61727.0 / 225920},
    {{{},
      {1},
      {0.336, 0.664},
      {0.208, 2.126, -1.334},
      {0.579, 0, -2.045, 2.466},
      {0.108, 0, 0, -1.052, 1.944}}}};

// One step. `stored` has the unknowns at its start, and then each of its rates.
struct Step {
  double t = 0, h = 0;
  bool is_first = true;
  Eigen::Matrix<double, Eigen::Dynamic, kStages + 2> stored;

  const Method& method() const { return is_first ? kFirst : kLater; }
  double shift() const { return 1 / (kGamma * h); }
  double time(int stage) const { return t + method().time[stage] * h; }
  auto start() const { return stored.col(0); }
  auto rates() { return stored.rightCols<kStages + 1>(); }
  auto rates() const { return stored.rightCols<kStages + 1>(); }

  Factors whole() const {
    Factors factors;
    factors << Eigen::Matrix<double, kStages, 1>::Map(
        method().earlier[kStages].data()),
        kGamma;
    return factors;
  }

  // Of the rates in the change over a share of the step, for a unit of `h`: the
  // cubic with the rates at both ends, or in a first step the parabola.
  Factors within(double s) const {
    Factors factors = whole() * (is_first ? s * (2 - s) : s * s * (3 - 2 * s));
    factors[0] += is_first ? 0 : s * (1 - s) * (1 - s);
    factors[kStages] -= s * (1 - s) * (is_first ? 1 : s);
    return factors;
  }

  // Their derivatives in the share.
  Factors pace(double s) const {
    Factors factors = whole() * (1 - s) * (is_first ? 2 : 6 * s);
    factors[0] += is_first ? 0 : (1 - s) * (1 - 3 * s);
    factors[kStages] -= is_first ? 1 - 2 * s : s * (2 - 3 * s);
    return factors;
  }

  // The sum of the rates by these factors.
  auto change(const Factors& by) const {
    return by[0] * stored.col(1) + by[1] * stored.col(2) +
           by[2] * stored.col(3) + by[3] * stored.col(4) +
           by[4] * stored.col(5) + by[5] * stored.col(6);
  }

  void state_at(double share, Eigen::VectorXd& out) const {
    out = start() + change(h * within(share));
  }

  // Where a stage would be if its own rates were zero.
  void find_base(int stage, Eigen::VectorXd& out) const {
    const auto term = [&](int j) {
      return h * method().earlier[stage][j] * stored.col(1 + j);
    };
    if (stage == 1) out = start() + term(0);
    if (stage == 2) out = start() + term(0) + term(1);
    if (stage >= 3) out = start() + term(0) + term(1) + term(2);
    if (stage == 4) out += term(3);
    if (stage == 5) out += term(3) + term(4);
  }
};

// Steps that differ by rounding are made the same, so that they share factors.
inline double rounded_step(double h) {
  int exponent = 0;
  const double digits = std::frexp(h, &exponent);
  return std::ldexp(std::round(std::ldexp(digits, 42)), exponent - 42);
}

}  // namespace eabf::dirk

#endif
