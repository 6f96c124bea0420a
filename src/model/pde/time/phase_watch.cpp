#include "model/pde/time/phase_watch.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

PhaseWatch::PhaseWatch(WeakSystem& system, WorkMeter& meter)
    : system_(system),
      meter_(meter),
      at_all_points_(system.inside().station.task(system.formulas().phases)) {
  const PdeFormulas& formulas = system.formulas();
  at_one_point_ =
      formulas.stages.part(formulas.program, Stage::instant, formulas.phases);
  for (const Instruction& step :
       formulas.stages.part(formulas.program, Stage::point, formulas.phases)
           .code)
    at_one_point_.code.push_back(step);
  inputs_ = at_one_point_.inputs();
}

void PhaseWatch::read(const Standpoint& at, End& end) {
  Station& station = system_.inside().station;
  system_.load(at);
  end.scalars = system_.scalars().value;
  end.reads = station.reads();
  end.phases.resize(station.rows(), at_all_points_.results());
  at_all_points_.run(system_.scalars(), station.table(), station.all(),
                     end.phases);
  meter_.spend(at_all_points_.cost() * station.rows() +
               5.0 * static_cast<double>(end.reads.size()));
}

double PhaseWatch::phase_at(int row, int phase, double share) {
  const Columns& table = system_.inside().station.table();
  const auto between = [share](double a, double b) {
    return a == b ? a : a + share * (b - a);
  };
  for (const int input : inputs_) {
    const int column = table.of_register[input];
    registers_[input] =
        column < 0 ? between(from_.scalars[input], to_.scalars[input])
        : column < from_.reads.cols()
            ? between(from_.reads(row, column), to_.reads(row, column))
            : table.value(row, column);
  }
  at_one_point_.run(registers_.data());
  meter_.spend(3.0 * length(at_one_point_.code));
  return registers_[at_one_point_.results[phase]];
}

double PhaseWatch::skipped_at(int row, int phase, double least) {
  const double first = from_.phases(row, phase), last = to_.phases(row, phase);
  double before = 0, after = 1;
  while (after - before > least) {
    const double middle = (before + after) / 2,
                 own = phase_at(row, phase, middle);
    if (own != first && own != last) return std::isnan(own) ? 1 : middle;
    (own == first ? before : after) = middle;
  }
  return 1;
}

double PhaseWatch::first_skipped(const Standpoint& from, const Standpoint& to,
                                 double least) {
  const PdeFormulas& formulas = system_.formulas();
  if (formulas.phases.empty()) return 1;
  read(from, from_);
  read(to, to_);
  registers_ = to_.scalars;
  double first = 1;
  for (int phase = 0; phase < length(formulas.phases); ++phase) {
    const bool is_placed =
        formulas.stages.of_register[formulas.phases[phase]] == Stage::point;
    for (int row = 0; row < (is_placed ? to_.phases.rows() : 1); ++row) {
      if (std::fabs(to_.phases(row, phase) - from_.phases(row, phase)) > 0)
        first = std::min(first, skipped_at(row, phase, least));
    }
  }
  return first;
}

}  // namespace eabf
