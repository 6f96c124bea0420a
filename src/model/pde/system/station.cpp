#include "model/pde/system/station.hpp"

#include <algorithm>
#include <utility>

namespace eabf {
namespace {

// As a share of a piece.
constexpr double kInsetShare = 1e-12;

// Gives each register the next column, even if it already has one. Returns the
// count of columns.
int add_columns(const std::vector<int>& registers, int next, Columns& table) {
  for (const int index : registers) {
    if (table.of_register[index] < 0) table.of_register[index] = next;
    ++next;
  }
  return next;
}

// Those that are computed, and so are no leaves of the table.
std::vector<int> without_columns(std::vector<int> registers,
                                 const Columns& table) {
  registers.erase(
      std::remove_if(registers.begin(), registers.end(),
                     [&](int index) { return table.of_register[index] >= 0; }),
      registers.end());
  return registers;
}

// The sum over an element's nodes of the field, by these weights.
double weigh_nodes(const double* x, const int* unknown,
                   const Basis::Nodal& along, const Basis::Nodal& up) {
  double sum = 0;
  for (Eigen::Index j = 0; j < up.size(); ++j) {
    double row = 0;
    for (Eigen::Index i = 0; i < along.size(); ++i)
      row += along[i] * x[*unknown++];
    sum += up[j] * row;
  }
  return sum;
}

}  // namespace

Patches::Patches(const PdeSpec& spec) : spec_(spec) {
  const PdeFormulas& formulas = spec.formulas;
  for (const AxisRegisters& axis : formulas.axes) {
    leaves_.push_back(axis.middle);
    leaves_.insert(leaves_.end(), axis.tables.begin(), axis.tables.end());
  }
  std::vector<int> results = equation_results(formulas, true);
  for (const std::vector<int>* own : {&spec.outputs, &spec.first_outputs})
    results.insert(results.end(), own->begin(), own->end());
  table_.of_register.assign(formulas.setup.registers.size(), -1);
  add_columns(leaves_, 0, table_);
  terms_ = without_columns(
      formulas.stages.handed_on(formulas.program, Stage::patch, results),
      table_);
  program_ = std::make_unique<ColumnProgram>(
      formulas.stages.part(formulas.program, Stage::patch, terms_),
      table_.of_register);
  add_columns(terms_, length(leaves_), table_);
}

void Patches::fill(const Scalars& scalars, const Outline& outline, int group) {
  const PdeFormulas& formulas = spec_.formulas;
  const int across = length(outline[0].pieces);
  const int count =
      across * (formulas.dimensions > 1 ? length(outline[1].pieces) : 1);
  table_.value.resize(count, length(leaves_) + length(terms_));
  table_.weight.setZero(count, table_.value.cols());
  for (int patch = 0; patch < count; ++patch) {
    int column = 0;
    for (int axis = 0; axis < formulas.dimensions; ++axis) {
      const double middle =
          outline[axis]
              .pieces[axis == 0 ? patch % across : patch / across]
              .middle();
      table_.value(patch, column++) = middle;
      for (const Forcing& own : spec_.axes[axis].schedules[group].forcings) {
        double line[kRegistersPerForcing];
        own.piece(middle, kAllEvents, line);
        for (const double number : line) table_.value(patch, column++) = number;
      }
    }
  }
  program_->run(scalars, table_, {0, count},
                table_.value.rightCols(length(terms_)));
}

void Patches::pull(Scalars& scalars) {
  program_->pull(scalars, table_, {0, static_cast<int>(table_.value.rows())},
                 table_.weight.rightCols(length(terms_)),
                 spec_.formulas.stages.varying);
  table_.weight.setZero();
}

Station::Station(const PdeSpec& spec, Patches& patches,
                 const std::vector<int>& results)
    : formulas_(spec.formulas),
      patches_(patches),
      reads_(length(formulas_.reads)) {
  const Stages& stages = formulas_.stages;
  table_.of_register.assign(formulas_.setup.registers.size(), -1);
  first_patched_ = add_columns(formulas_.reads, 0, table_);
  for (const AxisRegisters& axis : formulas_.axes) {
    first_patched_ = add_columns(
        {axis.coordinate, axis.half, axis.share, axis.offset, axis.penalty},
        first_patched_, table_);
  }
  patched_ = without_columns(
      stages.handed_on(formulas_.program, Stage::patch, results), table_);
  first_term_ = add_columns(patched_, first_patched_, table_);
  const std::vector<int> terms = without_columns(
      stages.handed_on(formulas_.program, Stage::place, results), table_);
  program_ = std::make_unique<ColumnProgram>(
      stages.part(formulas_.program, Stage::place, terms), table_.of_register);
  add_columns(terms, first_term_, table_);
}

ColumnProgram Station::task(const std::vector<int>& results) const {
  return {formulas_.stages.part(formulas_.program, Stage::point, results),
          table_.of_register};
}

void Station::place(std::vector<Spot> spots, const Scheme& scheme,
                    const Outline& outline, bool is_inset) {
  spots_ = std::move(spots);
  table_.value.resize(rows(), first_term_ + program_->results());
  reads().setZero();
  const Lines& lines = scheme.lines();
  patch_of_row_.assign(rows(), 0);
  for (int axis = 0; axis < length(lines); ++axis) {
    const AxisRegisters& own = formulas_.axes[axis];
    const auto out = [&](int index) {
      return table_.value.col(table_.of_register[index]).data();
    };
    double *const coordinate = out(own.coordinate), *const half = out(own.half),
                  *const share = out(own.share),
                  *const offset = out(own.offset),
                  *const penalty = out(own.penalty);
    for (int row = 0; row < rows(); ++row) {
      const Spot& spot = spots_[row];
      const LineStretch& stretch = lines[axis][spot.stretch[axis]];
      const Piece& piece = outline[axis].pieces[stretch.piece];
      const double inset = is_inset ? kInsetShare * piece.width() : 0;
      coordinate[row] =
          std::clamp(stretch.from + stretch.half * (1 + spot.at[axis]),
                     piece.from + inset, piece.to - inset);
      half[row] = stretch.half;
      share[row] = spot.share[axis];
      offset[row] = spot.offset[axis];
      penalty[row] = scheme.boundary_penalty(stretch.degree);
      patch_of_row_[row] +=
          stretch.piece * (axis == 0 ? 1 : length(outline[0].pieces));
    }
  }
}

void Station::fill(const Scalars& scalars) {
  for (int k = 0; k < length(patched_); ++k) {
    const auto from = patches_.table().value.col(patches_.column(patched_[k]));
    auto to = table_.value.col(first_patched_ + k);
    for (int row = 0; row < rows(); ++row) to[row] = from[patch_of_row_[row]];
  }
  program_->run(scalars, table_, all(),
                table_.value.rightCols(program_->results()));
}

void Station::clear_weights() {
  table_.weight.setZero(rows(), table_.value.cols());
}

void Station::pull_terms(Scalars& scalars) {
  const RegisterSet& varying = formulas_.stages.varying;
  program_->pull(scalars, table_, all(),
                 table_.weight.rightCols(program_->results()), varying);
  for (int k = 0; k < length(patched_); ++k) {
    if (varying[patched_[k]] == 0) continue;
    auto to = patches_.table().weight.col(patches_.column(patched_[k]));
    const auto from = table_.weight.col(first_patched_ + k);
    for (int row = 0; row < rows(); ++row) to[patch_of_row_[row]] += from[row];
  }
  table_.weight.rightCols(table_.weight.cols() - first_patched_).setZero();
}

void Station::pull_geometry(const Lines& lines,
                            std::vector<PartitionWeights>& weights) const {
  for (int axis = 0; axis < length(lines); ++axis) {
    const AxisRegisters& own = formulas_.axes[axis];
    const auto on_place = table_.weight.col(table_.of_register[own.coordinate]),
               on_half = table_.weight.col(table_.of_register[own.half]);
    for (int row = 0; row < rows(); ++row) {
      const Spot& at = spots_[row];
      pull_stretch(lines[axis][at.stretch[axis]], on_place[row],
                   on_half[row] + on_place[row] * (1 + at.at[axis]),
                   weights[axis]);
    }
  }
}

void Probes::place(const Eigen::MatrixXd& places, const Scheme& scheme,
                   const Outline& outline) {
  dimensions_ = static_cast<int>(places.cols());
  fields_ = scheme.fields();
  std::vector<Spot> spots(places.rows());
  shapes_.resize(spots.size());
  for (int row = 0; row < length(spots); ++row) {
    Spot& own = spots[row];
    shapes_[row][1][0].setOnes(1);
    for (int axis = 0; axis < dimensions_; ++axis) {
      locate(scheme.lines()[axis], places(row, axis), axis, own);
      scheme.basis(axis, own.stretch[axis])
          .at(own.at[axis], shapes_[row][axis]);
    }
  }
  Station::place(std::move(spots), scheme, outline, false);
  // A test of the place may turn on its last digit.
  for (int axis = 0; axis < dimensions_; ++axis)
    table().value.col(table().of_register[formulas().axes[axis].coordinate]) =
        places.col(axis);
}

void Probes::gather(const Scheme& scheme, const double* x, RowRange rows) {
  Reads out = reads();
  for (int row = rows.first; row < rows.first + rows.count; ++row) {
    const Shapes& own = shapes_[row];
    for (int i = 0; i < fields_; ++i) {
      const int* const unknown = scheme.unknowns_at(spot(row), i);
      for (int kind = 0; kind <= dimensions_; ++kind) {
        out(row, kind * fields_ + i) = weigh_nodes(
            x, unknown, own[0][kind == 1 ? 1 : 0], own[1][kind == 2 ? 1 : 0]);
      }
    }
  }
}

void Probes::spread(const Scheme& scheme, const double* x, RowRange rows,
                    double* on_x) {
  Reads given = on_reads();
  for (int row = rows.first; row < rows.first + rows.count; ++row) {
    const Shapes& own = shapes_[row];
    for (int read = 0; read < (1 + dimensions_) * fields_; ++read) {
      const double weight = std::exchange(given(row, read), 0);
      if (weight == 0) continue;
      const int across = read / fields_ == 1 ? 1 : 0,
                up = read / fields_ == 2 ? 1 : 0;
      const int* unknown = scheme.unknowns_at(spot(row), read % fields_);
      for (int axis = 0; axis < dimensions_ && x != nullptr; ++axis) {
        on_sites_(row, axis) +=
            weight * weigh_nodes(x, unknown, own[0][across + 1 - axis],
                                 own[1][up + axis]);
      }
      for (Eigen::Index j = 0; j < own[1][up].size(); ++j) {
        for (Eigen::Index i = 0; i < own[0][across].size(); ++i)
          on_x[*unknown++] += weight * own[0][across][i] * own[1][up][j];
      }
    }
  }
}

void Probes::clear_weights() {
  Station::clear_weights();
  on_sites_.setZero(rows(), dimensions_);
}

Eigen::MatrixXd Probes::pull_geometry(const Lines& lines,
                                      const std::vector<AxisRegisters>& axes,
                                      std::vector<PartitionWeights>& weights) {
  Station::pull_geometry(lines, weights);
  Eigen::MatrixXd on_places(rows(), dimensions_);
  for (int axis = 0; axis < dimensions_; ++axis) {
    const auto on_coordinate =
        table().weight.col(table().of_register[axes[axis].coordinate]);
    for (int row = 0; row < rows(); ++row) {
      const LineStretch& stretch = lines[axis][spot(row).stretch[axis]];
      const double own = on_places(row, axis) =
          on_coordinate[row] + on_sites_(row, axis) / stretch.half;
      pull_stretch(stretch, -own, -own * (1 + spot(row).at[axis]),
                   weights[axis]);
    }
  }
  return on_places;
}

}  // namespace eabf
