// A station is a set of points at which the formulas are run: those inside, on
// one side, or at the observations. It keeps what changes with the place alone.
#ifndef EABF_MODEL_PDE_SYSTEM_STATION_HPP
#define EABF_MODEL_PDE_SYSTEM_STATION_HPP

#include <vector>

#include "model/pde/scheme/scheme.hpp"

namespace eabf {

// The terms that are constant between the breaks of the axes of place, as each
// cell of an unknown field is. So their cost does not grow with the mesh.
class Patches {
 public:
  explicit Patches(const PdeSpec& spec);

  void fill(const Scalars& scalars, const Outline& outline, int group);
  // Takes the weights on them back to the scalars, and clears them.
  void pull(Scalars& scalars);

  int column(int index) const { return table_.of_register[index]; }
  Columns& table() { return table_; }

 private:
  const PdeSpec& spec_;
  std::vector<int> leaves_, terms_;
  Columns table_;
  std::unique_ptr<ColumnProgram> program_;
};

class Station {
 public:
  // `results` has all that any of its tasks will give.
  Station(const PdeSpec& spec, Patches& patches,
          const std::vector<int>& results);

  ColumnProgram task(const std::vector<int>& results) const;

  int rows() const { return length(spots_); }
  RowRange all() const { return {0, rows()}; }
  const Spot& spot(int row) const { return spots_[row]; }
  Columns& table() { return table_; }
  const double* column(int index) const {
    return table_.value.col(table_.of_register[index]).data();
  }
  Reads reads() { return table_.value.leftCols(reads_); }
  Reads on_reads() { return table_.weight.leftCols(reads_); }

  // With `is_inset`, a point on a break is moved just inside its own piece,
  // since a term may have no value on it.
  void place(std::vector<Spot> spots, const Scheme& scheme,
             const Outline& outline, bool is_inset);
  void fill(const Scalars& scalars);

  void clear_weights();
  // Takes the weights on the terms in place back to the scalars and the
  // patches, and clears them. Those on the geometry stay.
  void pull_terms(Scalars& scalars);
  // To the ends of the pieces, as the points move with their elements.
  void pull_geometry(const Lines& lines,
                     std::vector<PartitionWeights>& weights) const;

  double cost() const { return rows() * (program_->cost() + length(patched_)); }

 protected:
  const PdeFormulas& formulas() const { return formulas_; }

 private:
  const PdeFormulas& formulas_;
  Patches& patches_;
  int reads_, first_patched_ = 0, first_term_ = 0;
  std::vector<int> patched_;
  Columns table_;
  std::unique_ptr<ColumnProgram> program_;
  std::vector<Spot> spots_;
  std::vector<int> patch_of_row_;
};

// Adds to the ends of its piece the weights on where a stretch lies.
inline void pull_stretch(const LineStretch& stretch, double on_from,
                         double on_half, PartitionWeights& weights) {
  const double on_width =
      on_from * stretch.from_share + on_half * stretch.half_share;
  weights.ends[stretch.piece] += on_from - on_width;
  weights.ends[stretch.piece + 1] += on_width;
}

// A station whose points stay at given places, wherever the elements lie.
class Probes : public Station {
 public:
  using Station::Station;

  // `places` has a row for each point.
  void place(const Eigen::MatrixXd& places, const Scheme& scheme,
             const Outline& outline);
  void gather(const Scheme& scheme, const double* x, RowRange rows);
  // Adds the weights on those rows' reads to `on_x`, and clears them. With `x`,
  // it also notes how they would change if the points moved.
  void spread(const Scheme& scheme, const double* x, RowRange rows,
              double* on_x);

  void clear_weights();
  // Returns the weights on the places.
  Eigen::MatrixXd pull_geometry(const Lines& lines,
                                const std::vector<AxisRegisters>& axes,
                                std::vector<PartitionWeights>& weights);

 private:
  // Of each order up to 2, along each axis.
  using Shapes = std::array<std::array<Basis::Nodal, 3>, 2>;

  std::vector<Shapes> shapes_;
  int dimensions_ = 1, fields_ = 0;
  Eigen::MatrixXd on_sites_;  // their coordinates within their elements
};

}  // namespace eabf

#endif
