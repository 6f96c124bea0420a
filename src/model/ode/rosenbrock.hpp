// One step of Rodas5P: a stiffly accurate, L-stable Rosenbrock method of order
// 5, with an embedded one of order 4.
#ifndef EABF_MODEL_ODE_ROSENBROCK_HPP
#define EABF_MODEL_ODE_ROSENBROCK_HPP

#include <algorithm>
#include <cstring>
#include <memory>
#include <type_traits>
#include <vector>

#include "model/ode/rodas_tableau.hpp"
#include "model/ode/step_matrix.hpp"
#include "model/ode/step_method.hpp"

namespace eabf {

// N is the number of states, or Eigen::Dynamic. A `Pack` holds as many states
// as one instruction sums.
template <int N, class Matrix, class Pack = double, class System = OdeSystem>
class Rodas : public StepMethod {
 public:
  explicit Rodas(System& system)
      : system_(system),
        matrix_(system),
        states_(system.states()),
        stride_((states_ + kWidth - 1) / kWidth * kWidth),
        store_(static_cast<std::size_t>(kVectors) * stride_) {
    if constexpr (!kFixed) packs_.count = stride_ / kWidth;
  }

  double cost() const override {
    return rodas::kStages * (system_.cost() + matrix_.solve_cost()) +
           matrix_.factorise_cost() + 200;
  }

  void take(double t, double h, const double* y, double* change,
            double* error) override {
    using rodas::kStages;
    const double rate = 1 / h;
    factorise(t, h, y);
    if (refuses_damping_ && matrix_.has_faster_growth(vector(kSlope))) {
      std::fill_n(error, states_, kInfinity);
      return;
    }
    copy(y, vector(kStart));
    const bool drifts = matrix_.has_drift();
    if (drifts) copy(matrix_.drift(), vector(kDrift));
    FixedSize<kStages>{}.each([&](int s) EABF_INLINE {
      if (s > 0) {
        each([&](int i) EABF_INLINE {
          // The last two stages each add one term to the point before.
          const Pack moved = s < kStages - 2 ? combine(rodas::kPoint[s], s, i)
                                             : at(kChange, i) + at(s - 1, i);
          if (s >= kStages - 3) put(kChange, i, moved);
          put(kPoint, i, at(kStart, i) + moved);
        });
        system_.derivatives(t + rodas::kTime[s] * h, vector(kPoint), vector(s));
      }
      each([&](int i) EABF_INLINE {
        Pack sum = at(s > 0 ? s : kSlope, i);
        if (rodas::kDrift[s] != 0 && drifts)
          sum += h * rodas::kDrift[s] * at(kDrift, i);
        if (s > 0) sum += rate * combine(rodas::kCoupling[s], s, i);
        put(s, i, sum);
      });
      matrix_.solve(vector(s));
    });
    each([&](int i) EABF_INLINE {
      put(kChange, i, at(kChange, i) + at(kStages - 1, i));
    });
    copy(vector(kChange), change);
    copy(vector(kStages - 1), error);
  }

  void refuse_damping() override { refuses_damping_ = true; }

  bool would_damp(double t, double h, const double* y) override {
    factorise(t, h, y);
    return matrix_.has_faster_growth(vector(kSlope));
  }

  void filter(double h, double* error) override {
    for (int i = 0; i < states_; ++i) error[i] /= h * rodas::kGamma;
    matrix_.solve(error);
  }

  bool keeps_stages() const override { return true; }

  void append_stages(std::vector<double>& out) const override {
    for (int s = 0; s < rodas::kStages; ++s)
      out.insert(out.end(), &store_[offset(s)], &store_[offset(s)] + states_);
  }

  bool interpolates() const override { return true; }

  void fit_curve(double* last_term) override {
    each([&](int i) EABF_INLINE {
      for (int k = 0; k < 3; ++k)
        put(kCurve + k, i, combine(rodas::kCurve[k], rodas::kStages, i));
    });
    // Its polynomial is within about this of a cubic with the same ends.
    for (int i = 0; i < states_; ++i) last_term[i] = vector(kCurve + 2)[i] / 64;
  }

  void interpolate(double share, double* change) const override {
    for (int i = 0; i < states_; ++i) {
      const auto term = [&](int k)
                            EABF_INLINE { return store_[offset(k) + i]; };
      const double bend =
          term(kCurve) + share * (term(kCurve + 1) + share * term(kCurve + 2));
      change[i] = share * (term(kChange) + (1 - share) * bend);
    }
  }

 private:
  // The stages come first among the vectors of `store_`.
  static constexpr int kSlope = rodas::kStages, kDrift = kSlope + 1,
                       kStart = kDrift + 1, kPoint = kStart + 1,
                       kChange = kPoint + 1, kCurve = kChange + 1,
                       kVectors = kCurve + 3;
  static constexpr bool kFixed = N != Eigen::Dynamic;
  static constexpr int kWidth = std::is_same_v<Pack, double> ? 1 : 2;

  EABF_INLINE void factorise(double t, double h, const double* y) {
    system_.derivatives(t, y, vector(kSlope));
    matrix_.factorise(t, h, y, vector(kSlope), 1 / (h * rodas::kGamma));
  }

  std::size_t offset(int index) const {
    return static_cast<std::size_t>(index) * (kFixed ? N : stride_);
  }
  double* vector(int index) { return &store_[offset(index)]; }

  EABF_INLINE void copy(const double* from, double* to) const {
    std::copy_n(from, kFixed ? N : states_, to);
  }

  template <class Body>
  EABF_INLINE void each(const Body& body) const {
    packs_.each([&](int pack) EABF_INLINE { body(pack * kWidth); });
  }

  EABF_INLINE Pack at(int index, int i) const {
    Pack pack;
    std::memcpy(&pack, &store_[offset(index) + i], sizeof pack);
    return pack;
  }

  EABF_INLINE void put(int index, int i, Pack pack) {
    std::memcpy(&store_[offset(index) + i], &pack, sizeof pack);
  }

  // The sum of the first `stages`, by these weights.
  EABF_INLINE Pack combine(const double* weights, int stages, int i) const {
    Pack sum = weights[0] * at(0, i);
    FixedSize<rodas::kStages>{}.between(
        1, stages, [&](int j) EABF_INLINE { sum += weights[j] * at(j, i); });
    return sum;
  }

  System& system_;
  Matrix matrix_;
  int states_, stride_;
  std::conditional_t<kFixed, FixedSize<N>, DynamicSize> packs_{};
  std::vector<double> store_;
  bool refuses_damping_ = false;
};

std::unique_ptr<StepMethod> make_rosenbrock(OdeSystem& system);

}  // namespace eabf

#endif
