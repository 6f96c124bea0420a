// One step of Rodas5P: a stiffly accurate, L-stable Rosenbrock method of order
// 5, with an embedded one of order 4.
#ifndef EABF_MODEL_ODE_ROSENBROCK_HPP
#define EABF_MODEL_ODE_ROSENBROCK_HPP

#include <algorithm>
#include <cstring>
#include <eabf/rodas.hpp>
#include <memory>
#include <type_traits>
#include <vector>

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
        store_(static_cast<std::size_t>(rodas::kVectors) * stride_) {
    if constexpr (!kFixed) packs_.count = stride_ / kWidth;
  }

  double cost() const override {
    return rodas::kStages * (system_.cost() + matrix_.solve_cost()) +
           matrix_.factorise_cost() + 200;
  }

  void take(double t, double h, const double* y, double* change,
            double* error) override {
    factorise(t, h, y);
    if (refuses_damping_ && has_faster_growth()) {
      std::fill_n(error, states_, kInfinity);
      return;
    }
    copy(y, vector(rodas::kStart));
    const bool drifts = matrix_.has_drift();
    if (drifts) copy(matrix_.drift(), vector(rodas::kSlopeInTime));
    rodas::take_stages(
        *this, t, h, drifts,
        [this](double time, const double* point, double* out)
            EABF_INLINE { system_.derivatives(time, point, out); },
        [this](double* x) EABF_INLINE { matrix_.solve(x); });
    copy(vector(rodas::kChange), change);
    copy(vector(rodas::kStages - 1), error);
  }

  void refuse_damping() override { refuses_damping_ = true; }

  bool would_damp(double t, double h, const double* y) override {
    factorise(t, h, y);
    return has_faster_growth();
  }

  void recall(double t, double h, const double* y) override {
    factorise(t, h, y);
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

  void find_bends(double* out) override {
    rodas::find_bends(*this);
    for (int k = 0; k < kBends; ++k, out += states_)
      copy(vector(rodas::kFirstBend + k), out);
  }

  // These four are for rodas::take_stages().
  double* vector(int index) { return &store_[offset(index)]; }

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

 private:
  static constexpr bool kFixed = N != Eigen::Dynamic;
  static constexpr int kWidth = std::is_same_v<Pack, double> ? 1 : 2;

  EABF_INLINE void factorise(double t, double h, const double* y) {
    double* const slope = vector(rodas::kSlopeAtStart);
    system_.derivatives(t, y, slope);
    matrix_.factorise(t, h, y, slope, 1 / (h * rodas::kGamma));
  }

  bool has_faster_growth() {
    return matrix_.has_faster_growth(vector(rodas::kSlopeAtStart));
  }

  std::size_t offset(int index) const {
    return static_cast<std::size_t>(index) * (kFixed ? N : stride_);
  }

  EABF_INLINE void copy(const double* from, double* to) const {
    std::copy_n(from, kFixed ? N : states_, to);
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
