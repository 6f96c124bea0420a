// One step of Cash-Karp's pair, with a curve through it.
#ifndef EABF_MODEL_ODE_DENSE_CASH_KARP_HPP
#define EABF_MODEL_ODE_DENSE_CASH_KARP_HPP

#include <algorithm>
#include <vector>

#include "model/ode/step_method.hpp"
#include "model/ode/system.hpp"

namespace eabf {

class DenseCashKarp final : public StepMethod {
 public:
  explicit DenseCashKarp(OdeSystem& system)
      : f_{system},
        size_{system.states()},
        scratch_(static_cast<std::size_t>(kCashKarpVectors) * size_.count) {}

  double cost() const override { return 7 * f_.system.cost() + 400; }
  bool may_be_unstable() const override { return true; }

  void take(double t, double h, const double* y, double* change,
            double* error) override {
    t_ = t;
    h_ = h;
    std::copy_n(y, size_.count, scratch_.begin());
    cash_karp_step(size_, f_, t, h, scratch_.data());
    size_.each([&](int i) {
      change[i] = scratch_[size_.count + i];
      error[i] = cash_karp_error(size_, h, scratch_.data(), i);
    });
  }

  bool interpolates() const override { return true; }

  void find_bends(double* out) override {
    cash_karp_bends(size_, f_, t_, h_, scratch_.data(), out);
  }

 private:
  struct Derivatives {
    OdeSystem& system;
    void operator()(double t, const double* y, double* dydt) const {
      system.derivatives(t, y, dydt);
    }
  };

  Derivatives f_;
  DynamicSize size_;
  std::vector<double> scratch_;
  double t_ = 0, h_ = 0;
};

}  // namespace eabf

#endif
