// Plans and solves the groups of a PDE, at any of its levels.
#ifndef EABF_MODEL_PDE_PDE_SOLVER_HPP
#define EABF_MODEL_PDE_PDE_SOLVER_HPP

#include <memory>
#include <vector>

#include "model/pde/time/adjoint.hpp"
#include "model/pde/time/walk.hpp"

namespace eabf {

class PdeSolver {
 public:
  // With `looks_beside`, each level is also read just beside each point.
  PdeSolver(const PdeSpec& spec, bool looks_beside, WorkMeter& meter);

  // Called before the solves at each set of parameters.
  void begin();

  // Gives a course its inputs and its outline. With `like`, the pieces are cut
  // as that one's are.
  Status plan(const double* parameters, int group, const Course* like,
              Course& course, Failure& failure);
  Status solve(Course& course, int level, Solution& out);

  // A parameter, and a value of it as Outliner::untied() gives.
  using Untied = std::vector<std::pair<int, double>>;

  // Adds the derivatives of the sum by `on_cells` to those of each parameter.
  // With `untied`, those that move a jump off another's place go there instead.
  void pull(const Course& course, int level,
            const std::vector<double>& on_cells,
            std::vector<double>& parameters, std::vector<double>& gradient,
            Untied* untied);

  // Null if nothing has been solved there.
  const Resolution* resolution(int level) const {
    return rungs_[level] ? &rungs_[level]->resolution : nullptr;
  }

 private:
  struct Rung {
    Resolution resolution;
    TimeWalk walk{resolution};
    PdeAdjoint adjoint{resolution};

    Rung(const PdeSpec& spec, int level, bool looks_beside, Scalars& scalars,
         WorkMeter& meter)
        : resolution(spec, level, looks_beside, scalars, meter) {}
  };

  // The time by which the terms in time have settled; NaN if they never do.
  double horizon(int group);

  const PdeSpec& spec_;
  bool looks_beside_;
  WorkMeter& meter_;
  Scalars scalars_;
  Program in_time_;
  Outliner outliner_;
  std::vector<std::unique_ptr<Rung>> rungs_;
  InputWeights weights_;
};

}  // namespace eabf

#endif
