// Looks for a phase that some point passed through within a step, which the
// step's stages may all have missed. R/model-pde-phases.R says what a phase is.
#ifndef EABF_MODEL_PDE_TIME_PHASE_WATCH_HPP
#define EABF_MODEL_PDE_TIME_PHASE_WATCH_HPP

#include <vector>

#include "model/pde/system/weak_system.hpp"

namespace eabf {

class PhaseWatch {
 public:
  PhaseWatch(WeakSystem& system, WorkMeter& meter);

  // The share of the way from one standpoint to the other at which a point is
  // first seen in a third phase, or 1. One shorter than `least` is ignored.
  double first_skipped(const Standpoint& from, const Standpoint& to,
                       double least);

 private:
  struct End {
    std::vector<double> scalars;
    Eigen::MatrixXd reads, phases;
  };

  void read(const Standpoint& at, End& end);
  double phase_at(int row, int phase, double share);
  double skipped_at(int row, int phase, double least);

  WeakSystem& system_;
  WorkMeter& meter_;
  ColumnProgram at_all_points_;
  Program at_one_point_;
  std::vector<int> inputs_;
  End from_, to_;
  std::vector<double> registers_;
};

}  // namespace eabf

#endif
