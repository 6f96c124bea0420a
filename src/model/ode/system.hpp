// The right-hand side of an ODE, in the forms that the solvers need.
#ifndef EABF_MODEL_ODE_SYSTEM_HPP
#define EABF_MODEL_ODE_SYSTEM_HPP

#include <algorithm>
#include <eabf/batch.hpp>
#include <eabf/cash_karp.hpp>
#include <eabf/stage_adjoint.hpp>
#include <memory>
#include <vector>

#include "model/ode/equations.hpp"
#include "support/aligned.hpp"
#include "support/numbers.hpp"

namespace eabf {

// The entry points of a generated library; any may be null. `r` is the
// registers, and `a` the entries of an Elimination.
struct NativeCode {
  using Evaluate = void (*)(double* r, double t, const double* y, double* out);
  using Advance = void (*)(double* r, const Steps* steps, double* scratch);
  using AdvanceBatch = void (*)(LaneSteps* steps);
  using Factorise = void (*)(double* a);
  using Segment = void (*)(double* r);
  using Substitute = void (*)(const double* a, double* x);
  // As ProgramDerivatives::adjoint(), after it has run the program.
  using Adjoint = void (*)(double* r, double t, const double* y,
                           const double* seeds, double* weights);
  // As adjoint_stages().
  using StepAdjoint = void (*)(double* r, const ScaledStages* step,
                               const double* y, const double* on_change,
                               double* on_state, double* weights,
                               double* scratch);
  Evaluate derivatives = nullptr;
  Evaluate jacobian = nullptr;
  Advance advance = nullptr;
  Factorise factorise = nullptr;
  Substitute substitute = nullptr;
  Adjoint adjoint_derivatives = nullptr;
  Adjoint adjoint_jacobian = nullptr;
  AdvanceBatch advance_batch = nullptr;
  Evaluate observe = nullptr;  // gives every output, wanted or not
  StepAdjoint adjoint_step = nullptr;
  Segment segment = nullptr;
  Evaluate roots = nullptr;
  Evaluate divisors = nullptr;
  // Steps the states outside the linear part. In place of scratch space it has
  // the table of LinearPart::cross_steps().
  Advance advance_driven = nullptr;
  // As advance_batch, for the driven states and for a step of an adaptive mesh.
  AdvanceBatch driven_batch = nullptr;
  AdvanceBatch explicit_trial = nullptr;
  AdvanceBatch stiff_trial = nullptr;
};

class ImplicitValues;

class OdeSystem {
 public:
  OdeSystem(const Equations& equations, int inputs, double cost,
            NativeCode native = {});
  virtual ~OdeSystem();

  const Equations& equations() const { return equations_; }
  const NativeCode& native() const { return native_; }
  int states() const { return equations_.states; }
  double cost() const { return cost_; }  // of one call to derivatives()
  double* registers() { return registers_.data(); }
  std::vector<double>& inputs() { return inputs_; }

  // Null unless it has delays or constraints.
  ImplicitValues* implicit() { return implicit_.get(); }
  void keep_step();

  // Fills in the implicit values that `program` reads. run() does so itself.
  void prepare(const Program& program, double t, const double* y) {
    if (implicit_) find_implicit(program, t, y);
  }

  // Whether the event functions keep their outcomes in registers.
  bool holds_outcomes() const { return holds_outcomes_; }
  void hold_outcomes(bool hold) { holds_outcomes_ = hold; }

  virtual void derivatives(double t, const double* y, double* dydt) = 0;
  virtual void observe(double t, const double* y, double* outputs) = 0;
  // Negative only where the equations took a root as zero.
  virtual void root_arguments(double t, const double* y, double* out) = 0;

  // A system whose switches cannot be seen is told of each segment.
  virtual bool is_opaque() const { return false; }
  virtual void enter_segment(double /*from*/, double /*to*/) {}
  // Called at the start of each group.
  virtual void restart() {}
  // The fixed delays that the formulas do not show, for a walk over these
  // times.
  virtual std::vector<double> hidden_delays(double /*from*/, double /*to*/,
                                            const double* /*y*/) {
    return {};
  }

  virtual void advance(const Steps& steps) {
    const auto f = [this](double t, const double* z, double* dzdt) {
      derivatives(t, z, dzdt);
    };
    cash_karp(DynamicSize{states()}, f, steps, scratch());
  }

  void run(const Program& program, double t, const double* y, double* out) {
    prepare(program, t, y);
    run_again(program, t, y, out);
  }

  // With the implicit values as they stand.
  void run_again(const Program& program, double t, const double* y,
                 double* out) {
    double* const r = registers();
    r[kTimeRegister] = t;
    std::copy_n(y, states(), r + kFirstStateRegister);
    program.run(r, out);
  }

  void run_segment() {
    native_.segment != nullptr ? native_.segment(registers())
                               : equations_.segment.run(registers());
  }

  // The Jacobian at `Equations::jacobian_cells`. Some may not be finite.
  const std::vector<double>& jacobian_entries(double t, const double* y) {
    if (native_.jacobian != nullptr) {
      prepare(equations_.jacobian, t, y);
      native_.jacobian(registers(), t, y, entries_.data());
    } else {
      run(equations_.jacobian, t, y, entries_.data());
    }
    return entries_;
  }

  // Fills a column for each state and one for time. Without formulas it takes
  // differences from `dydt`, and `step` gives the scale of a change that
  // matters.
  void jacobian(double t, const double* y, const double* dydt, double step,
                double* out);

  // The largest rate at which a state changes with itself, the `ignored` aside.
  double fastest_rate(double t, const double* y,
                      const std::vector<int>& ignored = {});

 protected:
  double* scratch() { return scratch_.data(); }

 private:
  void find_implicit(const Program& program, double t, const double* y);

  void differences(double t, const double* y, const double* dydt, double step,
                   int column, double* out);

  const Equations& equations_;
  NativeCode native_;
  double cost_;
  AlignedNumbers registers_, scratch_;
  std::vector<double> inputs_, entries_;
  std::unique_ptr<ImplicitValues> implicit_;
  bool holds_outcomes_ = true;
};

}  // namespace eabf

#endif
