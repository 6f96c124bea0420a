#include "model/pde/time/phase_watch.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace eabf {
namespace {

// A phase narrower than this share of the way between two points is ignored.
constexpr double kNarrowestPhase = 1e-9;
// A peak passes both its ends by this share of the larger.
constexpr double kLeastPeak = 0.05;

// The points of one element that are next to each other along an axis.
std::vector<std::array<int, 2>> neighbours(const Scheme& scheme) {
  const std::vector<Spot>& spots = scheme.spots();
  std::vector<std::array<int, 2>> pairs;
  for (int axis = 0; axis < length(scheme.lines()); ++axis) {
    const auto row_of = [&](int point) {
      return std::tie(spots[point].stretch, spots[point].at[1 - axis]);
    };
    std::vector<int> order = whole_numbers(0, scheme.points());
    std::sort(order.begin(), order.end(), [&](int a, int b) {
      return row_of(a) != row_of(b) ? row_of(a) < row_of(b)
                                    : spots[a].at[axis] < spots[b].at[axis];
    });
    for (int k = 1; k < length(order); ++k) {
      if (row_of(order[k - 1]) == row_of(order[k]))
        pairs.push_back({order[k - 1], order[k]});
    }
  }
  return pairs;
}

}  // namespace

PhaseWatch::PhaseWatch(WeakSystem& system, WorkMeter& meter)
    : system_(system),
      meter_(meter),
      all_phases_(system.inside().station.task(system.formulas().phases)),
      all_poles_(system.inside().station.task(system.formulas().poles)),
      phases_(point_program(system.formulas().phases)),
      equations_(point_program(system.formulas().peaked_terms)),
      integrands_(point_program(system.formulas().peaked_integrands)) {}

PhaseWatch::PointProgram PhaseWatch::point_program(
    const std::vector<int>& results) const {
  const PdeFormulas& formulas = system_.formulas();
  Program own = formulas.stages.part(formulas.program, Stage::instant, results);
  const Program later =
      formulas.stages.part(formulas.program, Stage::point, results);
  own.code.insert(own.code.end(), later.code.begin(), later.code.end());
  return {own, own.inputs()};
}

void PhaseWatch::start() {
  hidden_ = {};
  if (system_.formulas().phases.empty()) return;
  gaps_ = neighbours(system_.scheme());
  hidden_times_.assign(gaps_.size(), {});
}

void PhaseWatch::read(const Standpoint& at, Snapshot& out) {
  Station& station = system_.inside().station;
  system_.load(at);
  registers_ = out.scalars = system_.scalars().value;
  out.reads = station.reads();
  const auto fill = [&](ColumnProgram& task, Eigen::MatrixXd& values) {
    values.resize(station.rows(), task.results());
    task.run(system_.scalars(), station.table(), station.all(), values);
    meter_.spend(task.cost() * station.rows());
  };
  fill(all_phases_, out.phases);
  fill(all_poles_, out.poles);
  meter_.spend(5.0 * static_cast<double>(out.reads.size()));
}

void PhaseWatch::run(const PointProgram& own, const Path& path, double share) {
  const Columns& table = system_.inside().station.table();
  for (const int input : own.inputs) {
    const int column = table.of_register[input];
    const auto at = [&](const End& end) {
      if (column < 0) return end.snapshot.scalars[input];
      return column < end.snapshot.reads.cols()
                 ? end.snapshot.reads(end.row, column)
                 : table.value(end.row, column);
    };
    const double first = at(path.from), last = at(path.to);
    registers_[input] = first == last ? first : first + share * (last - first);
  }
  own.program.run(registers_.data());
  meter_.spend(3.0 * length(own.program.code));
}

// The share of the path at which one is found, or 1.
double PhaseWatch::third_phase(const Path& path, int phase, double least) {
  const double first = path.from.snapshot.phases(path.from.row, phase),
               last = path.to.snapshot.phases(path.to.row, phase);
  if (!(std::fabs(last - first) > 0)) return 1;
  for (double before = 0, after = 1; after - before > least;) {
    const double middle = (before + after) / 2;
    run(phases_, path, middle);
    const double own = registers_[phases_.program.results[phase]];
    if (own != first && own != last) return std::isnan(own) ? 1 : middle;
    (own == first ? before : after) = middle;
  }
  return 1;
}

double PhaseWatch::first_skipped(const Standpoint& from, const Standpoint& to,
                                 double least) {
  const PdeFormulas& formulas = system_.formulas();
  if (!formulas.has_sharp_terms()) return 1;
  read(from, before_);
  read(to, now_);
  // A point with no weight is only the end of an element's polynomial.
  if (((before_.poles.array() * now_.poles.array()).colwise() *
           system_.scheme().weights().array() <
       0)
          .any())
    return 0.5;
  double first = 1;
  for (int phase = 0; phase < length(formulas.phases); ++phase) {
    const bool is_placed =
        formulas.stages.of_register[formulas.phases[phase]] == Stage::point;
    for (int row = 0; row < (is_placed ? now_.phases.rows() : 1); ++row) {
      first = std::min(
          first, third_phase({{before_, row}, {now_, row}}, phase, least));
    }
  }
  return first;
}

bool PhaseWatch::has_peak(const Path& path, const PointProgram& terms) {
  const auto terms_at = [&](double share) {
    run(terms, path, share);
    Eigen::ArrayXd values(terms.program.results.size());
    for (int k = 0; k < length(values); ++k)
      values[k] = registers_[terms.program.results[k]];
    return values;
  };
  for (int phase = 0; phase < now_.phases.cols(); ++phase) {
    const double share = third_phase(path, phase, kNarrowestPhase);
    if (share == 1) continue;
    const Eigen::ArrayXd first = terms_at(0), own = terms_at(share),
                         last = terms_at(1);
    if (((own - first.max(last)).max(first.min(last) - own) >
         kLeastPeak * first.abs().max(last.abs()))
            .any())
      return true;
  }
  return false;
}

void PhaseWatch::look_in_equations(const Standpoint& at, double lasted,
                                   double allowed) {
  if (hidden_.peak || equations_.program.results.empty()) return;
  read(at, now_);
  for (int k = 0; k < length(gaps_); ++k) {
    const auto [first, second] = gaps_[k];
    if (now_.phases.row(first) == now_.phases.row(second)) continue;
    auto& [of_peak, of_edge] = hidden_times_[k];
    of_edge += lasted;
    if (has_peak({{now_, first}, {now_, second}}, equations_))
      of_peak += lasted;
    hidden_ = {hidden_.peak || of_peak > allowed,
               hidden_.edge || of_edge > allowed};
  }
}

void PhaseWatch::look_in_integrals(const Standpoint& at) {
  if (hidden_.peak || integrands_.program.results.empty()) return;
  read(at, now_);
  hidden_.peak =
      std::any_of(gaps_.begin(), gaps_.end(), [this](const auto& gap) {
        return has_peak({{now_, gap[0]}, {now_, gap[1]}}, integrands_);
      });
}

}  // namespace eabf
