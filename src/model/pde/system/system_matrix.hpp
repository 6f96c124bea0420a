// The matrix of Newton's method for a WeakSystem: minus the derivative of the
// residual in the unknowns, where the rates are a `shift` times those. Factors
// are kept for each shift for as long as the derivatives stay the same, so the
// steps and the groups of a linear problem share them.
#ifndef EABF_MODEL_PDE_SYSTEM_SYSTEM_MATRIX_HPP
#define EABF_MODEL_PDE_SYSTEM_SYSTEM_MATRIX_HPP

#include <memory>
#include <vector>

#include "model/pde/system/weak_system.hpp"

namespace eabf {

// The fields' factors, with the border eliminated last.
class BorderedFactors {
 public:
  // `rows` has the border's rows as its columns.
  BorderedFactors(std::unique_ptr<Factors> fields,
                  const Eigen::MatrixXd& columns, const Eigen::MatrixXd& rows,
                  const Eigen::VectorXd& shifted_mass, WorkMeter& meter);

  const Factors& fields() const { return *fields_; }
  void solve(Unknowns& x, bool is_transposed = false);

 private:
  std::unique_ptr<Factors> fields_;
  WorkMeter& meter_;
  Eigen::MatrixXd solved_columns_, rows_, inverse_;
  Eigen::VectorXd border_;
};

class SystemMatrix {
 public:
  SystemMatrix(const PdeSpec& spec, WeakSystem& system, WorkMeter& meter);

  // Work is counted as if no factors were left from before this.
  void begin() { ++round_; }
  void forget() { kept_.clear(); }

  // Freezes the scheme there too. The failure's state is a slot.
  Failure linearise(const Standpoint& at, bool is_start,
                    bool will_thaw = false);
  // Takes the weights on what was frozen back to that standpoint.
  void thaw(const Standpoint& at, Unknowns& on_x, Unknowns& on_rates);

  // The rest are of that linearisation.
  const Unknowns& mass() const { return mass_; }
  std::shared_ptr<BorderedFactors> factors(double shift);
  // The fastest that a source makes a field grow.
  double growth_rate() const;
  // No field lessens the source of another, or is in its flux.
  bool is_cooperative() const;
  Scheme::Exponents least_exponents() const;

 private:
  struct Kept {
    double shift;
    long round;
    std::shared_ptr<BorderedFactors> factors;
  };

  void weigh_inside();
  void add_sides();
  void find_border(const Standpoint& at);
  void make_room();

  const PdeSpec& spec_;
  const PdeFormulas& formulas_;
  WeakSystem& system_;
  WorkMeter& meter_;
  Couplings jacobian_, stiffness_;
  Eigen::MatrixXd columns_, rows_, spare_;
  Unknowns mass_, moved_, base_, on_x_, on_rates_;
  // Of the linearisation before, for a linear problem.
  Eigen::MatrixXd last_stiffness_, last_columns_, last_rows_;
  Unknowns last_mass_;
  std::vector<double> last_frozen_;
  std::vector<Kept> kept_;
  long round_ = 0;
};

}  // namespace eabf

#endif
