#include "model/ode/forcing_scan.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

ForcingScan::ForcingScan(const Equations& equations, double* registers,
                         WorkMeter& meter, ScanSettings settings)
    : equations_(equations),
      program_(equations.forcing_terms),
      registers_(registers),
      meter_(meter),
      settings_(settings),
      inputs_(program_.inputs()),
      bounds_(is_active() ? equations.setup.registers.size() : 0),
      areas_(program_.results.size()) {
  inputs_.erase(std::remove(inputs_.begin(), inputs_.end(), kTimeRegister),
                inputs_.end());
  // An outcome that is held changes with the state too.
  reads_states_ = !equations.event_functions.registers.empty();
  for (const int input : inputs_) {
    const int state = input - kFirstStateRegister;
    reads_states_ = reads_states_ || (state >= 0 && state < equations.states);
  }
}

bool ForcingScan::start(int slot, const std::vector<double>& inputs,
                        double step) {
  if (!is_active()) return false;
  if (slot >= length(slots_)) slots_.resize(slot + 1);
  slot_ = &slots_[slot];
  next_memo_ = 0;
  std::fill(areas_.begin(), areas_.end(), 0.0);
  pieces_in_group_ = 0;
  group_key_.assign(inputs.begin(), inputs.end());
  group_key_.push_back(step);
  was_cut_ = false;
  smooth_ = {kInfinity, kInfinity};
  looks_ahead_ = !reads_states_;
  return reads_states_ || slot_->uncut != group_key_;
}

bool ForcingScan::is_smooth(double from, double to, double step) {
  const Interval piece{from, to};
  enclose(piece, step);
  for (int k = 0; k < length(areas_); ++k) {
    if (term(k).unseen * piece.width() > kNegligible * areas_[k]) {
      return false;
    }
  }
  return true;
}

bool ForcingScan::is_smooth_onward(double from, double to, double step) {
  if (!looks_ahead_) return is_smooth(from, to, step);
  bool is_known = from >= smooth_.lo && to <= smooth_.hi;
  looked_at_.resize(inputs_.size());
  for (int i = 0; i < length(inputs_); ++i) {
    const double now = registers_[inputs_[i]];
    is_known &= std::exchange(looked_at_[i], now) == now;
  }
  if (is_known) return true;
  smooth_ = {from, from + kSegmentsAhead * (to - from)};
  looks_ahead_ = is_smooth(from, smooth_.hi, step);
  return looks_ahead_ || is_smooth(from, to, step);
}

bool ForcingScan::may_change(Interval past, double since, double until,
                             double share) {
  const auto ranges = [&](Interval times) {
    enclose(times, kInfinity);
    std::vector<Interval> values(areas_.size());
    for (int k = 0; k < length(values); ++k) values[k] = term(k).value;
    return values;
  };
  const std::vector<Interval> first = ranges(past.lo),
                              seen = ranges({since, past.hi}),
                              next = ranges({past.hi, until});
  for (int k = 0; k < length(areas_); ++k) {
    const double slack =
        share * std::max(finite_or_zero(first[k].largest()), seen[k].largest());
    if (!(next[k].lo >= seen[k].lo - slack && next[k].hi <= seen[k].hi + slack))
      return true;
  }
  return false;
}

const Cuts& ForcingScan::cut(double from, double to, double step) {
  was_cut_ = true;
  key_.assign({from, to, step, pieces_in_group_});
  for (const int input : inputs_) key_.push_back(registers_[input]);
  key_.insert(key_.end(), areas_.begin(), areas_.end());
  if (next_memo_ == length(slot_->memos)) slot_->memos.emplace_back();
  Memo& memo = slot_->memos[next_memo_++];
  if (memo.key != key_) {
    memo.key.clear();
    find_cuts({from, to}, step, memo.cuts);
    memo.areas = areas_;
    memo.key = key_;
  }
  areas_ = memo.areas;
  pieces_in_group_ += length(memo.cuts.times);
  // Charged alike whether kept or not, so that work depends on no history.
  meter_.spend(kScanCost * length(program_.code) * length(memo.cuts.times));
  return memo.cuts;
}

void ForcingScan::enclose(Interval piece, double step) {
  bounds_[kTimeRegister] = {{piece.lo - kPadding * std::fabs(piece.lo),
                             piece.hi + kPadding * std::fabs(piece.hi)},
                            1.0};
  Encloser(std::min(step, piece.width()), settings_.reach)
      .run(program_, bounds_.data());
}

bool ForcingScan::is_finite_at(double t) {
  registers_[kTimeRegister] = t;
  program_.run(registers_);
  return std::all_of(
      program_.results.begin(), program_.results.end(),
      [&](int result) { return std::isfinite(registers_[result]); });
}

bool ForcingScan::is_sliver(Interval piece, Interval segment, double share) {
  if (piece.width() > share * segment.width()) return false;
  is_finite_at(sample_time(piece));
  for (int k = 0; k < length(areas_); ++k) {
    const double size = std::fabs(registers_[program_.results[k]]);
    if (!(size * piece.width() <= share * areas_[k])) return false;
  }
  return true;
}

ForcingScan::Fate ForcingScan::judge(Interval piece, Interval segment,
                                     double step, bool singular) {
  const bool smooth = is_smooth(piece.lo, piece.hi, step);
  bool unbounded = singular;
  for (int k = 0; k < length(areas_); ++k) {
    const double area = term(k).value.least() * piece.width();
    if (std::isfinite(area)) areas_[k] = std::max(areas_[k], area);
    unbounded = unbounded || term(k).unseen == kInfinity;
  }
  if (smooth && !singular) return Fate::keep;
  const bool shortest =
      piece.width() <= 4 * kPadding * piece.largest() + kShortest;
  if (unbounded) {
    if (is_sliver(piece, segment, shortest ? kSkippable : kNegligible))
      return Fate::skip;
    // Where a term has no value the solver fails, whatever the mesh.
    if (!is_finite_at(sample_time(piece))) return Fate::keep;
  }
  return shortest ? Fate::keep : Fate::halve;
}

bool ForcingScan::halve(Interval segment, double step) {
  const bool singular_start = !is_finite_at(segment.lo);
  open_.assign(1, segment);
  ends_.clear();
  while (!open_.empty()) {
    halves_.clear();
    for (const Interval piece : open_) {
      const Fate fate =
          judge(piece, segment, step, singular_start && piece.lo == segment.lo);
      if (fate == Fate::halve) {
        const double middle = piece.lo + piece.width() / 2;
        halves_.emplace_back(piece.lo, middle);
        halves_.emplace_back(middle, piece.hi);
      } else {
        ends_.emplace_back(piece.hi, fate);
      }
    }
    open_.swap(halves_);
    meter_.poll();
    // Locating a jump leaves dozens of pieces that are joined again.
    const double pieces = length(open_) + length(ends_) / 16.0;
    if (pieces_in_group_ + pieces > settings_.most_pieces) return false;
  }
  std::sort(ends_.begin(), ends_.end());
  return true;
}

void ForcingScan::find_cuts(Interval segment, double step, Cuts& cuts) {
  cuts.times.clear();
  cuts.gaps.clear();
  cuts.too_many = !halve(segment, step);
  if (cuts.too_many) return;
  // Joins neighbours for as long as they stay smooth together.
  double from = segment.lo;
  for (int i = 0; i < length(ends_); ++i) {
    const auto [end, fate] = ends_[i];
    if (fate == Fate::skip) {
      cuts.gaps.push_back(length(cuts.times));
    } else if (i + 1 == length(ends_) ||
               (ends_[i + 1].second == Fate::keep &&
                is_smooth(from, ends_[i + 1].first, step))) {
      continue;
    }
    cuts.times.push_back(end);
    from = end;
  }
}

}  // namespace eabf
