#include "model/pde/time/walk.hpp"

#include <algorithm>
#include <cmath>

#include "model/equation_failures.hpp"

namespace eabf {
namespace {

using Taped = TapeEntry::Kind;

// As a share of the time span, which is how closely an axis places its breaks.
constexpr double kTimeSlack = 1e-10;
// The first step that is tried, as a share of the longest allowed.
constexpr double kFirstStepShare = 0.125, kLeastFirstShare = 1e-7;
// No error estimate sees a state that passes a switch and comes back within a
// step, so a step is then at most this share of the time span.
constexpr double kWaryShare = 1.0 / 32;
// A peak may lie between the same two points for this share of the time to an
// observation.
constexpr double kHiddenTimeShare = 0.1;
constexpr int kMostFirings = 100000;

}  // namespace

double TimeWalk::next_time() const {
  return point_ < end_point_ ? own_.spec.design.time[point_] : kNaN;
}

Status TimeWalk::run(Course& course, Solution& out) {
  const Design& design = own_.spec.design;
  course_ = &course;
  out_ = &out;
  point_ = design.group_start[course.group];
  end_point_ = design.group_start[course.group + 1];
  stop_ = events_ = 0;
  course.knots = length(time_axis().pieces) + 1;
  const double t0 = time_axis().end(0);
  slack_ = 0;
  for (int point = point_; point < end_point_; ++point)
    slack_ =
        std::max(slack_, kTimeSlack * finite_or_zero(design.time[point] - t0));
  march_.start(course);
  rest_.start(course);
  Status status = begin();
  if (status == Status::solved) status = go_through_time();
  if (rest_.was_one_of_many()) out.flags |= kManySteadyStates;
  course.hidden = march_.phases().hidden();
  return status;
}

Status TimeWalk::begin() {
  const double t0 = time_axis().end(0);
  const bool may_rest = formulas_.at_rest >= 0;
  const Clock first{0, time_axis().pieces[0].middle()};
  here_ = {may_rest ? Clock{0, t0} : first, t0};
  const auto fill = [&](bool at_rest) {
    own_.set_clock(*course_, here_.clock);
    return own_.fill(*course_, at_rest)
               ? Status::solved
               : march_.fail({kOutsideDomain, 0, t0}, Status::bad_parameters);
  };
  Status status = fill(may_rest);
  if (status == Status::solved) status = assign(formulas_.start);
  is_profile_ = !may_rest;
  if (may_rest && status == Status::solved &&
      own_.system.scalars().value[formulas_.wants_rest] != 0) {
    bool has_rest = false;
    status = rest_.leap(here_, has_rest);
    if (status == Status::solved && !has_rest) status = rest_.settle(here_);
    if (status == Status::solved) look_for_peaks(t0, kInfinity);
  }
  if (may_rest && status == Status::solved) {
    course_->note({Taped::wake, here_});
    here_.clock = first;
    status = fill(false);
    if (status == Status::solved) refresh();
    if (status == Status::solved) status = assign(formulas_.after_rest);
    own_.sizes.forget();
  }
  if (status != Status::solved || formulas_.triggers.empty()) return status;
  own_.set_clock(*course_,
                 {0, t0 - std::max(slack_, 4 * kEpsilon * std::fabs(t0))});
  watch_.start({t0, march_.x});
  return status;
}

Status TimeWalk::go_through_time() {
  const int pieces = length(time_axis().pieces);
  const Leg at_end{{pieces - 1, kEndOfTime}, kEndOfTime};
  bool has_rest = false, has_tried = false;
  Status status = Status::solved;
  for (int k = 0; k <= pieces && status == Status::solved && !has_rest; ++k) {
    status = arrive(k);
    if (status != Status::solved || point_ == end_point_) return status;
    if (next_time() == kInfinity && !std::exchange(has_tried, true))
      status = rest_.leap(at_end, has_rest);
    if (status == Status::solved && !has_rest && k < pieces) status = cross(k);
  }
  if (status == Status::solved && !has_rest) status = rest_.settle(at_end);
  if (status != Status::solved) return status;
  here_ = at_end;
  look_for_peaks(kEndOfTime, kInfinity);
  is_profile_ = false;
  observe_here(kInfinity, kAllEvents);
  return status;
}

Status TimeWalk::arrive(int piece) {
  const Partition& axis = time_axis();
  const int own = std::min(piece, length(axis.pieces) - 1);
  const double t = axis.end(piece);
  here_ = {{own, axis.pieces[own].middle()}, t, 1, piece};
  own_.set_clock(*course_, here_.clock);
  // A dose that a lag brings here comes before the observations, and an event
  // comes between those and the rows of a table.
  bool has_looked = false;
  for (; stop_ < length(axis.stops) && axis.stops[stop_].piece == piece;
       ++stop_) {
    const Stop& stop = axis.stops[stop_];
    if (stop.jump.state < 0) {
      observe_here(t + slack_, stop.seen);
      has_looked = true;
      continue;
    }
    const Status status = has_looked ? fire_due() : Status::solved;
    if (status != Status::solved) return status;
    jump(stop_);
  }
  observe_here(t + slack_, kAllEvents);
  return point_ < end_point_ ? fire_due() : Status::solved;
}

// Every step shortens with the level, or two levels could share an error. None
// may pass over a feature, nor a first one over an observation.
double TimeWalk::longest_step(const Piece& piece, const Leg& leg) const {
  const double t = leg.from + march_.share() * leg.span,
               share = own_.level.step_share;
  const int part = static_cast<int>(
      std::upper_bound(piece.cuts.begin(), piece.cuts.end(),
                       (t - piece.from) / piece.width() + 1e-12) -
      piece.cuts.begin());
  double longest = std::sqrt(share) * piece.width() *
                   (piece.edge(part + 1) - piece.edge(part));
  if (formulas_.has_state_features) {
    const double span = time_axis().pieces.back().to - time_axis().end(0);
    longest = std::min(longest, kWaryShare * std::sqrt(share) * span);
  }
  const double next = next_time();
  return next < piece.to - slack_ && next > leg.from + slack_
             ? std::min(longest, share * (next - leg.from))
             : longest;
}

Status TimeWalk::cross(int index) {
  const Piece& piece = time_axis().pieces[index];
  while (here_.from < piece.to) {
    Leg leg = here_;
    leg.span = piece.to - leg.from;
    leg.to_knot = index + 1;
    march_.begin(leg);
    // A first step has no stage at its start, so would miss a switch there.
    if (formulas_.has_state_features)
      march_.begin(leg, std::max(own_.level.tolerance, kLeastFirstShare) *
                            longest_step(piece, leg));
    else if (leg.from == time_axis().end(0))
      march_.begin(leg, kFirstStepShare * longest_step(piece, leg));
    is_profile_ = false;
    ConditionWatch::Crossing crossing;
    while (crossing.trigger < 0) {
      if (march_.share() >= 1) return Status::solved;
      const Status status =
          march_.step(longest_step(piece, leg), own_.level.tolerance);
      if (status != Status::solved) return status;
      const dirk::Step& step = march_.taken();
      crossing = watch_.look_within(step);
      observe_within(std::min(step.t + crossing.share * step.h +
                                  (crossing.trigger < 0 ? 0 : slack_),
                              piece.to - slack_));
      march_.commit();
      look_for_peaks(step.t + step.h, step.h);
    }
    const Status status = fire_within(crossing);
    if (status != Status::solved) return status;
  }
  return Status::solved;
}

// A solve for derivatives keeps its choices, and has no error to estimate.
void TimeWalk::look_for_peaks(double t, double lasted) {
  if (course_->choices != nullptr) return;
  const double next = next_time();
  march_.phases().look_in_equations(
      {t, march_.x}, lasted,
      kHiddenTimeShare * ((next < kInfinity ? next : t) - time_axis().end(0)));
}

Status TimeWalk::assign(const Assignment& change) {
  if (change.fields.empty() && change.lumped.empty()) return Status::solved;
  TapeEntry entry{Taped::assign, here_};
  entry.change = &change;
  course_->note(entry, march_.x);
  own_.system.assign(change, here_.from, march_.x);
  is_profile_ = is_profile_ && change.fields.empty();
  for (int slot = 0; slot < formulas_.slots(); ++slot) {
    const auto [first, count] = own_.system.slot(slot);
    if (!march_.x.segment(first, count).allFinite()) {
      return march_.fail(
          {&change == &formulas_.start ? kBadInitialValue : kUndefinedRate,
           slot, here_.from},
          Status::bad_parameters);
    }
  }
  refresh();
  return Status::solved;
}

// One functional may read another, so this goes twice. The rest wait for the
// observations.
void TimeWalk::refresh() {
  for (int round = 0; round < std::min(formulas_.coupled, 2); ++round) {
    course_->note({Taped::refresh, here_}, march_.x);
    own_.system.refresh(here_.from, march_.x);
    march_.x.tail(formulas_.functionals - formulas_.coupled).setZero();
  }
}

void TimeWalk::jump(int stop) {
  const Jump& own = time_axis().stops[stop].jump;
  const int slot = formulas_.slot_of_state.at(own.state);
  const auto [first, count] = own_.system.slot(slot);
  auto values = march_.x.segment(first, count).array();
  values = own.keep * values + own.add;
  is_profile_ = is_profile_ && slot >= formulas_.fields;
  course_->note({Taped::jump, here_, -1, stop});
  refresh();
}

Status TimeWalk::fire_due() {
  for (;;) {
    const int due = watch_.next_due({here_.from, march_.x});
    if (due < 0) return Status::solved;
    if (++events_ > kMostFirings)
      return march_.fail({kEndlessEvents, 0, here_.from}, Status::endless);
    const Status status = assign(formulas_.triggers[due].change);
    if (status != Status::solved) return status;
  }
}

Status TimeWalk::fire_within(const ConditionWatch::Crossing& crossing) {
  const dirk::Step& step = march_.taken();
  step.state_at(crossing.share, march_.x);
  here_.from = step.t + crossing.share * step.h;
  here_.from_knot = course_->knots++;
  TapeEntry entry{
      Taped::cross, here_, -1, crossing.trigger, {crossing.share, -1}};
  entry.pace = crossing.pace;
  course_->note(entry, march_.x);
  refresh();
  watch_.hold_true(crossing.trigger, {here_.from, march_.x});
  if (++events_ > kMostFirings)
    return march_.fail({kEndlessEvents, 0, here_.from}, Status::endless);
  const Status status = assign(formulas_.triggers[crossing.trigger].change);
  return status == Status::solved ? fire_due() : status;
}

void TimeWalk::record(const Leg& where, double share, int count, Unknowns& x) {
  TapeEntry entry{Taped::observe, where, -1, 0, {share, -1}};
  entry.points = {point_, count};
  entry.is_profile = is_profile_;
  course_->note(entry, x);
  own_.system.refresh(where.from, x);
  if (course_->choices == nullptr)
    march_.phases().look_in_integrals({where.from, x});
  own_.observations.record({where.from, x}, entry.points, is_profile_, *out_);
  point_ += count;
}

void TimeWalk::observe_here(double until, double seen) {
  const Design& design = own_.spec.design;
  int end = point_;
  while (end < end_point_ && design.time[end] <= until &&
         design.seen_by(end) <= seen)
    ++end;
  if (end == point_) return;
  observed_ = march_.x;
  record({here_.clock, here_.from}, -1, end - point_, observed_);
}

void TimeWalk::observe_within(double before) {
  const dirk::Step& step = march_.taken();
  const std::vector<double>& times = own_.spec.design.time;
  while (next_time() < before) {
    const double t = next_time(), share = std::max(0.0, (t - step.t) / step.h);
    int end = point_;
    while (end < end_point_ && times[end] == t) ++end;
    step.state_at(share, observed_);
    record({here_.clock, t}, share, end - point_, observed_);
  }
}

}  // namespace eabf
