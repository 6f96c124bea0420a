// Looks for a phase that lies wholly between two that the solution was seen in:
// at one point within a step, or between two points. R/model-pde-phases.R says
// what a phase is.
#ifndef EABF_MODEL_PDE_TIME_PHASE_WATCH_HPP
#define EABF_MODEL_PDE_TIME_PHASE_WATCH_HPP

#include <array>
#include <vector>

#include "model/pde/time/course.hpp"

namespace eabf {

class PhaseWatch {
 public:
  PhaseWatch(WeakSystem& system, WorkMeter& meter);

  // After the mesh is laid out.
  void start();

  // The share of the way from one standpoint to the other at which a point is
  // first seen in a third phase, or 1. One shorter than `least` is ignored. It
  // is a half if a point has leapt a pole.
  double first_skipped(const Standpoint& from, const Standpoint& to,
                       double least);

  // What moves meets each point in turn, so it is hidden only once it has been
  // between the same two for more than the time `allowed`.
  void look_in_equations(const Standpoint& at, double lasted, double allowed);
  void look_in_integrals(const Standpoint& at);
  Hidden hidden() const { return hidden_; }

 private:
  struct Snapshot {
    std::vector<double> scalars;
    Eigen::MatrixXd reads, phases, poles;
  };
  struct End {
    const Snapshot& snapshot;
    int row;
  };
  struct Path {
    End from, to;
  };
  // Works registers out at one point.
  struct PointProgram {
    Program program;
    std::vector<int> inputs;
  };

  PointProgram point_program(const std::vector<int>& results) const;
  void read(const Standpoint& at, Snapshot& out);
  void run(const PointProgram& own, const Path& path, double share);
  double third_phase(const Path& path, int phase, double least);
  bool has_peak(const Path& path, const PointProgram& terms);

  WeakSystem& system_;
  WorkMeter& meter_;
  ColumnProgram all_phases_, all_poles_;  // at every point
  PointProgram phases_, equations_, integrands_;
  Snapshot before_, now_;
  std::vector<double> registers_;
  std::vector<std::array<int, 2>> gaps_;  // the points on each side
  // How long a peak, and an edge, have been in each of those.
  std::vector<std::array<double, 2>> hidden_times_;
  Hidden hidden_;
};

}  // namespace eabf

#endif
