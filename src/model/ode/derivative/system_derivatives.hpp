// The derivatives of a system's right-hand side, of its Jacobian and of its
// linear part's coefficients, in the state and in every register that they
// read.
#ifndef EABF_MODEL_ODE_DERIVATIVE_SYSTEM_DERIVATIVES_HPP
#define EABF_MODEL_ODE_DERIVATIVE_SYSTEM_DERIVATIVES_HPP

#include <algorithm>
#include <vector>

#include "derivative/program_derivatives.hpp"
#include "model/ode/implicit/implicit_values.hpp"
#include "model/ode/system.hpp"

namespace eabf {

enum class Formulas { derivatives, jacobian, linear };

class SystemDerivatives {
 public:
  SystemDerivatives(OdeSystem& system, const std::vector<char>& varies)
      : system_(system),
        past_(system.equations().implicit.has_delays() ? system.implicit()
                                                       : nullptr),
        derivatives_(system.equations().derivatives, varies),
        unheld_(system.equations().unheld, varies),
        jacobian_(system.equations().jacobian, varies),
        linear_(system.equations().linear.program, varies),
        weights_(varies.size()),
        values_(system.states() + system.equations().jacobian_cells.size() +
                linear_.program().results.size()),
        scratch_(static_cast<std::size_t>(kStageAdjointVectors) *
                 system.states()) {}

  OdeSystem& system() { return system_; }

  // The rows or the weights of the tape's quantities, which delays read.
  void use_tape(double* tape) { tape_ = tape; }

  // A row of directions for each register, all zero.
  void start_tangent(const Lanes& lanes) {
    if (length(rows_) != length(weights_) * lanes.width())
      rows_.assign(weights_.size() * lanes.width(), 0.0);
  }
  double* rows() { return rows_.data(); }

  // Returns the formulas' values.
  const double* tangent(Formulas formulas, const Lanes& lanes, double t,
                        const double* y, const double* directions,
                        double* out) {
    const ProgramDerivatives& derivatives = run(formulas, t, y);
    std::copy_n(directions, system_.states() * lanes.width(),
                lanes.row(rows(), kFirstStateRegister));
    if (past_ != nullptr) {
      for (const int target : past_->term_targets())
        lanes.clear(lanes.row(rows(), target));
      for (const PastTerm& term : past_->terms())
        lanes.add(lanes.row(rows(), term.target), term.weight,
                  lanes.row(tape_, term.source));
    }
    derivatives.tangent(lanes, system_.registers(), rows(), out);
    return values_.data();
  }

  // Generated code is quicker, but a branch with no value can spoil its sums.
  void start_adjoint(bool carefully) {
    is_careful_ = carefully;
    std::fill(weights_.begin(), weights_.end(), 0.0);
  }
  double* weights() { return weights_.data(); }

  // `on_state` gets the weights on y. Those on other registers add up.
  void adjoint(Formulas formulas, double t, const double* y,
               const double* seeds, double* on_state) {
    const NativeCode::Adjoint native =
        formulas == Formulas::jacobian ? system_.native().adjoint_jacobian
                                       : system_.native().adjoint_derivatives;
    if (native != nullptr && formulas != Formulas::linear && may_be_native()) {
      const Equations& equations = system_.equations();
      system_.prepare(formulas == Formulas::jacobian ? equations.jacobian
                                                     : equations.derivatives,
                      t, y);
      native(system_.registers(), t, y, seeds, weights());
    } else {
      run(formulas, t, y).adjoint(system_.registers(), seeds, weights());
    }
    if (past_ != nullptr) {
      for (const PastTerm& term : past_->terms())
        tape_[term.source] += term.weight * weights_[term.target];
      for (const int target : past_->term_targets()) weights_[target] = 0;
    }
    double* const own = weights() + kFirstStateRegister;
    for (int i = 0; i < system_.states(); ++i) {
      on_state[i] = own[i];
      own[i] = 0;
    }
  }

  // As adjoint_stages().
  void adjoint_step(const ScaledStages& step, const double* y,
                    const double* on_change, double* on_state) {
    const NativeCode::StepAdjoint native = system_.native().adjoint_step;
    if (native != nullptr && may_be_native() && system_.implicit() == nullptr)
      return native(system_.registers(), &step, y, on_change, on_state,
                    weights(), scratch_.data());
    adjoint_stages(
        DynamicSize{system_.states()},
        [this](double t, const double* z, double* out) {
          system_.derivatives(t, z, out);
        },
        [this](double t, const double* z, const double* seeds, double* out) {
          adjoint(Formulas::derivatives, t, z, seeds, out);
        },
        step, y, on_change, on_state, scratch_.data());
  }

 private:
  bool may_be_native() const {
    return !is_careful_ && system_.holds_outcomes();
  }

  const ProgramDerivatives& run(Formulas formulas, double t, const double* y) {
    const ProgramDerivatives& derivatives =
        formulas == Formulas::jacobian ? jacobian_
        : formulas == Formulas::linear ? linear_
        : system_.holds_outcomes()     ? derivatives_
                                       : unheld_;
    system_.run(derivatives.program(), t, y, values_.data());
    return derivatives;
  }

  OdeSystem& system_;
  ImplicitValues* past_;  // null without delays
  double* tape_ = nullptr;
  ProgramDerivatives derivatives_, unheld_, jacobian_, linear_;
  std::vector<double> rows_, weights_, values_, scratch_;
  bool is_careful_ = false;
};

}  // namespace eabf

#endif
