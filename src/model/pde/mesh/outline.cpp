#include "model/pde/mesh/outline.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

// As a share of a parameter. A scan places a jump to about 1e-10.
constexpr double kOutlineStep = 1e-6, kLeastParameter = 1e-3;
// Two jumps are told apart after a step of this share. With a shorter one, the
// element between them would lose digits.
constexpr double kUntyingStep = 5e-4;

bool are_alike(const Outline& a, const Outline& b) {
  return std::equal(a.begin(), a.end(), b.begin(),
                    [](const Partition& x, const Partition& y) {
                      return x.pieces.size() == y.pieces.size() &&
                             x.stops.size() == y.stops.size();
                    });
}

// Where a pulse has other cuts, only the ends that hardly moved are the same
// ends. The others are on no jump, so they have next to no weight.
double change_in_ends(const Partition& from, const Partition& to,
                      const std::vector<double>& weights) {
  double sum = 0;
  for (int k = 1; k < length(from.pieces); ++k) {
    const double end = from.end(k);
    const int piece = to.piece_at(end);
    const double below = to.end(piece) - end, above = to.end(piece + 1) - end;
    const double moved = from.pieces.size() == to.pieces.size()
                             ? to.end(k) - end
                         : -below < above ? below
                                          : above;
    if (std::fabs(moved) <
        0.1 * std::max(from.pieces[k - 1].width(), from.pieces[k].width()))
      sum += weights[k] * moved;
  }
  return sum;
}

double change_in_doses(const Partition& from, const Partition& to,
                       const PartitionWeights& weights) {
  double sum = 0;
  for (int k = 0;
       k < length(from.stops) && from.stops.size() == to.stops.size(); ++k)
    sum += weights.added[k] * (to.stops[k].jump.add - from.stops[k].jump.add);
  const double* weight = weights.doses.data();
  for (const Piece& piece : from.pieces) {
    const Piece& moved = to.pieces[to.piece_at(piece.middle())];
    for (int k = 0; k < length(piece.doses); ++k)
      sum += *weight++ * (moved.doses[k] - piece.doses[k]);
  }
  return sum;
}

}  // namespace

void enter_piece(const AxisRegisters& axis, const Schedule& schedule,
                 double middle, double* registers) {
  registers[axis.middle] = middle;
  const int* target = axis.tables.data();
  for (const Forcing& forcing : schedule.forcings) {
    double line[kRegistersPerForcing];
    forcing.piece(middle, kAllEvents, line);
    for (const double number : line) registers[*target++] = number;
  }
}

void enter_time(const PdeSpec& spec, int group, const Piece& piece,
                double middle, double* registers) {
  const PdeFormulas& formulas = spec.formulas;
  enter_piece(formulas.time, spec.time.schedules[group], middle, registers);
  for (int k = 0; k < length(piece.doses); ++k)
    registers[formulas.doses[k]] = piece.doses[k];
}

Outliner::Outliner(const PdeSpec& spec, WorkMeter& meter) {
  for (const OdeSpec& axis : spec.axes)
    axes_.push_back(std::make_unique<Axis>(axis, 0, 0, meter));
  axes_.push_back(std::make_unique<Axis>(spec.time, spec.formulas.slots(),
                                         length(spec.formulas.doses), meter));
}

Status Outliner::plan(const double* parameters, int group, double until,
                      Outline& out) {
  out.resize(axes_.size());
  for (int k = 0; k < length(axes_); ++k) {
    const Status status = axes_[k]->plan(
        parameters, group, k + 1 < length(axes_) ? -kInfinity : until, out[k]);
    failure_ = axes_[k]->failure();
    if (status != Status::solved) return status;
  }
  return Status::solved;
}

double Outliner::untied(std::vector<double>& parameters, int parameter,
                        int group, const Outline& outline) {
  const double x = parameters[parameter],
               moved = x + kUntyingStep * (x == 0 ? 1 : std::fabs(x));
  parameters[parameter] = moved;
  const Status status =
      plan(parameters.data(), group, outline.back().pieces.back().to, moved_);
  parameters[parameter] = x;
  const auto jumps = [](const Partition& axis) {
    return std::count_if(axis.pieces.begin(), axis.pieces.end(),
                         [](const Piece& piece) { return piece.is_switched; });
  };
  for (int k = 0; k < length(outline) && status == Status::solved; ++k) {
    if (jumps(moved_[k]) > jumps(outline[k])) return moved;
  }
  return kNaN;
}

double Outliner::differentiate(std::vector<double>& parameters, int parameter,
                               int group, const Outline& outline,
                               const std::vector<PartitionWeights>& weights) {
  const double x = parameters[parameter];
  double derivative = 0;
  for (const double sign : {1.0, -1.0}) {
    parameters[parameter] =
        x + sign * kOutlineStep * (x == 0 ? kLeastParameter : std::fabs(x));
    if (plan(parameters.data(), group, outline.back().pieces.back().to,
             moved_) != Status::solved)
      continue;
    double change =
        change_in_doses(outline.back(), moved_.back(), weights.back());
    for (int k = 0; k < length(outline); ++k)
      change += change_in_ends(outline[k], moved_[k], weights[k].ends);
    derivative = change / (parameters[parameter] - x);
    if (are_alike(outline, moved_)) break;
  }
  parameters[parameter] = x;
  return derivative;
}

}  // namespace eabf
