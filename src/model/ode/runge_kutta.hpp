// Runge-Kutta pairs from their tableaux, for adaptive meshes.
#ifndef EABF_MODEL_ODE_RUNGE_KUTTA_HPP
#define EABF_MODEL_ODE_RUNGE_KUTTA_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <memory>

#include "model/ode/step_matrix.hpp"
#include "model/ode/step_method.hpp"

namespace eabf {

// The first stage is explicit. The others share one `diagonal` entry, which is
// zero for an explicit method.
struct Tableau {
  static constexpr int kMostStages = 7;
  int stages;
  double diagonal;
  double time[kMostStages];
  double earlier[kMostStages][kMostStages];
  double weight[kMostStages];
  double embedded[kMostStages];
  // If the last stage is the slope at the step's end, these raise the cubic
  // through its ends to order 4.
  double quartic[kMostStages] = {};
};

// For the derivatives of the steps that cash_karp.hpp takes.
inline constexpr Tableau kCashKarp{
    6,
    0,
    {0, 1.0 / 5, 3.0 / 10, 3.0 / 5, 1, 7.0 / 8},
    {{},
     {1.0 / 5},
     {3.0 / 40, 9.0 / 40},
     {3.0 / 10, -9.0 / 10, 6.0 / 5},
     {-11.0 / 54, 5.0 / 2, -70.0 / 27, 35.0 / 27},
     {1631.0 / 55296, 175.0 / 512, 575.0 / 13824, 44275.0 / 110592,
      253.0 / 4096}},
    {37.0 / 378, 0, 250.0 / 621, 125.0 / 594, 0, 512.0 / 1771},
    {}};

// Dormand and Prince (1980), of order 5.
inline constexpr Tableau kDormandPrince{
    7,
    0,
    {0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1},
    {{},
     {1.0 / 5},
     {3.0 / 40, 9.0 / 40},
     {44.0 / 45, -56.0 / 15, 32.0 / 9},
     {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
     {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
     {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84, 0},
    {5179.0 / 57600, 0, 7571.0 / 16695, 393.0 / 640, -92097.0 / 339200,
     187.0 / 2100, 1.0 / 40},
    {-12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799,
     -10690763975.0 / 1880347072, 701980252875.0 / 199316789632,
     -1453857185.0 / 822651844, 69997945.0 / 29380423}};

// The implicit half of Kennedy and Carpenter's (2003) ARK4(3)6L[2]SA: L-stable,
// of order 4.
inline constexpr Tableau kKennedyCarpenter{
    6,
    1.0 / 4,
    {0, 1.0 / 2, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1},
    {{},
     {1.0 / 4},
     {8611.0 / 62500, -1743.0 / 31250},
     {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
     {15267082809.0 / 155376265600, -71443401.0 / 120774400,
      730878875.0 / 902184768, 2285395.0 / 8070912},
     {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211}},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211,
     1.0 / 4},
    {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544,
     814220225.0 / 1159782912, -3700637.0 / 11593932, 61727.0 / 225920}};

class RungeKutta : public StepMethod {
 public:
  RungeKutta(OdeSystem& system, const Tableau& tableau)
      : system_(system),
        tableau_(tableau),
        n_(system.states()),
        stages_(n_, tableau.stages),
        known_(n_),
        point_(n_),
        slope_(n_),
        correction_(n_),
        unsolved_(n_),
        matrix_(is_implicit() ? make_step_matrix(system) : nullptr) {}

  double cost() const override {
    const double calls = tableau_.stages * system_.cost();
    if (!is_implicit()) return calls;
    return 4 * calls + 24 * matrix_->solve_cost() + matrix_->factorise_cost();
  }

  void take(double t, double h, const double* y, double* change,
            double* error) override {
    const Eigen::Map<const Eigen::VectorXd> start(y, n_);
    system_.derivatives(t, y, slope_.data());
    stages_.col(0) = h * slope_;
    if (is_implicit()) factorise(t, h, y);
    for (int s = 1; s < tableau_.stages; ++s) {
      combine(tableau_.earlier[s], s, known_.data());
      const double time = t + tableau_.time[s] * h;
      if (is_implicit()) {
        solve_stage(time, h, start, s);
      } else {
        point_ = start + known_;
        system_.derivatives(time, point_.data(), slope_.data());
        stages_.col(s) = h * slope_;
      }
    }
    combine(tableau_.weight, tableau_.stages, change);
    combine(tableau_.embedded, tableau_.stages, error);
    for (int i = 0; i < n_; ++i) error[i] -= change[i];
    if (!is_implicit()) return;
    // The embedded method is not L-stable, so its stiff part is damped.
    correct(Eigen::Map<Eigen::VectorXd>(error, n_));
    for (int i = 0; i < n_; ++i)
      error[i] = std::fabs(correction_[i]) + unsolved_[i];
  }

  void find_bends(double* out) override {
    double* const second = out + n_;
    double* const third = second + n_;
    combine(tableau_.weight, tableau_.stages, known_.data());
    combine(tableau_.quartic, tableau_.stages, third);
    for (int i = 0; i < n_; ++i) {
      out[i] = stages_(i, 0) - known_[i];
      second[i] =
          known_[i] - stages_(i, tableau_.stages - 1) - out[i] + third[i];
      third[i] = -third[i];
    }
  }

 private:
  static constexpr int kMostIterations = 12;
  // Newton's method stops below this share of each state, or of the largest.
  static constexpr double kConverged = 1e-11;
  static constexpr double kConvergedOverall = 1e-15;

  bool is_implicit() const { return tableau_.diagonal != 0; }

  void combine(const double* weights, int stages, double* out) const {
    for (int i = 0; i < n_; ++i) {
      out[i] = 0;
      for (int j = 0; j < stages; ++j) out[i] += weights[j] * stages_(i, j);
    }
  }

  void factorise(double t, double h, const double* y) {
    shift_ = 1 / (h * tableau_.diagonal);
    matrix_->factorise(t, h, y, slope_.data(), shift_);
    unsolved_.setZero();
  }

  // Newton's correction for this residual.
  void correct(const Eigen::Ref<const Eigen::VectorXd>& residual) {
    correction_ = shift_ * residual;
    matrix_->solve(correction_.data());
  }

  // Iterates, so a wrong Jacobian costs time and little else. What is left
  // unsolved, as at a corner of the equations, counts as error.
  void solve_stage(double t, double h,
                   const Eigen::Map<const Eigen::VectorXd>& start, int s) {
    auto stage = stages_.col(s);
    stage = -known_ / tableau_.diagonal;
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      point_ = start + (known_ + tableau_.diagonal * stage);
      system_.derivatives(t, point_.data(), slope_.data());
      slope_ = h * slope_ - stage;
      correct(slope_);
      stage += correction_;
      const double floor = kConvergedOverall * point_.cwiseAbs().maxCoeff();
      if (iteration > 0 && (correction_.array().abs() <=
                            kConverged * point_.array().abs() + floor)
                               .all()) {
        return;
      }
    }
    unsolved_ += correction_.cwiseAbs();
  }

  OdeSystem& system_;
  const Tableau& tableau_;
  int n_;
  Eigen::MatrixXd stages_;  // each is a slope times the step
  Eigen::VectorXd known_, point_, slope_, correction_;
  Eigen::VectorXd unsolved_;  // Newton's last corrections, summed over stages
  std::unique_ptr<StepMatrix> matrix_;
  double shift_ = 0;
};

}  // namespace eabf

#endif
