// Two nested meshes agree when both miss the same thing: a narrow pulse, or a
// wave whose period divides their steps. Forcing terms are the parts of the
// equations that change with time alone, and this cuts a segment into pieces on
// each of which they are all smooth.
#ifndef EABF_MODEL_ODE_FORCING_SCAN_HPP
#define EABF_MODEL_ODE_FORCING_SCAN_HPP

#include <algorithm>
#include <utility>
#include <vector>

#include "expression/enclosure.hpp"
#include "model/ode/system.hpp"
#include "support/work_meter.hpp"

namespace eabf {

struct Cuts {
  std::vector<double> times;  // the ends of all pieces but the last, in order
  // The pieces to skip, by position. Each is a negligible sliver around a time
  // at which a term has no value, as 1 / sqrt(t) has none at 0.
  std::vector<int> gaps;
  bool too_many = false;
};

struct ScanSettings {
  double reach = 1;        // see Encloser
  double most_pieces = 0;  // in one group
};

class ForcingScan {
 public:
  ForcingScan(const Equations& equations, double* registers, WorkMeter& meter,
              ScanSettings settings);

  // Whether a walk needs scanning. Walks of one `slot` cover the same times.
  // One that needed no cuts the last time needs none now, if its `inputs` and
  // its longest step are the same.
  bool start(int slot, const std::vector<double>& inputs, double step);

  // For a walk that reached its end.
  void finish() {
    if (!was_cut_) slot_->uncut = group_key_;
  }

  // Takes the state as it is at time `t`, for the calls below.
  void freeze(double t, const double* state) {
    std::copy_n(state, equations_.states, registers_ + kFirstStateRegister);
    registers_[equations_.frozen_at_register] = t;
    for (const int input : inputs_) bounds_[input] = {registers_[input]};
  }

  // Whether no step of at most `step` can miss anything between the two times.
  bool is_smooth(double from, double to, double step);

  // The same, for segments that follow each other. One look covers several of
  // them while the terms' inputs stay as they are, until a look fails.
  bool is_smooth_onward(double from, double to, double step);

  // Whether, between the end of `past` and `until`, some term may leave the
  // range that it has had `since`, by over this `share` of its past size.
  bool may_change(Interval past, double since, double until, double share);

  // The same scan recurs at every level, and for every set of parameters that
  // the terms do not use, so each is kept beside all that decides it.
  const Cuts& cut(double from, double to, double step);

 private:
  // The share of a term's integral that one piece may hide.
  static constexpr double kNegligible = 1e-13;
  // The same for a gap, which rounding may keep from being shorter.
  static constexpr double kSkippable = 1e-9;
  // Pieces are widened by this share of the time, so that no stage's time can
  // round to the other side of a jump.
  static constexpr double kPadding = 8 * kEpsilon;
  static constexpr double kShortest = 1e-290;
  static constexpr double kScanCost = 60;
  static constexpr double kSegmentsAhead = 8;

  enum class Fate { keep, halve, skip };

  struct Memo {
    std::vector<double> key, areas;
    Cuts cuts;
  };

  struct Slot {
    std::vector<Memo> memos;
    std::vector<double> uncut;  // the key of a walk that needed no cuts
  };

  bool is_active() const { return !program_.results.empty(); }
  const Enclosure& term(int k) const { return bounds_[program_.results[k]]; }

  void enclose(Interval piece, double step);

  // Leaves the terms at time `t` in the registers.
  bool is_finite_at(double t);

  // Off centre, because singular points are at round numbers.
  static double sample_time(Interval piece) {
    return piece.lo + 0.381966 * piece.width();
  }

  // Whether a piece holds next to none of any term, going by one sample.
  bool is_sliver(Interval piece, Interval segment, double share);

  Fate judge(Interval piece, Interval segment, double step, bool singular);

  // Halves all pieces together, so that a pulse's peak is found before its far
  // tails are judged.
  bool halve(Interval segment, double step);

  void find_cuts(Interval segment, double step, Cuts& cuts);

  const Equations& equations_;
  const Program& program_;
  double* registers_;
  WorkMeter& meter_;
  ScanSettings settings_;
  std::vector<int> inputs_;
  std::vector<Enclosure> bounds_;
  std::vector<double> areas_;  // at most each term's integral so far
  std::vector<Interval> open_, halves_;
  std::vector<std::pair<double, Fate>> ends_;
  std::vector<double> key_;
  std::vector<Slot> slots_;
  Slot* slot_ = nullptr;
  std::vector<double> group_key_;
  bool reads_states_ = false;
  bool was_cut_ = false;
  bool looks_ahead_ = false;
  Interval smooth_;  // at the inputs that were `looked_at_`
  std::vector<double> looked_at_;
  int next_memo_ = 0;
  double pieces_in_group_ = 0;
};

}  // namespace eabf

#endif
