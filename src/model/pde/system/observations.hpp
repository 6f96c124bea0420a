// From the unknowns of a PDE to its outputs at the points of a design.
#ifndef EABF_MODEL_PDE_SYSTEM_OBSERVATIONS_HPP
#define EABF_MODEL_PDE_SYSTEM_OBSERVATIONS_HPP

#include <array>
#include <vector>

#include "model/pde/system/weak_system.hpp"

namespace eabf {

// Two meshes may agree at one place by chance, or because a front has reached
// it on neither. So their difference is the largest there and just beside it.
// A mesh is read at two places on each side of a point: its nearer two are the
// further two of the next level.
constexpr int kBesidePlaces = 4;
using Beside = std::vector<std::array<double, kBesidePlaces>>;  // of each cell

class OutputRecorder {
 public:
  // Without `beside`, no place is read but the point's own.
  OutputRecorder(const PdeSpec& spec, WeakSystem& system, int level,
                 Beside* beside, WorkMeter& meter);

  void lay_out(const Outline& outline, int group, bool is_same_mesh);
  void fill();

  // Of some points at one time. Before any step, a field `is_profile`: its own
  // initial formula, and no polynomial through it.
  void record(const Standpoint& at, RowRange points, bool is_profile,
              Solution& out);
  // Adds to `on_x` from the weights on every cell.
  void pull(const Standpoint& at, RowRange points, bool is_profile,
            const std::vector<double>& on_cells, Unknowns& on_x);

  void clear_weights() { probes_.clear_weights(); }
  void pull_places(std::vector<PartitionWeights>& weights);

 private:
  RowRange rows_of(RowRange points) const {
    return {(points.first - first_point_) * places_, points.count * places_};
  }
  bool is_missing(int point, int output) const;
  void load(const Standpoint& at, RowRange rows);

  const PdeSpec& spec_;
  WeakSystem& system_;
  WorkMeter& meter_;
  int level_;
  Beside* beside_;
  int places_;  // for each point
  Probes probes_;
  Program instant_;
  std::array<ColumnProgram, 2> tasks_;  // the second is of the profile
  int group_ = -1, first_point_ = 0;
  Eigen::MatrixXd results_;
};

// Moves `other` as far from `value` as the two levels are beside each point.
void widen_beside(const PdeSpec& spec, int group, const Beside& fine,
                  const Beside& coarse, Solution& out);

}  // namespace eabf

#endif
