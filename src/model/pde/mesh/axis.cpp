#include "model/pde/mesh/axis.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <utility>

namespace eabf {
namespace {

// A piece shorter than this share of the axis joins the one before it.
constexpr double kSliverShare = 1e-10;
// So does one within this share of both neighbours, unless a term stands out
// there by more than it changes over the second share of a neighbour.
constexpr double kThinShare = 1e-5, kNearbyShare = 1e-3;
// A jump is this many times the changes just beside it.
constexpr double kLeastJump = 10;

}  // namespace

int Partition::piece_at(double x) const {
  const auto after = std::upper_bound(
      pieces.begin() + 1, pieces.end(), x,
      [](double at, const Piece& piece) { return at < piece.from; });
  return static_cast<int>(after - pieces.begin()) - 1;
}

Axis::Axis(OdeSpec spec, int first_dose, int doses, WorkMeter& meter)
    : spec_(std::move(spec)),
      usual_times_(spec_.design.time),
      dry_run_(spec_, [&meter] { meter.poll(); }),
      first_dose_(first_dose),
      doses_(doses),
      held_registers_(held_registers(spec_.equations)),
      no_state_(spec_.equations.states),
      terms_(no_state_) {}

Status Axis::plan(const double* parameters, int group, double until,
                  Partition& out) {
  const int last = spec_.design.group_start[group + 1] - 1;
  const double end = std::max(until, usual_times_[last]);
  if (std::exchange(spec_.design.time[last], end) != end)
    spec_.schedules[group].find_stops(spec_.design,
                                      spec_.design.points_of(group));
  if (!dry_run_.record(parameters, group, 0, schedule_)) {
    return failure().cause == kUnknownCause ? Status::too_large
                                            : Status::bad_parameters;
  }
  read_schedule(group, out);
  if (out.stops.empty() && doses_ == 0) {
    drop_slivers(out.pieces);
    // The dry run holds only the tests that are linear along the axis.
    for (int k = 1; k < length(out.pieces); ++k) {
      Piece& piece = out.pieces[k];
      piece.is_switched = piece.is_switched || jumps_before(out.pieces, k);
    }
  }
  for (int k = 0; k < length(out.pieces) && doses_ > 0; ++k) {
    terms_at(k, out.pieces[k].middle(), terms_.data());
    out.pieces[k].doses.assign(&terms_[first_dose_],
                               &terms_[first_dose_] + doses_);
  }
  return Status::solved;
}

void Axis::read_schedule(int group, Partition& out) {
  using Kind = StepSchedule::Kind;
  std::vector<Piece>& pieces = out.pieces;
  pieces.clear();
  out.stops.clear();
  held_.clear();
  const int first = spec_.design.group_start[group],
            last = spec_.design.group_start[group + 1] - 1;
  const double end = spec_.design.time[last],
               least = kSliverShare * (usual_times_[last] - spec_.t0);
  const bool has_events = !spec_.schedules[group].events.empty();
  int held = -1;
  for (const StepSchedule::Item& item : schedule_.items) {
    if (item.kind == Kind::freeze) held = item.index;
    if (item.kind == Kind::jump)
      out.stops.push_back({length(pieces), {item.index, item.a, item.b}, 0});
    if (item.kind == Kind::observe && has_events) {
      out.stops.push_back({length(pieces),
                           {-1, 1, 0},
                           spec_.design.seen_by(first + item.index)});
    }
    if (item.kind != Kind::cross || !(item.index * item.b > least)) continue;
    if (!pieces.empty()) pieces.back().to = item.a;
    pieces.push_back({pieces.empty() ? spec_.t0 : item.a,
                      end,
                      !held_.empty() && held_.back() != held,
                      {}});
    for (int k = 1; k < item.index; ++k)
      pieces.back().cuts.push_back(static_cast<double>(k) / item.index);
    held_.push_back(held);
  }
  if (!pieces.empty()) return;
  pieces.push_back({spec_.t0, end, false, {}});
  held_.push_back(held);
}

void Axis::terms_at(int piece, double x, double* out) {
  OdeSystem& system = dry_run_.system();
  if (held_[piece] >= 0) {
    const double* values = &schedule_.held[held_[piece]];
    for (const int index : held_registers_)
      system.registers()[index] = *values++;
    spec_.equations.segment.run(system.registers());
  }
  system.derivatives(x, no_state_.data(), out);
}

// The scan leaves a thin piece around each kink that it finds, and an element
// so thin makes the equations needlessly stiff.
void Axis::drop_slivers(std::vector<Piece>& pieces) {
  for (int k = length(pieces) - 2; k > 0; --k) {
    if (!is_idle_sliver(pieces, k)) continue;
    pieces[k - 1].to = pieces[k].to;
    pieces[k + 1].is_switched = true;
    pieces.erase(pieces.begin() + k);
    held_.erase(held_.begin() + k);
  }
}

bool Axis::jumps_before(const std::vector<Piece>& pieces, int k) {
  const double reach =
      kNearbyShare * std::min(pieces[k - 1].width(), pieces[k].width());
  Eigen::ArrayXXd terms(length(terms_), 4);
  for (int j = 0; j < 4; ++j)
    terms_at(k - 1 + j / 2, pieces[k].from + (j - 1.5) * reach, &terms(0, j));
  const auto change = [&](int j) {
    return (terms.col(j + 1) - terms.col(j)).abs();
  };
  return (change(1) > kLeastJump * (change(0) + change(2))).any();
}

bool Axis::is_idle_sliver(const std::vector<Piece>& pieces, int k) {
  const double beside = std::min(pieces[k - 1].width(), pieces[k + 1].width());
  if (pieces[k].width() > kThinShare * beside) return false;
  const double middle = pieces[k].middle(), reach = kNearbyShare * beside;
  const int count = length(terms_);
  Eigen::ArrayXd before(count), own(count), after(count);
  terms_at(k - 1, middle - reach, before.data());
  terms_at(k, middle, own.data());
  terms_at(k + 1, middle + reach, after.data());
  const Eigen::ArrayXd gap = (own - before).abs().min((own - after).abs());
  terms_at(k - 1, middle - 2 * reach, own.data());
  Eigen::ArrayXd allowed = (own - before).abs() + (after - before).abs();
  terms_at(k + 1, middle + 2 * reach, own.data());
  allowed += (own - after).abs();
  return (gap <= allowed).all();
}

}  // namespace eabf
