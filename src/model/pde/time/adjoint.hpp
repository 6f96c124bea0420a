// Goes back through the tape of one group. What it finds is the derivative of
// the numerical solution, whose elements and steps move with the breaks, the
// doses and the events. Only the viscosity of a shock is taken as fixed.
#ifndef EABF_MODEL_PDE_TIME_ADJOINT_HPP
#define EABF_MODEL_PDE_TIME_ADJOINT_HPP

#include <vector>

#include "model/pde/resolution.hpp"

namespace eabf {

// The weights that are left on the model's inputs, and on each axis.
struct InputWeights {
  std::vector<double> inputs;
  std::vector<PartitionWeights> axes;
};

class PdeAdjoint {
 public:
  explicit PdeAdjoint(Resolution& resolution)
      : own_(resolution),
        formulas_(own_.spec.formulas),
        system_(own_.system),
        scalars_(system_.scalars()) {}

  void run(const Course& course, const std::vector<double>& on_cells,
           InputWeights& out);

 private:
  void clear_places();
  void pull_setup();
  void pull_entry(int index, const std::vector<double>& on_cells);

  // The weight on the time since this was last asked. Those on the doses go to
  // their piece.
  double take_time(const TapeEntry& entry);
  void add_to_knot(int knot, double weight);
  // For weights on the state at a share of the step that comes before `index`.
  void pull_within(int index, double share, const Unknowns& on_state);
  const TapeEntry& step_before(int index) const;

  void linearise(int index);
  // Solves for the multipliers of a residual, whose unknowns have the weights
  // `wanted_`, and pulls it by them. Leaves the weights on its rates.
  void pull_root(const Standpoint& at, double shift);
  void pull_step(int index);
  void pull_rest(int index);
  void pull_observation(int index, const std::vector<double>& on_cells);
  void pull_crossing(int index);
  void pull_jump(const TapeEntry& entry);

  Resolution& own_;
  const PdeFormulas& formulas_;
  WeakSystem& system_;
  Scalars& scalars_;
  const Course* course_ = nullptr;
  InputWeights* out_ = nullptr;
  // On the state and its rates, as the walk stands.
  Unknowns on_x_, on_last_rates_;
  // On what the step under way stored, its time and its length.
  Eigen::Matrix<double, Eigen::Dynamic, dirk::kStages + 2> on_step_;
  double on_t_ = 0, on_h_ = 0;
  std::vector<double> on_knots_;
  Unknowns x_, rates_, base_, wanted_, seeds_, on_rates_, pulled_x_,
      pulled_rates_;
};

}  // namespace eabf

#endif
