// The matrix of an implicit step: a multiple of the identity, less the
// Jacobian.
#ifndef EABF_MODEL_ODE_STEP_MATRIX_HPP
#define EABF_MODEL_ODE_STEP_MATRIX_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <memory>
#include <stdexcept>
#include <vector>

#include "model/ode/system.hpp"

namespace eabf {

class StepMatrix {
 public:
  virtual ~StepMatrix() = default;
  virtual double factorise_cost() const = 0;
  virtual double solve_cost() const = 0;
  // At (t, y), where the derivatives are `dydt`, for a step of `h`.
  virtual void factorise(double t, double h, const double* y,
                         const double* dydt, double shift) = 0;
  virtual void solve(double* x) const = 0;
  virtual void solve_transposed(double* x) const = 0;
  // For a row of directions in place of each unknown.
  virtual void solve_rows(const Lanes& lanes, double* x) const = 0;
  // The derivatives' own derivatives in time.
  virtual bool has_drift() const = 0;
  virtual const double* drift() const = 0;
  // Whether the determinant shows a mode that grows too fast for the step. At a
  // rate above `shift` it would be damped. A state that is exactly still does
  // not count.
  virtual bool has_faster_growth(const double* dydt) const = 0;
};

class DenseStepMatrix final : public StepMatrix {
 public:
  explicit DenseStepMatrix(OdeSystem& system)
      : system_(system),
        n_(system.states()),
        jacobian_(n_, n_ + 1),
        lu_(n_),
        unknowns_(n_) {}

  double factorise_cost() const override {
    return solve_cost() * (2 + n_ / 3.0) + 6 * system_.cost();
  }
  double solve_cost() const override { return square(n_); }
  bool has_drift() const override { return true; }
  const double* drift() const override { return &jacobian_(0, n_); }

  EABF_NOINLINE void factorise(double t, double h, const double* y,
                               const double* dydt, double shift) override {
    system_.jacobian(t, y, dydt, h, jacobian_.data());
    jacobian_.diagonal().array() -= shift;
    shift_ = shift;
    lu_.compute(-jacobian_.leftCols(n_));
  }

  EABF_NOINLINE void solve(double* out) const override {
    const Eigen::MatrixXd& factors = lu_.matrixLU();
    Eigen::VectorXd& x = unknowns_;
    for (int i = 0; i < n_; ++i) x[lu_.permutationP().indices()[i]] = out[i];
    for (int j = 0; j < n_; ++j)
      x.tail(n_ - 1 - j) -= x[j] * factors.col(j).tail(n_ - 1 - j);
    for (int j = n_ - 1; j >= 0; --j) {
      out[j] = x[j] / factors(j, j);
      x.head(j) -= out[j] * factors.col(j).head(j);
    }
  }

  void solve_transposed(double* out) const override {
    const Eigen::MatrixXd& factors = lu_.matrixLU();
    Eigen::VectorXd& x = unknowns_;
    for (int j = 0; j < n_; ++j)
      x[j] = (out[j] - factors.col(j).head(j).dot(x.head(j))) / factors(j, j);
    for (int j = n_ - 1; j >= 0; --j)
      x[j] -= factors.col(j).tail(n_ - 1 - j).dot(x.tail(n_ - 1 - j));
    for (int i = 0; i < n_; ++i) out[i] = x[lu_.permutationP().indices()[i]];
  }

  void solve_rows(const Lanes& wanted, double* out) const override {
    const Eigen::MatrixXd& factors = lu_.matrixLU();
    wanted.resize(rows_, n_);
    wanted.run([&](const Lanes& lanes) {
      const auto x = [&](int i) { return lanes.row(rows_.data(), i); };
      for (int i = 0; i < n_; ++i)
        lanes.copy(x(lu_.permutationP().indices()[i]), lanes.row(out, i));
      for (int j = 0; j < n_; ++j) {
        for (int i = j + 1; i < n_; ++i) lanes.add(x(i), -factors(i, j), x(j));
      }
      for (int j = n_ - 1; j >= 0; --j) {
        lanes.scale(x(j), 1 / factors(j, j));
        for (int i = 0; i < j; ++i) lanes.add(x(i), -factors(i, j), x(j));
      }
      lanes.copy(out, x(0), n_);
    });
  }

  // Pivoting mixes the rows, so one still state leaves this unknown. Half the
  // rate is refused too, as a function in R may stop where such a step lands.
  bool has_faster_growth(const double* dydt) const override {
    if (std::count(dydt, dydt + n_, 0.0) > 0) return false;
    const auto pivots = lu_.matrixLU().diagonal().array() / shift_;
    const double product =
        pivots.prod() * static_cast<double>(lu_.permutationP().determinant());
    return product < (pivots.abs().minCoeff() < 0.5 ? 0.5 : 0);
  }

 private:
  OdeSystem& system_;
  int n_;
  Eigen::MatrixXd jacobian_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  mutable Eigen::VectorXd unknowns_;
  mutable std::vector<double> rows_;
  double shift_ = 0;
};

class SparseStepMatrix final : public StepMatrix {
 public:
  explicit SparseStepMatrix(OdeSystem& system)
      : system_(system),
        plan_(system.equations().elimination),
        native_(system.native()),
        lu_(plan_),
        values_(plan_.columns.size() + system.states()) {
    const int n = system.states();
    for (const int cell : system.equations().jacobian_cells) {
      const int row = cell % n, column = cell / n;
      places_.push_back(column < n ? lu_.find(row, column)
                                   : length(plan_.columns) + row);
      if (places_.back() < 0) throw std::invalid_argument("bad elimination");
      if (column == n) in_time_.push_back(places_.back());
    }
  }

  double factorise_cost() const override {
    return 2 * plan_.work + 2 * solve_cost() +
           length(system_.equations().jacobian.code);
  }
  double solve_cost() const override { return 2.0 * length(plan_.columns); }
  bool has_drift() const override { return !in_time_.empty(); }
  const double* drift() const override {
    return &values_[plan_.columns.size()];
  }

  EABF_NOINLINE void factorise(double t, double /*h*/, const double* y,
                               const double* /*dydt*/, double shift) override {
    const std::vector<double>& entries = system_.jacobian_entries(t, y);
    double* const a = values_.data();
    std::fill_n(a, plan_.columns.size(), 0.0);
    for (int i = 0; i < length(entries); ++i)
      a[places_[i]] = -finite_or_zero(entries[i]);
    for (const int place : in_time_) a[place] = -a[place];
    for (const int pivot : plan_.pivots) a[pivot] += shift;
    if (native_.factorise == nullptr) return lu_.factorise(a);
    native_.factorise(a);
  }

  EABF_NOINLINE void solve(double* x) const override {
    if (native_.substitute == nullptr) return lu_.substitute(values_.data(), x);
    native_.substitute(values_.data(), x);
  }

  void solve_transposed(double* x) const override {
    lu_.substitute_transposed(values_.data(), x);
  }

  void solve_rows(const Lanes& lanes, double* x) const override {
    lu_.substitute_rows(lanes, values_.data(), x);
  }

  bool has_faster_growth(const double* dydt) const override {
    bool negative = false;
    for (int i = 0; i < length(plan_.order); ++i) {
      if (values_[plan_.pivots[i]] < 0) negative ^= dydt[plan_.order[i]] != 0;
    }
    return negative;
  }

 private:
  OdeSystem& system_;
  const Elimination& plan_;
  const NativeCode& native_;
  SparseLu lu_;
  std::vector<double> values_;  // the factors, then the drift
  std::vector<int> places_;     // of each entry of the Jacobian, in `values_`
  std::vector<int> in_time_;    // those in the drift
};

std::unique_ptr<StepMatrix> make_step_matrix(OdeSystem& system);

}  // namespace eabf

#endif
