// The right-hand side of an ODE, in the forms that the solvers need.
#ifndef EABF_MODEL_ODE_SYSTEM_HPP
#define EABF_MODEL_ODE_SYSTEM_HPP

#include <algorithm>
#include <eabf/cash_karp.hpp>
#include <vector>

#include "expression/program.hpp"
#include "support/numbers.hpp"

namespace eabf {

// The first registers are fixed: the time, the middle of the current segment,
// the states, and a value, slope and origin for each forcing.
constexpr int kTimeRegister = 0;
constexpr int kMidpointRegister = 1;
constexpr int kFirstStateRegister = 2;
constexpr int kRegistersPerForcing = 3;

struct Equations {
  int states = 0;
  int forcings = 0;
  Setup setup;          // gives the initial values
  Program segment;      // constant between breaks; gives the times of switches
  Program derivatives;  // these three are empty for a model in R
  Program jacobian;
  Program observe;                  // gives the outputs that are not states
  std::vector<int> jacobian_cells;  // column-major; the last column is d/dt
  bool has_jacobian = false;
  Program drives;              // see DriveScan
  int frozen_at_register = 0;  // the time of the states that `drives` reads
  // For each root of a state: its argument, the first equation that has it,
  // and the state of which that argument is a multiple, or -1.
  Program roots;
  std::vector<int> root_equations, root_states;
  Program divisors;  // see PoleWatch

  int forcing_register(int forcing) const {
    return kFirstStateRegister + states + kRegistersPerForcing * forcing;
  }
};

class OdeSystem {
 public:
  OdeSystem(const Equations& equations, int inputs, double cost)
      : equations_(equations),
        cost_(cost),
        registers_(equations.setup.registers),
        inputs_(inputs),
        scratch_(static_cast<std::size_t>(kCashKarpVectors) * states()) {}
  virtual ~OdeSystem() = default;

  int states() const { return equations_.states; }
  double cost() const { return cost_; }  // of one call to derivatives()
  double* registers() { return registers_.data(); }
  std::vector<double>& inputs() { return inputs_; }

  virtual void derivatives(double t, const double* y, double* dydt) = 0;
  virtual void observe(double t, const double* y, double* outputs) = 0;
  // Negative only where the equations took a root as zero.
  virtual void root_arguments(double t, const double* y, double* out) = 0;
  virtual void divisors(double /*t*/, const double* /*y*/, double* /*out*/) {}

  // A system whose switches cannot be seen is told of each segment.
  virtual bool is_opaque() const { return false; }
  virtual void enter_segment(double /*from*/, double /*to*/) {}
  // Called at the start of each group.
  virtual void restart() {}

  virtual void advance(const Steps& steps) {
    const auto f = [this](double t, const double* z, double* dzdt) {
      derivatives(t, z, dzdt);
    };
    cash_karp(DynamicSize{states()}, f, steps, scratch());
  }

  // Fills a column for each state and one for time, by forward differences
  // from `dydt`. `step` gives the scale of a change that matters.
  virtual void jacobian(double t, const double* y, const double* dydt,
                        double step, double* out) {
    const int n = states();
    double* const moved = scratch();
    std::copy_n(y, n, moved);
    for (int j = 0; j <= n; ++j, out += n) {
      double& x = j < n ? moved[j] : t;
      const double kept = x;
      const double scale =
          std::fabs(kept) + step * (j < n ? std::fabs(dydt[j]) : 1);
      x += 1e-8 * (scale > 0 ? scale : 1e-8);
      derivatives(t, moved, out);
      for (int i = 0; i < n; ++i) out[i] = (out[i] - dydt[i]) / (x - kept);
      x = kept;
    }
  }

  // sqrt(x) at 0 has no slope; the step's error estimate covers for it.
  void finite_jacobian(double t, const double* y, const double* dydt,
                       double step, double* out) {
    jacobian(t, y, dydt, step, out);
    for (int i = 0, size = states() * (states() + 1); i < size; ++i) {
      if (!std::isfinite(out[i])) out[i] = 0;
    }
  }

 protected:
  const Equations& equations() const { return equations_; }
  double* scratch() { return scratch_.data(); }

 private:
  const Equations& equations_;
  double cost_;
  std::vector<double> registers_, inputs_, scratch_;
};

}  // namespace eabf

#endif
