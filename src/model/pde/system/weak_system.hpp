// A PDE on one mesh, as the implicit system R(t, x, x') = 0. Its unknowns `x`
// are the nodes of each field, and then the border. Each operation on them has
// its adjoint here too, which adds to the weights on all else that it read.
#ifndef EABF_MODEL_PDE_SYSTEM_WEAK_SYSTEM_HPP
#define EABF_MODEL_PDE_SYSTEM_WEAK_SYSTEM_HPP

#include <memory>
#include <vector>

#include "model/pde/system/station.hpp"

namespace eabf {

using Unknowns = Eigen::VectorXd;

// The system is at a time `t` with these unknowns, and these rates or none.
struct Standpoint {
  double t;
  const Unknowns& x;
  const Unknowns* rates = nullptr;
};

class WeakSystem {
 public:
  // The inside, or a side.
  struct Region {
    const WeakForm& form;
    int side;  // -1 for the inside
    Station station;
    ColumnProgram tests, jacobian, coupled, totals;
    Eigen::MatrixXd results{}, seeds{};

    Region(const PdeSpec& spec, Patches& patches, int own_side,
           const std::vector<int>& all);
  };

  WeakSystem(const PdeSpec& spec, Scalars& scalars, WorkMeter& meter);

  // False if the mesh differs from the last one.
  bool lay_out(const Lines& lines, const Outline& outline);
  // After any change of the setup. False if a sensor is outside the domain.
  bool fill(const Outline& outline, int group);

  const PdeFormulas& formulas() const { return formulas_; }
  Scalars& scalars() { return scalars_; }
  Patches& patches() { return patches_; }
  Scheme& scheme() { return *scheme_; }
  Region& inside() { return *regions_[0]; }
  const std::vector<std::unique_ptr<Region>>& regions() { return regions_; }
  int size() const { return scheme_->unknowns() + length(formulas_.border); }
  RowRange slot(int index) const;

  // Puts the standpoint in the scalars, and then in every table too.
  void load_scalars(const Standpoint& at);
  void load(const Standpoint& at);
  // The adjoint of each, which adds to `on_x` and any `on_rates`.
  void pull_scalars(const RegisterSet& varies, Unknowns& on_x,
                    Unknowns* on_rates);
  void pull_load(const Standpoint& at, const RegisterSet& varies,
                 Unknowns& on_x, Unknowns* on_rates);
  void clear_reads();

  void residual(const Standpoint& at, Unknowns& out);
  // With `varies` as the states alone, no other weight changes.
  void pull_residual(const Standpoint& at, const Unknowns& seeds,
                     const RegisterSet& varies, Unknowns& on_x,
                     Unknowns& on_rates);

  // Works the functionals out from the states. The adjoints of these two turn
  // the weights on the new `x` into those on the old.
  void refresh(double t, Unknowns& x);
  void pull_refresh(const Standpoint& at, Unknowns& on_x);
  void assign(const Assignment& change, double t, Unknowns& x);
  void pull_assign(const Assignment& change, const Standpoint& at,
                   Unknowns& on_x);

  void clear_weights();
  // Takes the weights on the terms in place, the mesh and the sensors' places
  // back to the scalars and the `weights`.
  void pull_places(std::vector<PartitionWeights>& weights);

 private:
  const Eigen::VectorXd& weights_of(const Region& region) const;
  int first_functional() const { return size() - formulas_.functionals; }
  void add_totals(bool is_coupled, double* out);
  void pull_totals(bool is_coupled, const double* seeds,
                   const RegisterSet& varies);
  ColumnProgram& task_of(const Assignment& change);
  // Leaves each node's weighted sum, and its weight, as the columns of `sums`.
  void sum_at_nodes(const Assignment& change, Eigen::MatrixXd& sums);

  const PdeSpec& spec_;
  const PdeFormulas& formulas_;
  Scalars& scalars_;
  WorkMeter& meter_;
  std::unique_ptr<Scheme> scheme_;
  Patches patches_;
  Program instant_;
  std::vector<std::unique_ptr<Region>> regions_;
  Probes sensors_;
  ColumnProgram coupled_sensors_, all_sensors_;
  std::vector<std::pair<const Assignment*, ColumnProgram>> changes_;
  Eigen::MatrixXd spare_, sums_;
  double cost_ = 0;  // of a residual
};

}  // namespace eabf

#endif
