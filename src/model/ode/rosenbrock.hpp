// One step of RODAS (Hairer and Wanner, Solving ODEs II, section VI.4): a
// Rosenbrock method of order 4, L-stable, with an embedded one of order 3.
#ifndef EABF_MODEL_ODE_ROSENBROCK_HPP
#define EABF_MODEL_ODE_ROSENBROCK_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <memory>

#include "model/ode/system.hpp"

namespace eabf {

class RosenbrockStep {
 public:
  virtual ~RosenbrockStep() = default;
  // `next` may be `y`. `error` gets the embedded estimate.
  virtual void take(double t, double h, const double* y, double* next,
                    double* error) = 0;
};

inline double rosenbrock_cost(const OdeSystem& system) {
  const double n = system.states();
  return 12 * system.cost() + n * n * (8 + n / 3) + 200;
}

// N is the number of states, or Eigen::Dynamic.
template <int N>
class Rodas : public RosenbrockStep {
 public:
  explicit Rodas(OdeSystem& system) : system_(system), lu_(system.states()) {
    const int n = system.states();
    jacobian_.resize(n, n + 1);
    stages_.resize(n, kStages);
    for (Vector* vector : {&start_, &point_, &slope_, &inverse_pivots_}) {
      vector->resize(n);
    }
  }

  void take(double t, double h, const double* y, double* next,
            double* error) override {
    const Eigen::Index n = start_.size();
    start_ = point_ = Eigen::Map<const Vector>(y, n);
    system_.derivatives(t, y, slope_.data());
    factorise(t, h);
    for (int s = 0; s < kStages; ++s) {
      if (s > 0) {
        point_ = start_;
        for (int j = 0; j < s; ++j) point_ += kPoint[s][j] * stages_.col(j);
        system_.derivatives(t + kTime[s] * h, point_.data(), slope_.data());
      }
      slope_ += h * kDrift[s] * jacobian_.col(n);
      for (int j = 0; j < s; ++j) slope_ += kCoupling[s][j] / h * stages_.col(j);
      substitute(stages_.col(s).data());
    }
    Eigen::Map<Vector>(error, n) = stages_.col(kStages - 1);
    Eigen::Map<Vector>(next, n) = point_ + stages_.col(kStages - 1);
  }

 private:
  using Vector = Eigen::Matrix<double, N, 1>;
  using Matrix = Eigen::Matrix<double, N, N>;
  static constexpr int kColumns = N == Eigen::Dynamic ? N : N + 1;
  static constexpr int kStages = 6;
  static constexpr double kGamma = 0.25;
  static constexpr double kTime[kStages] = {0, 0.386, 0.21, 0.63, 1, 1};
  static constexpr double kDrift[kStages] = {0.25, -0.1043, 0.1035, -0.0362};
  static constexpr double kPoint[kStages][kStages] = {
      {},
      {1.544},
      {0.9466785280815826, 0.2557011698983284},
      {3.314825187068521, 2.896124015972201, 0.9986419139977817},
      {1.221224509226641, 6.019134481288629, 12.53708332932087,
       -0.6878860361058950},
      {1.221224509226641, 6.019134481288629, 12.53708332932087,
       -0.6878860361058950, 1}};
  static constexpr double kCoupling[kStages][kStages] = {
      {},
      {-5.6688},
      {-2.430093356833875, -0.2063599157091915},
      {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
      {7.496443313967647, -10.24680431464352, -33.99990352819905,
       11.70890893206160},
      {8.083246795921522, -7.981132988064893, -31.52159432874371,
       16.31930543123136, -6.058818238834054}};

  void factorise(double t, double h) {
    const Eigen::Index n = start_.size();
    system_.jacobian(t, start_.data(), slope_.data(), h, jacobian_.data());
    // sqrt(x) at 0 has no slope; the step's error estimate covers for it.
    for (Eigen::Index i = 0; i < jacobian_.size(); ++i) {
      if (!std::isfinite(jacobian_(i))) jacobian_(i) = 0;
    }
    jacobian_.diagonal().array() -= 1 / (kGamma * h);
    lu_.compute(-jacobian_.template leftCols<N>(n));
    inverse_pivots_ = lu_.matrixLU().diagonal().cwiseInverse();
  }

  // Solves for the right-hand side in `slope_`. On small systems this is
  // faster than lu_.solve(), which divides by each pivot each time.
  void substitute(double* x) const {
    const Matrix& factors = lu_.matrixLU();
    const Eigen::Index n = start_.size();
    const auto& order = lu_.permutationP().indices();
    for (Eigen::Index i = 0; i < n; ++i) x[order[i]] = slope_[i];
    for (Eigen::Index j = 0; j < n; ++j) {
      const double known = x[j];
      for (Eigen::Index i = j + 1; i < n; ++i) x[i] -= factors(i, j) * known;
    }
    for (Eigen::Index j = n - 1; j >= 0; --j) {
      const double known = x[j] *= inverse_pivots_[j];
      for (Eigen::Index i = 0; i < j; ++i) x[i] -= factors(i, j) * known;
    }
  }

  OdeSystem& system_;
  Eigen::PartialPivLU<Matrix> lu_;
  Eigen::Matrix<double, N, kColumns> jacobian_;
  Eigen::Matrix<double, N, kStages> stages_;
  Vector start_, point_, slope_, inverse_pivots_;
};

inline std::unique_ptr<RosenbrockStep> make_rosenbrock(OdeSystem& system) {
  if (system.states() == 2) return std::make_unique<Rodas<2>>(system);
  if (system.states() == 3) return std::make_unique<Rodas<3>>(system);
  return std::make_unique<Rodas<Eigen::Dynamic>>(system);
}

}  // namespace eabf

#endif
