// The terms of a PDE that change along one axis alone, of time or of place.
// They are the derivatives of an ODE that is walked and never solved, so the
// axis is cut at each jump and kink, and around each pulse, just as an ODE's
// mesh is.
#ifndef EABF_MODEL_PDE_AXIS_HPP
#define EABF_MODEL_PDE_AXIS_HPP

#include <Eigen/Core>
#include <algorithm>
#include <memory>
#include <vector>

#include "model/ode/batch/dry_run.hpp"

namespace eabf {

class Axis {
 public:
  // The terms are smooth on it, and resolved by `count` equal parts.
  struct Piece {
    double from, to;
    int count;
    int held;       // as in StepSchedule::Kind::freeze, or -1
    double fringe;  // the width of a sliver that it took in at its end
  };

  Axis(const OdeSpec& spec, WorkMeter& meter)
      : spec_(spec),
        dry_run_(spec, [&meter] { meter.poll(); }),
        held_(held_registers(spec.equations)),
        no_state_(spec.equations.states) {}

  const std::vector<Piece>& pieces() const { return pieces_; }
  int terms() const { return spec_.equations.states; }

  // False if the terms need too many pieces.
  bool plan(const double* parameters, int group) {
    if (!dry_run_.record(parameters, group, 0, schedule_)) return false;
    const double end = spec_.design.time[group];
    const double least = kSliver * (end - spec_.t0);
    pieces_.clear();
    int held = -1;
    for (const StepSchedule::Item& item : schedule_.items) {
      if (item.kind == StepSchedule::Kind::freeze) held = item.index;
      if (item.kind != StepSchedule::Kind::cross || item.index * item.b < least)
        continue;
      if (!pieces_.empty()) pieces_.back().to = item.a;
      pieces_.push_back(
          {pieces_.empty() ? spec_.t0 : item.a, end, item.index, held, 0});
    }
    if (pieces_.empty()) pieces_.push_back({spec_.t0, end, 0, held, 0});
    entered_ = -1;
    return true;
  }

  // As they are on this piece, even just past its ends.
  void terms_at(int piece, double x, double* out) {
    OdeSystem& system = dry_run_.system();
    if (std::exchange(entered_, piece) != piece && pieces_[piece].held >= 0) {
      const double* values = &schedule_.held[pieces_[piece].held];
      for (const int index : held_) system.registers()[index] = *values++;
      spec_.equations.segment.run(system.registers());
    }
    system.derivatives(x, no_state_.data(), out);
  }

  // A jump that the scan found is only within a sliver of a piece's end.
  double inside(int index, double x) const {
    const Piece& piece = pieces_[index];
    const double margin = std::min(2 * kSliver * (pieces_.back().to - spec_.t0),
                                   (piece.to - piece.from) / 4);
    return std::clamp(x, piece.from + margin, piece.to - piece.fringe - margin);
  }

  double clamp(double x) const {
    return std::clamp(x, spec_.t0, pieces_.back().to);
  }

  // The scan leaves a thin piece around each kink that it finds, and an element
  // so thin makes the equations needlessly stiff.
  void drop_slivers() {
    for (int k = length(pieces_) - 2; k > 0; --k) {
      if (!is_idle_sliver(k)) continue;
      pieces_[k - 1].fringe += width(k);
      pieces_[k - 1].to = pieces_[k].to;
      pieces_.erase(pieces_.begin() + k);
      entered_ = -1;
    }
  }

  // At a break, the later one.
  int piece_at(double x) const {
    const auto after = std::upper_bound(
        pieces_.begin() + 1, pieces_.end(), x,
        [](double at, const Piece& piece) { return at < piece.from; });
    return static_cast<int>(after - pieces_.begin()) - 1;
  }

 private:
  // A piece shorter than this share of the axis joins the one before it.
  static constexpr double kSliver = 1e-10;
  // So does one within this share of both neighbours, unless a term stands out
  // there by more than it changes over the second share of a neighbour.
  static constexpr double kThin = 1e-5, kNearby = 1e-3;

  double width(int k) const { return pieces_[k].to - pieces_[k].from; }

  bool is_idle_sliver(int k) {
    const double beside = std::min(width(k - 1), width(k + 1));
    if (width(k) > kThin * beside) return false;
    const double middle = pieces_[k].from + width(k) / 2,
                 reach = kNearby * beside;
    Eigen::ArrayXd before(terms()), own(terms()), after(terms());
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

  const OdeSpec& spec_;
  DryRun dry_run_;
  std::vector<int> held_;
  std::vector<double> no_state_;
  StepSchedule schedule_;
  std::vector<Piece> pieces_;
  int entered_ = -1;
};

}  // namespace eabf

#endif
