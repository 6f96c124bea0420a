#include "model/pde/time/adjoint.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {
namespace {

// The multipliers are corrected until what is left is this share of them, times
// the root of the level's tolerance.
constexpr double kMultiplierShare = 0.02;
constexpr int kMostCorrections = 12;

template <class Matrix>
bool is_all_zero(const Matrix& weights) {
  return (weights.array() == 0).all();
}

}  // namespace

void PdeAdjoint::run(const Course& course, const std::vector<double>& on_cells,
                     InputWeights& out) {
  course_ = &course;
  out_ = &out;
  if (own_.entered != &course) {
    own_.lay_out(course);
    own_.fill(course, false);
  } else {
    set_up(formulas_, course, false, scalars_);
  }
  out.inputs.assign(course.inputs.size(), 0.0);
  out.axes.resize(course.outline.size());
  for (int k = 0; k < length(out.axes); ++k) {
    const Partition& axis = course.outline[k];
    out.axes[k].ends.assign(axis.pieces.size() + 1, 0.0);
    out.axes[k].added.assign(axis.stops.size(), 0.0);
    out.axes[k].doses.assign(axis.pieces.size() * axis.pieces[0].doses.size(),
                             0.0);
  }
  on_knots_.assign(course.knots, 0.0);
  on_x_.setZero(system_.size());
  on_last_rates_ = on_x_;
  on_step_.setZero(system_.size(), dirk::kStages + 2);
  on_t_ = on_h_ = 0;
  clear_places();
  for (int k = length(course.tape->entries) - 1; k >= 0; --k)
    pull_entry(k, on_cells);
  pull_setup();
  std::copy_n(on_knots_.begin(), out.axes.back().ends.size(),
              out.axes.back().ends.begin());
}

void PdeAdjoint::clear_places() {
  std::fill(scalars_.weight.begin(), scalars_.weight.end(), 0.0);
  system_.clear_weights();
  own_.observations.clear_weights();
}

void PdeAdjoint::pull_setup() {
  own_.observations.pull_places(out_->axes);
  system_.pull_places(out_->axes);
  scalars_.pull(formulas_.setup.program, formulas_.stages.varying);
  for (int k = 0; k < length(out_->inputs); ++k) {
    const int index = formulas_.setup.input_registers[k];
    if (index >= 0) out_->inputs[k] += scalars_.weight[index];
  }
}

double PdeAdjoint::take_time(const TapeEntry& entry) {
  const int count = length(formulas_.doses);
  for (int k = 0; k < count; ++k) {
    out_->axes.back().doses[entry.leg.clock.piece * count + k] +=
        std::exchange(scalars_.weight[formulas_.doses[k]], 0);
  }
  return std::exchange(scalars_.weight[formulas_.time.coordinate], 0);
}

void PdeAdjoint::add_to_knot(int knot, double weight) {
  if (knot != kNoKnot) on_knots_[knot] += weight;
}

void PdeAdjoint::pull_entry(int index, const std::vector<double>& on_cells) {
  const TapeEntry& entry = course_->tape->entries[index];
  own_.set_clock(*course_, entry.leg.clock);
  const auto stored = [&]() -> Standpoint {
    return {entry.leg.from, course_->tape->state(entry.stored)};
  };
  switch (entry.kind) {
    case TapeEntry::Kind::wake:
      pull_setup();
      own_.fill(*course_, true);
      clear_places();
      break;
    case TapeEntry::Kind::assign:
      system_.pull_assign(*entry.change, stored(), on_x_);
      break;
    case TapeEntry::Kind::refresh:
      system_.pull_refresh(stored(), on_x_);
      break;
    case TapeEntry::Kind::jump:
      pull_jump(entry);
      break;
    case TapeEntry::Kind::step:
      pull_step(index);
      break;
    case TapeEntry::Kind::observe:
      pull_observation(index, on_cells);
      break;
    case TapeEntry::Kind::cross:
      pull_crossing(index);
      break;
    case TapeEntry::Kind::rest:
      pull_rest(index);
      break;
  }
  add_to_knot(entry.leg.from_knot, take_time(entry));
}

void PdeAdjoint::pull_jump(const TapeEntry& entry) {
  const Jump& jump = course_->outline.back().stops[entry.index].jump;
  const auto [first, count] = system_.slot(formulas_.slot_of_state[jump.state]);
  out_->axes.back().added[entry.index] += on_x_.segment(first, count).sum();
  on_x_.segment(first, count) *= jump.keep;
}

const TapeEntry& PdeAdjoint::step_before(int index) const {
  const std::vector<TapeEntry>& entries = course_->tape->entries;
  while (entries[index].kind != TapeEntry::Kind::step) --index;
  return entries[index];
}

void PdeAdjoint::pull_within(int index, double share,
                             const Unknowns& on_state) {
  const dirk::Step& step = course_->tape->step(step_before(index).stored);
  const dirk::Factors factors = step.within(share),
                      along = step.rates().transpose().lazyProduct(on_state);
  on_step_.col(0) += on_state;
  on_step_.rightCols<dirk::kStages + 1>() +=
      on_state.lazyProduct(step.h * factors.transpose());
  // Its own time stays where it is.
  const double pace = along.dot(step.pace(share));
  on_t_ -= pace;
  on_h_ += along.dot(factors) - share * pace;
}

void PdeAdjoint::pull_observation(int index,
                                  const std::vector<double>& on_cells) {
  const TapeEntry& entry = course_->tape->entries[index];
  const Unknowns& stored = course_->tape->state(entry.stored);
  const double t = entry.leg.from;
  x_ = stored;
  system_.refresh(t, x_);
  seeds_.setZero(system_.size());
  own_.observations.pull({t, x_}, entry.points, entry.is_profile, on_cells,
                         seeds_);
  system_.pull_refresh({t, stored}, seeds_);
  if (entry.shares[0] < 0) {
    on_x_ += seeds_;
  } else {
    pull_within(index, entry.shares[0], seeds_);
  }
}

// The time of the event keeps its margin at zero.
void PdeAdjoint::pull_crossing(int index) {
  const TapeEntry& entry = course_->tape->entries[index];
  const dirk::Step& step = course_->tape->step(step_before(index).stored);
  const double share = entry.shares[0];
  const double on_time = on_knots_[entry.leg.from_knot] +
                         on_x_.dot(step.rates().lazyProduct(step.pace(share)));
  system_.load_scalars({entry.leg.from, course_->tape->state(entry.stored)});
  scalars_.weight[formulas_.triggers[entry.index].margin] -=
      finite_or_zero(on_time / entry.pace);
  system_.pull_scalars(formulas_.stages.varying, on_x_, nullptr);
  pull_within(index, share, on_x_);
  on_x_.setZero();
}

void PdeAdjoint::linearise(int index) {
  if (std::exchange(own_.linearised_at, index) == index) return;
  const TapeEntry& entry = course_->tape->entries[index];
  double t = entry.leg.from;
  if (entry.kind == TapeEntry::Kind::rest) {
    x_ = course_->tape->state(entry.stored);
    rates_.setZero(x_.size());
  } else {
    const dirk::Step& step = course_->tape->step(entry.stored);
    t = step.t;
    x_ = step.start();
    rates_ = step.rates().col(0);
  }
  if (formulas_.is_linear) x_.setZero();
  own_.matrix.linearise({t, x_, &rates_}, false, true);
}

void PdeAdjoint::pull_root(const Standpoint& at, double shift) {
  const std::shared_ptr<BorderedFactors> factors = own_.matrix.factors(shift);
  const double share = kMultiplierShare * std::sqrt(own_.level.tolerance);
  on_rates_.setZero(system_.size());
  double first = 0;
  for (int made = 0; made < kMostCorrections; ++made) {
    seeds_ = wanted_;
    factors->solve(seeds_, true);
    const double size = seeds_.norm();
    if (made == 0) first = size;
    if (!(size > share * first)) return;
    system_.pull_residual(at, seeds_, formulas_.stages.varying, pulled_x_,
                          pulled_rates_);
    on_rates_ += pulled_rates_;
    if (formulas_.is_linear) return;
    wanted_ += pulled_x_ + shift * pulled_rates_;
  }
}

void PdeAdjoint::pull_rest(int index) {
  if (is_all_zero(on_x_)) return;
  const TapeEntry& entry = course_->tape->entries[index];
  linearise(index);
  const Standpoint at{entry.leg.from, course_->tape->state(entry.stored)};
  wanted_ = on_x_;
  pull_root(at, 0);
  own_.matrix.thaw(at, on_x_, on_rates_);
  on_x_.setZero();
}

void PdeAdjoint::pull_step(int index) {
  const TapeEntry& entry = course_->tape->entries[index];
  const dirk::Step& step = course_->tape->step(entry.stored);
  if (is_all_zero(on_x_) && is_all_zero(on_step_)) return;
  linearise(entry.index);
  const double shift = step.shift();
  const bool is_timed = !entry.leg.is_timeless();
  auto on_rates = on_step_.rightCols<dirk::kStages + 1>();
  on_rates.col(dirk::kStages) += on_last_rates_;
  for (int stage = dirk::kStages; stage > 0; --stage) {
    step.find_base(stage, base_);
    rates_ = step.rates().col(stage);
    x_ = base_ + rates_ / shift;
    wanted_ = shift * on_rates.col(stage);
    if (stage == dirk::kStages) wanted_ += on_x_;
    pull_root({is_timed ? step.time(stage) : step.t, x_, &rates_}, shift);
    // Now the weights on the base.
    seeds_ = -shift * (on_rates_ + on_rates.col(stage));
    on_step_.col(0) += seeds_;
    for (int j = 0; j < stage; ++j)
      on_rates.col(j) += step.h * step.method().earlier[stage][j] * seeds_;
    const double on_time = take_time(entry);
    on_t_ += on_time;
    on_h_ += step.method().time[stage] * on_time +
             seeds_.dot(x_ - step.start()) / step.h;
  }
  on_x_ = on_step_.col(0);
  on_last_rates_ = on_rates.col(0);
  if (entry.index == index) {
    x_ = step.start();
    rates_ = step.rates().col(0);
    own_.matrix.thaw({step.t, x_, &rates_}, on_x_, on_last_rates_);
    on_t_ += take_time(entry);
  }
  if (step.is_first) on_last_rates_.setZero();
  if (is_timed) {
    const auto [from, to] = entry.shares;
    const double on_span = from * on_t_ + (to - from) * on_h_;
    add_to_knot(entry.leg.from_knot, on_t_ - on_span);
    add_to_knot(entry.leg.to_knot, on_span);
  }
  on_step_.setZero();
  on_t_ = on_h_ = 0;
}

}  // namespace eabf
