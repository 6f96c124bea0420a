#include "model/pde/pde_solver.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/pde/mesh/feature_scan.hpp"

namespace eabf {
namespace {

constexpr Cause kNeverSteady = "never_steady", kMeshTooLarge = "mesh_too_large";

// A term has settled within this share of how far it has been from its end. It
// is looked at for so many doublings of the time.
constexpr double kSettledShare = 1e-10;
constexpr int kHorizonDoublings = 40;
// Doses have arrived by this many times the span of their records.
constexpr double kDoseHorizon = 100;

}  // namespace

PdeSolver::PdeSolver(const PdeSpec& spec, bool looks_beside, WorkMeter& meter)
    : spec_(spec),
      looks_beside_(looks_beside),
      meter_(meter),
      scalars_{spec.formulas.setup.registers,
               std::vector<double>(spec.formulas.setup.registers.size())},
      in_time_(spec.formulas.stages.part(spec.formulas.program, Stage::instant,
                                         spec.formulas.in_time)),
      outliner_(spec, meter),
      rungs_(spec.ladder.size()) {}

void PdeSolver::begin() {
  for (const auto& rung : rungs_) {
    if (rung) rung->resolution.matrix.begin();
  }
}

double PdeSolver::horizon(int group) {
  const PdeFormulas& formulas = spec_.formulas;
  const Design& marks = spec_.time.design;
  const double t0 = spec_.time.t0,
               span = marks.time[marks.group_start[group + 1] - 1] - t0;
  double until =
      t0 + (formulas.doses.empty() ? span : kDoseHorizon * (span + 1));
  const auto terms_at = [&](double t) {
    Eigen::ArrayXd terms(in_time_.results.size());
    enter_piece(formulas.time, spec_.time.schedules[group], t,
                scalars_.value.data());
    scalars_.value[formulas.time.coordinate] = t;
    in_time_.run(scalars_.value.data(), terms.data());
    return terms;
  };
  if (in_time_.results.empty()) return until;
  const Eigen::ArrayXd last = terms_at(kEndOfTime);
  Eigen::ArrayXd reach = (terms_at(t0) - last).abs().unaryExpr(&finite_or_zero);
  double wait = std::ldexp(span > 0 ? span : 1, -kHorizonDoublings / 2);
  for (int k = 0; k < 3 * kHorizonDoublings / 2; ++k, wait *= 2) {
    const Eigen::ArrayXd gap = (terms_at(t0 + wait) - last).abs();
    reach = reach.max(gap.unaryExpr(&finite_or_zero));
    if (!(gap <= kSettledShare * reach).all())
      until = std::max(until, t0 + 2 * wait);
  }
  for (const double later : {1 + kGolden, 2.3, kPi}) {
    const Eigen::ArrayXd gap = (terms_at(later * kEndOfTime) - last).abs();
    if (!(gap <= kSettledShare * reach).all()) return kNaN;
  }
  return until;
}

Status PdeSolver::plan(const double* parameters, int group, const Course* like,
                       Course& course, Failure& failure) {
  const Design& design = spec_.design;
  course.group = failure.group = group;
  course.inputs.resize(design.inputs());
  design.gather_inputs(parameters, group, course.inputs.data());
  set_up(spec_.formulas, course, false, scalars_);
  double until = -kInfinity;
  if (design.time[design.group_start[group + 1] - 1] == kInfinity)
    until = like != nullptr ? like->outline.back().pieces.back().to
                            : horizon(group);
  if (std::isnan(until)) {
    failure.cause = kNeverSteady;
    return Status::endless;
  }
  const Status status =
      outliner_.plan(parameters, group, until, course.outline);
  failure = outliner_.failure();
  failure.group = group;
  if (status != Status::solved) return status;
  for (int k = 0; like != nullptr && k < length(course.outline); ++k) {
    std::vector<Piece>& pieces = course.outline[k].pieces;
    if (pieces.size() != like->outline[k].pieces.size())
      return Status::bad_parameters;
    for (int j = 0; j < length(pieces); ++j)
      pieces[j].cuts = like->outline[k].pieces[j].cuts;
  }
  for (const bool at_rest : {false, true}) {
    if (like != nullptr || (at_rest && spec_.formulas.at_rest < 0)) break;
    if (at_rest) set_up(spec_.formulas, course, true, scalars_);
    if (!scan_features(spec_, group, scalars_.value, meter_, course.outline)) {
      failure.cause = kMeshTooLarge;
      return Status::too_large;
    }
  }
  return Status::solved;
}

Status PdeSolver::solve(Course& course, int level, Solution& out) {
  std::unique_ptr<Rung>& rung = rungs_.at(level);
  if (!rung)
    rung =
        std::make_unique<Rung>(spec_, level, looks_beside_, scalars_, meter_);
  if (course.tape != nullptr) course.tape->clear();
  if (course.choices != nullptr && !course.holds_choices) *course.choices = {};
  out.failure.group = course.group;
  if (!rung->resolution.lay_out(course)) {
    out.failure.cause = kMeshTooLarge;
    return Status::too_large;
  }
  const Status status = rung->walk.run(course, out);
  if (status == Status::solved) return status;
  out.failure = rung->walk.failure();
  out.failure.state = spec_.formulas.state_of_slot[out.failure.state];
  out.failure.group = course.group;
  return status;
}

void PdeSolver::pull(const Course& course, int level,
                     const std::vector<double>& on_cells,
                     std::vector<double>& parameters,
                     std::vector<double>& gradient, Untied* untied) {
  rungs_[level]->adjoint.run(course, on_cells, weights_);
  const Design& design = spec_.design;
  std::set<int> moving, left_out{-1};
  for (const int input : spec_.formulas.moving_inputs)
    moving.insert(design.parameter_of(input, course.group));
  moving.erase(-1);
  for (const int index : moving) {
    const double value =
        untied == nullptr
            ? kNaN
            : outliner_.untied(parameters, index, course.group, course.outline);
    if (untied != nullptr && !std::isnan(value)) {
      untied->emplace_back(index, value);
      left_out.insert(index);
      continue;
    }
    gradient[index] += outliner_.differentiate(parameters, index, course.group,
                                               course.outline, weights_.axes);
  }
  for (int input = 0; input < design.inputs(); ++input) {
    const int index = design.parameter_of(input, course.group);
    if (left_out.count(index) == 0) gradient[index] += weights_.inputs[input];
  }
}

}  // namespace eabf
