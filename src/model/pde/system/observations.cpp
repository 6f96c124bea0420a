#include "model/pde/system/observations.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

// In half widths of an element, along each axis.
constexpr double kBesideReach = 0.7;
constexpr double kProbeCost = 60;

std::vector<int> all_outputs(const PdeSpec& spec) {
  std::vector<int> all = spec.outputs;
  all.insert(all.end(), spec.first_outputs.begin(), spec.first_outputs.end());
  return all;
}

}  // namespace

OutputRecorder::OutputRecorder(const PdeSpec& spec, WeakSystem& system,
                               int level, Beside* beside, WorkMeter& meter)
    : spec_(spec),
      system_(system),
      meter_(meter),
      level_(level),
      beside_(beside),
      places_(beside != nullptr ? 1 + kBesidePlaces : 1),
      probes_(spec, system.patches(), all_outputs(spec)),
      instant_(spec.formulas.stages.part(spec.formulas.program, Stage::instant,
                                         all_outputs(spec))),
      tasks_{probes_.task(spec.outputs), probes_.task(spec.first_outputs)} {}

void OutputRecorder::lay_out(const Outline& outline, int group,
                             bool is_same_mesh) {
  if (std::exchange(group_, group) == group && is_same_mesh) return;
  first_point_ = spec_.design.group_start[group];
  const int points = spec_.design.group_start[group + 1] - first_point_;
  const Lines& lines = system_.scheme().lines();
  const std::array<int, 2> parts{spec_.ladder[level_].parts,
                                 spec_.ladder[std::max(level_ - 1, 0)].parts};
  Eigen::MatrixXd places(points * places_, length(lines));
  for (int axis = 0; axis < length(lines); ++axis) {
    const double from = outline[axis].end(0),
                 to = outline[axis].pieces.back().to;
    double* out = places.col(axis).data();
    for (int point = first_point_; point < first_point_ + points; ++point) {
      const double given = spec_.places[axis][point],
                   place = std::isnan(given) ? from : given;
      Spot spot;
      locate(lines[axis], place, axis, spot);
      const double reach =
          kBesideReach * lines[axis][spot.stretch[axis]].first_half;
      *out++ = place;
      for (int k = 0; k + 1 < places_; ++k) {
        *out++ = std::clamp(
            place + (k % 2 == 0 ? -reach : reach) / parts[k / 2], from, to);
      }
    }
  }
  probes_.place(places, system_.scheme(), outline);
}

void OutputRecorder::fill() {
  probes_.fill(system_.scalars());
  meter_.spend(probes_.cost());
}

bool OutputRecorder::is_missing(int point, int output) const {
  return spec_.is_placed[output] != 0 &&
         std::any_of(spec_.places.begin(), spec_.places.end(),
                     [point](const std::vector<double>& own) {
                       return std::isnan(own[point]);
                     });
}

void OutputRecorder::load(const Standpoint& at, RowRange rows) {
  system_.load_scalars(at);
  system_.scalars().run(instant_);
  probes_.gather(system_.scheme(), at.x.data(), rows);
  results_.resize(rows.count, length(spec_.outputs));
  meter_.spend(rows.count *
               (tasks_[0].cost() + kProbeCost * length(spec_.formulas.reads) *
                                       spec_.formulas.dimensions / 3));
}

void OutputRecorder::record(const Standpoint& at, RowRange points,
                            bool is_profile, Solution& out) {
  const RowRange rows = rows_of(points);
  load(at, rows);
  tasks_[is_profile ? 1 : 0].run(system_.scalars(), probes_.table(), rows,
                                 results_);
  if (beside_ != nullptr) beside_->resize(out.value.size());
  for (int k = 0; k < results_.cols(); ++k) {
    const double* value = results_.col(k).data();
    for (int point = points.first; point < points.first + points.count;
         ++point, value += places_) {
      const std::size_t cell =
          static_cast<std::size_t>(k) * spec_.design.points() + point;
      out.value[cell] = is_missing(point, k) ? kNaN : *value;
      if (beside_ != nullptr)
        std::copy_n(value + 1, kBesidePlaces, (*beside_)[cell].begin());
    }
  }
}

void OutputRecorder::pull(const Standpoint& at, RowRange points,
                          bool is_profile, const std::vector<double>& on_cells,
                          Unknowns& on_x) {
  const RowRange rows = rows_of(points);
  const RegisterSet& varying = spec_.formulas.stages.varying;
  load(at, rows);
  results_.setZero();
  for (int k = 0; k < results_.cols(); ++k) {
    for (int own = 0; own < points.count; ++own) {
      const int point = points.first + own;
      if (!is_missing(point, k))
        results_(static_cast<Eigen::Index>(own) * places_, k) =
            on_cells[static_cast<std::size_t>(k) * spec_.design.points() +
                     point];
    }
  }
  Scalars& scalars = system_.scalars();
  tasks_[is_profile ? 1 : 0].pull(scalars, probes_.table(), rows, results_,
                                  varying);
  scalars.pull(instant_, varying);
  system_.pull_scalars(varying, on_x, nullptr);
  probes_.spread(system_.scheme(),
                 spec_.formulas.moving_inputs.empty() ? nullptr : at.x.data(),
                 rows, on_x.data());
}

void OutputRecorder::pull_places(std::vector<PartitionWeights>& weights) {
  probes_.pull_terms(system_.scalars());
  if (!spec_.formulas.moving_inputs.empty())
    probes_.pull_geometry(system_.scheme().lines(), spec_.formulas.axes,
                          weights);
}

void widen_beside(const PdeSpec& spec, int group, const Beside& fine,
                  const Beside& coarse, Solution& out) {
  const std::vector<int>& starts = spec.design.group_start;
  for (std::size_t first = 0; first < out.value.size();
       first += spec.design.points()) {
    for (std::size_t cell = first + starts[group];
         cell < first + starts[group + 1]; ++cell) {
      const double gap = out.other[cell] - out.value[cell];
      for (const int side : {kLeft, kRight}) {
        const double beside =
            std::fabs(fine[cell][2 + side] - coarse[cell][side]);
        if (beside > std::fabs(out.other[cell] - out.value[cell]) &&
            beside < kInfinity)
          out.other[cell] = out.value[cell] + std::copysign(beside, gap);
      }
    }
  }
}

}  // namespace eabf
