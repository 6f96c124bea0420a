// The exact derivatives of one step, with its length held fixed. A step's
// change, and any value interpolated within it, is a sum of its stages.
#ifndef EABF_MODEL_ODE_DERIVATIVE_STEP_DERIVATIVES_HPP
#define EABF_MODEL_ODE_DERIVATIVE_STEP_DERIVATIVES_HPP

#include <algorithm>
#include <array>
#include <eabf/rodas.hpp>
#include <memory>
#include <utility>
#include <vector>

#include "model/ode/derivative/system_derivatives.hpp"
#include "model/ode/runge_kutta.hpp"

namespace eabf {

struct TakenStep {
  double t, h;
  const double* y;  // at its start; an implicit step's stages follow
  bool is_interpolated;
};

class StepDerivatives {
 public:
  using Factors = std::array<double, rodas::kStages>;

  StepDerivatives(SystemDerivatives& derivatives, int stages)
      : derivatives_(derivatives),
        n_(derivatives.system().states()),
        stages_(stages) {}
  virtual ~StepDerivatives() = default;

  int stages() const { return stages_; }
  // Of the stages, in the change over this share of the step.
  virtual Factors factors(double h, double share) const = 0;
  // From the directions of y to those of each stage.
  virtual void tangent(const Lanes& lanes, const TakenStep& step,
                       const double* directions, double* stages) = 0;
  // Follows the sum of the stages, for any states that are not such a sum.
  virtual void end_tangent(const Lanes& /*lanes*/, const TakenStep& /*step*/,
                           double* /*state*/, double* /*gains*/) {}
  // Notes the weights on the change over a share of the next step, for its
  // adjoint. Only a method that interpolates has any.
  virtual void adjoint_within(const TakenStep& /*step*/, double /*share*/,
                              const double* /*on_change*/) {}
  // Adds to `on_state` from those, and from the weights on the whole change.
  virtual void adjoint(const TakenStep& step, const double* on_change,
                       double* on_state) = 0;
  // Called before the weights on the registers are read.
  virtual void end_adjoint() {}

 protected:
  static Factors cash_karp_factors(const double* row, double h) {
    Factors factors{};
    for (int j = 0; j < kCashKarp.stages; ++j) factors[j] = h * row[j];
    return factors;
  }

  const ScaledStages& scaled_stages(const TakenStep& step) {
    for (int s = 0; s < kAdjointStages; ++s)
      scaled_.time[s] = step.t + kCashKarp.time[s] * step.h;
    if (std::exchange(scaled_by_, step.h) == step.h) return scaled_;
    for (int s = 0; s < kAdjointStages; ++s) {
      scaled_.weight[s] = step.h * kCashKarp.weight[s];
      for (int j = 0; j < s; ++j)
        scaled_.earlier[s][j] = step.h * kCashKarp.earlier[s][j];
    }
    return scaled_;
  }

  template <class Number>
  Number* stage(Number* all, int index) const {
    return all + static_cast<std::ptrdiff_t>(index) * n_;
  }

  // y plus the first `count` stages, by these factors.
  void find_point(const double* y, const double* by, const double* stages,
                  int count, double* out) const {
    std::copy_n(y, n_, out);
    for (int j = 0; j < count; ++j) add(out, by[j], stage(stages, j));
  }

  void add(double* __restrict out, double by,
           const double* __restrict x) const {
    for (int i = 0; i < n_; ++i) out[i] += by * x[i];
  }

  // The directions of that point.
  const double* tangent_point(const Lanes& wanted, const double* directions,
                              const double* by, const double* stages,
                              int count) {
    wanted.resize(point_rows_, n_);
    double* const out = point_rows_.data();
    wanted.run([=, n = n_](const Lanes& lanes) {
      lanes.copy(out, directions, n);
      lanes.add_blocks(out, by, stages, count, n);
    });
    return out;
  }

  SystemDerivatives& derivatives_;
  int n_;
  int stages_;
  std::vector<double> point_rows_;

 private:
  ScaledStages scaled_{};
  double scaled_by_ = 0;
};

static_assert(kCashKarp.stages == kAdjointStages);

// A step that is interpolated has the slope at its end as one more stage.
class CashKarpDerivatives final : public StepDerivatives {
 public:
  explicit CashKarpDerivatives(SystemDerivatives& derivatives)
      : StepDerivatives(derivatives, kCashKarp.stages),
        point_(n_),
        on_point_(n_),
        values_(static_cast<std::size_t>(kLast + 1) * n_),
        on_stages_(values_) {}

  Factors factors(double h, double share) const override {
    Factors factors = earlier(kLast, h);
    for (int s = 0; share != 1 && s <= kLast; ++s) {
      const double whole = factors[s], first = (s == 0 ? h : 0) - whole;
      const double second = whole - (s == kLast ? h : 0) - first +
                            (1 - share) * h * kQuarticWeights[s];
      factors[s] = share * (whole + (1 - share) * (first + share * second));
    }
    return factors;
  }

  void tangent(const Lanes& lanes, const TakenStep& step,
               const double* directions, double* stages) override {
    stages_ = step.is_interpolated ? kLast + 1 : kLast;
    for (int s = 0; s < stages_; ++s) {
      const Factors by = enter_stage(step, s);
      const double* const value = derivatives_.tangent(
          Formulas::derivatives, lanes, time(step, s), point_.data(),
          tangent_point(lanes, directions, by.data(), stages, s),
          lanes.row(stages, s * n_));
      std::copy_n(value, n_, stage(values_.data(), s));
    }
  }

  void adjoint_within(const TakenStep& step, double share,
                      const double* on_change) override {
    const Factors by = factors(step.h, share);
    for (int s = 0; s <= kLast; ++s)
      add(stage(on_stages_.data(), s), by[s], on_change);
  }

  void adjoint(const TakenStep& step, const double* on_change,
               double* on_state) override {
    if (!step.is_interpolated) {
      return derivatives_.adjoint_step(scaled_stages(step), step.y, on_change,
                                       on_state);
    }
    adjoint_within(step, 1, on_change);
    for (int s = 0; s < kLast; ++s) {
      enter_stage(step, s);
      derivatives_.system().derivatives(time(step, s), point_.data(),
                                        stage(values_.data(), s));
    }
    for (int s = kLast; s >= 0; --s) {
      const Factors by = enter_stage(step, s);
      derivatives_.adjoint(Formulas::derivatives, time(step, s), point_.data(),
                           stage(on_stages_.data(), s), on_point_.data());
      add(on_state, 1, on_point_.data());
      for (int j = 0; j < s; ++j)
        add(stage(on_stages_.data(), j), by[j], on_point_.data());
    }
    std::fill(on_stages_.begin(), on_stages_.end(), 0.0);
  }

 private:
  static constexpr int kLast = kCashKarp.stages;

  static double time(const TakenStep& step, int s) {
    return step.t + (s == kLast ? 1 : kCashKarp.time[s]) * step.h;
  }

  static Factors earlier(int s, double h) {
    return cash_karp_factors(
        s == kLast ? kCashKarp.weight : kCashKarp.earlier[s], h);
  }

  // Finds the stage's point, and returns the factors that make it.
  Factors enter_stage(const TakenStep& step, int s) {
    const Factors by = earlier(s, step.h);
    find_point(step.y, by.data(), values_.data(), s, point_.data());
    return by;
  }

  std::vector<double> point_, on_point_, values_, on_stages_;
};

// Each stage solves a system whose matrix holds the Jacobian, so the Jacobian's
// own derivatives enter.
class RodasDerivatives final : public StepDerivatives {
 public:
  explicit RodasDerivatives(SystemDerivatives& derivatives)
      : StepDerivatives(derivatives, rodas::kStages),
        matrix_(make_step_matrix(derivatives.system())),
        point_(n_),
        on_point_(n_),
        on_stages_(static_cast<std::size_t>(stages_) * n_),
        multiplied_(n_ + 1) {
    for (const int cell : derivatives.system().equations().jacobian_cells)
      cells_.push_back({cell % n_, cell / n_});
    on_entries_.resize(cells_.size());
  }

  Factors factors(double /*h*/, double share) const override {
    using rodas::kCurve;
    Factors factors{};
    for (int j = 0; j < stages_; ++j) {
      const double whole = j + 1 < stages_ ? rodas::kPoint[stages_ - 1][j] : 1;
      const double bend =
          kCurve[0][j] + share * (kCurve[1][j] + share * kCurve[2][j]);
      factors[j] = share * (whole + (1 - share) * bend);
    }
    return factors;
  }

  void tangent(const Lanes& wanted, const TakenStep& step,
               const double* directions, double* stages) override {
    factorise(step);
    wanted.resize(entry_rows_, length(cells_));
    derivatives_.tangent(Formulas::jacobian, wanted, step.t, step.y, directions,
                         entry_rows_.data());
    for (int s = 0; s < stages_; ++s) {
      double* const out = wanted.row(stages, s * n_);
      enter_stage(step, s);
      derivatives_.tangent(
          Formulas::derivatives, wanted, time(step, s), point_.data(),
          tangent_point(wanted, directions, rodas::kPoint[s], stages, s), out);
      const Factors by = coupling(step, s);
      wanted.run([&, out, stages](const Lanes& lanes) {
        lanes.add_blocks(out, by.data(), stages, s, n_);
        const double* entry = entry_rows_.data();
        for (const Cell& cell : cells_) {
          lanes.add(lanes.row(out, cell.row), multiplied_[cell.column], entry);
          entry += lanes.width();
        }
      });
      matrix_->solve_rows(wanted, out);
    }
  }

  void adjoint_within(const TakenStep& step, double share,
                      const double* on_change) override {
    const Factors by = factors(step.h, share);
    for (int s = 0; s < stages_; ++s)
      add(stage(on_stages_.data(), s), by[s], on_change);
  }

  void adjoint(const TakenStep& step, const double* on_change,
               double* on_state) override {
    adjoint_within(step, 1, on_change);
    double* const on_stages = on_stages_.data();
    factorise(step);
    std::fill(on_entries_.begin(), on_entries_.end(), 0.0);
    for (int s = stages_ - 1; s >= 0; --s) {
      double* const solved = stage(on_stages, s);
      matrix_->solve_transposed(solved);
      enter_stage(step, s);
      for (int i = 0; i < length(cells_); ++i)
        on_entries_[i] += solved[cells_[i].row] * multiplied_[cells_[i].column];
      const Factors by = coupling(step, s);
      for (int j = 0; j < s; ++j) add(stage(on_stages, j), by[j], solved);
      derivatives_.adjoint(Formulas::derivatives, time(step, s), point_.data(),
                           solved, on_point_.data());
      add(on_state, 1, on_point_.data());
      for (int j = 0; j < s; ++j)
        add(stage(on_stages, j), rodas::kPoint[s][j], on_point_.data());
    }
    derivatives_.adjoint(Formulas::jacobian, step.t, step.y, on_entries_.data(),
                         on_point_.data());
    add(on_state, 1, on_point_.data());
    std::fill(on_stages_.begin(), on_stages_.end(), 0.0);
  }

 private:
  struct Cell {
    int row, column;
  };

  static double time(const TakenStep& step, int s) {
    return step.t + rodas::kTime[s] * step.h;
  }

  static Factors coupling(const TakenStep& step, int s) {
    const double rate = 1 / step.h;
    Factors factors{};
    for (int j = 0; j < s; ++j) factors[j] = rate * rodas::kCoupling[s][j];
    return factors;
  }

  void factorise(const TakenStep& step) {
    matrix_->factorise(step.t, step.h, step.y, nullptr,
                       1 / (step.h * rodas::kGamma));
  }

  // Finds the stage's point, and what each column of the Jacobian multiplies.
  void enter_stage(const TakenStep& step, int s) {
    const double* const values = step.y + n_;
    find_point(step.y, rodas::kPoint[s], values, s, point_.data());
    std::copy_n(stage(values, s), n_, multiplied_.begin());
    multiplied_[n_] = step.h * rodas::kDrift[s];
  }

  std::unique_ptr<StepMatrix> matrix_;
  std::vector<Cell> cells_;
  std::vector<double> point_, on_point_, on_stages_, multiplied_, on_entries_,
      entry_rows_;
};

}  // namespace eabf

#endif
