// The terms of a PDE that change along one axis alone, of time or of place.
// They are the derivatives of an ODE that is walked and never solved, so the
// axis is cut at each jump and kink, and around each pulse, just as an ODE's
// mesh is. The walk along the time gives the doses too.
#ifndef EABF_MODEL_PDE_MESH_AXIS_HPP
#define EABF_MODEL_PDE_MESH_AXIS_HPP

#include <vector>

#include "model/ode/batch/dry_run.hpp"

namespace eabf {

// The terms are smooth on it.
struct Piece {
  double from, to;
  bool is_switched;  // a test changes its outcome at `from`
  // The inner edges of the parts that resolve the terms, as shares of it.
  std::vector<double> cuts;
  std::vector<double> doses{};  // the registers that hold those

  double width() const { return to - from; }
  double middle() const { return from + width() / 2; }
  int parts() const { return length(cuts) + 1; }
  double edge(int k) const {
    return k == 0 ? 0 : k < parts() ? cuts[k - 1] : 1;
  }
};

// What happens before a piece, or after the last: a state jumps, or else the
// observations are due that have `seen` so many of the events there.
struct Stop {
  int piece;
  Jump jump;  // its state is -1 for observations
  double seen;
};

struct Partition {
  std::vector<Piece> pieces;
  std::vector<Stop> stops;

  double end(int k) const {
    return k < length(pieces) ? pieces[k].from : pieces.back().to;
  }
  // At a break, the later one.
  int piece_at(double x) const;
};

class Axis {
 public:
  // Its terms start at `first_dose` with so many `doses`.
  Axis(OdeSpec spec, int first_dose, int doses, WorkMeter& meter);
  Axis(const Axis&) = delete;
  Axis& operator=(const Axis&) = delete;

  // Up to the group's usual end, or a later one.
  Status plan(const double* parameters, int group, double until,
              Partition& out);
  const Failure& failure() const { return dry_run_.failure(); }

 private:
  // As they are on this piece, even just past its ends.
  void terms_at(int piece, double x, double* out);
  void read_schedule(int group, Partition& out);
  void drop_slivers(std::vector<Piece>& pieces);
  bool jumps_before(const std::vector<Piece>& pieces, int k);
  bool is_idle_sliver(const std::vector<Piece>& pieces, int k);

  OdeSpec spec_;
  std::vector<double> usual_times_;
  DryRun dry_run_;
  int first_dose_, doses_;
  std::vector<int> held_registers_;
  std::vector<int> held_;  // of each piece, as in StepSchedule::Kind::freeze
  std::vector<double> no_state_, terms_;
  StepSchedule schedule_;
};

}  // namespace eabf

#endif
