// One step of Rodas5P (Steinebach 2023): a stiffly accurate, L-stable
// Rosenbrock method of order 5, with an embedded one of order 4.
#ifndef EABF_MODEL_ODE_ROSENBROCK_HPP
#define EABF_MODEL_ODE_ROSENBROCK_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <memory>
#include <type_traits>

#include "model/ode/step_method.hpp"
#include "model/ode/system.hpp"

namespace eabf {

// N is the number of states, or Eigen::Dynamic.
template <int N>
class Rodas : public StepMethod {
 public:
  explicit Rodas(OdeSystem& system) : system_(system), lu_(system.states()) {
    const int n = system.states();
    jacobian_.resize(n, n + 1);
    stages_.resize(n, kStages);
    source_.resize(n);
    if constexpr (!kFixed) size_.count = n;
    for (Vector* vector : {&point_, &slope_, &inverse_pivots_}) {
      vector->resize(n);
    }
  }

  double cost() const override {
    const double n = system_.states();
    return 14 * system_.cost() + n * n * (10 + n / 3) + 200;
  }

  EABF_FLATTEN void take(double t, double h, const double* y, double* change,
                         double* error) override {
    const int n = size_.count;
    double* const point = point_.data();
    double* const slope = slope_.data();
    const double* const drift = &jacobian_(0, n);
    const double rate = 1 / h;
    system_.derivatives(t, y, slope);
    factorise(t, h, y);
    FixedSize<kStages>{}.each([&](int s) {
      // The sum over earlier stages of weights[j] times stage j, for state i.
      const auto combine = [&](const double* weights, int i, double sum) {
        FixedSize<kStages>{}.each([&](int j) {
          if (j < s) sum += weights[j] * stages_(i, j);
        });
        return sum;
      };
      if (s > 0) {
        size_.each([&](int i) {
          change[i] = combine(kPoint[s], i, -0.0);
          point[i] = y[i] + change[i];
        });
        system_.derivatives(t + kTime[s] * h, point, slope);
      }
      size_.each([&](int i) {
        slope[i] +=
            h * kDrift[s] * drift[i] + rate * combine(kCoupling[s], i, 0);
      });
      substitute(&stages_(0, s));
    });
    size_.each([&](int i) {
      error[i] = stages_(i, kStages - 1);
      change[i] += error[i];
    });
  }

 private:
  using Vector = Eigen::Matrix<double, N, 1>;
  using Matrix = Eigen::Matrix<double, N, N>;
  static constexpr bool kFixed = N != Eigen::Dynamic;
  static constexpr int kColumns = kFixed ? N + 1 : N;
  static constexpr int kStages = 8;
  static constexpr double kGamma = 0.21193756319429014;
  static constexpr double kTime[kStages] = {0,
                                            0.6358126895828704,
                                            0.4095798393397535,
                                            0.9769306725060716,
                                            0.4288403609558664,
                                            1,
                                            1,
                                            1};
  static constexpr double kDrift[kStages] = {
      kGamma, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734,
      2.325825639765069};
  static constexpr double kPoint[kStages][kStages] = {
      {},
      {3},
      {2.849394379747939, 0.45842242204463923},
      {-6.954028509809101, 2.489845061869568, -10.358996098473584},
      {2.8029986275628964, 0.5072464736228206, -0.3988312541770524,
       -0.04721187230404641},
      {-7.502846399306121, 2.561846144803919, -11.627539656261098,
       -0.18268767659942256, 0.030198172008377946},
      {-7.502846399306121, 2.561846144803919, -11.627539656261098,
       -0.18268767659942256, 0.030198172008377946, 1},
      {-7.502846399306121, 2.561846144803919, -11.627539656261098,
       -0.18268767659942256, 0.030198172008377946, 1, 1}};
  static constexpr double kCoupling[kStages][kStages] = {
      {},
      {-14.155112264123755},
      {-17.97296035885952, -2.859693295451294},
      {147.12150275711716, -1.41221402718213, 71.68940251302358},
      {165.43517024871676, -0.4592823456491126, 42.90938336958603,
       -5.961986721573306},
      {24.854864614690072, -3.0009227002832186, 47.4931110020768,
       5.5814197821558125, -0.6610691825249471},
      {30.91273214028599, -3.1208243349937974, 77.79954646070892,
       34.28646028294783, -19.097331116725623, -28.087943162872662},
      {37.80277123390563, -3.2571969029072276, 112.26918849496327,
       66.9347231244047, -40.06618937091002, -54.66780262877968,
       -9.48861652309627}};

  EABF_NOINLINE void factorise(double t, double h, const double* y) {
    system_.finite_jacobian(t, y, slope_.data(), h, jacobian_.data());
    jacobian_.diagonal().array() -= 1 / (kGamma * h);
    lu_.compute(-jacobian_.template leftCols<N>(size_.count));
    inverse_pivots_ = lu_.matrixLU().diagonal().cwiseInverse();
    size_.each([&](int i) { source_[lu_.permutationP().indices()[i]] = i; });
  }

  // Solves for the right-hand side in `slope_`. On small systems this is
  // faster than lu_.solve(), which divides by each pivot each time.
  EABF_NOINLINE EABF_FLATTEN void substitute(double* out) const {
    const Matrix& factors = lu_.matrixLU();
    const int n = size_.count;
    // A local copy lets a small system stay in registers.
    double local[kFixed ? N : 1];
    double* const x = kFixed ? local : out;
    size_.each([&](int i) { x[i] = slope_[source_[i]]; });
    size_.each([&](int j) {
      const double known = x[j];
      size_.between(j + 1, n, [&](int i) { x[i] -= factors(i, j) * known; });
    });
    size_.each([&](int back) {
      const int j = n - 1 - back;
      const double known = out[j] = x[j] * inverse_pivots_[j];
      size_.between(0, j, [&](int i) { x[i] -= factors(i, j) * known; });
    });
  }

  OdeSystem& system_;
  std::conditional_t<kFixed, FixedSize<N>, DynamicSize> size_{};
  Eigen::PartialPivLU<Matrix> lu_;
  Eigen::Matrix<double, N, kColumns> jacobian_;
  Eigen::Matrix<double, N, kStages> stages_;
  Vector point_, slope_, inverse_pivots_;
  Eigen::Matrix<int, N, 1> source_;  // the row that pivoting put in each place
};

inline std::unique_ptr<StepMethod> make_rosenbrock(OdeSystem& system) {
  if (system.states() == 2) return std::make_unique<Rodas<2>>(system);
  if (system.states() == 3) return std::make_unique<Rodas<3>>(system);
  return std::make_unique<Rodas<Eigen::Dynamic>>(system);
}

}  // namespace eabf

#endif
