#include "model/pde/time/rest.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {
namespace {

// The tolerance of the steps, where they only choose among the roots. A sharp
// term has other roots too near for that.
constexpr double kLooseTolerance = 0.02;
// As shares of a state's size. Newton's method is tried once a doubling of the
// time moves it less than the first, and is trusted to move it by the second.
constexpr double kNearlyAtRest = 0.05, kLongestPolish = 0.25;
// Newton's method stops at the first, and the steps alone at the second.
constexpr double kPolished = 1e-9, kAtRest = 1e-7;
constexpr int kMostPolishes = 12;
// The steps are given up at this many, or this many times their first length.
constexpr int kMostRestSteps = 5000;
constexpr double kLongestWait = 1e18;
// A singular matrix cannot give back what it was solved for, within this share.
constexpr double kSingularMiss = 0.1;
// A time to clear is positive if it undershoots by no more than this share.
constexpr double kClearingUndershoot = 0.02;

bool holds_every_field(const PdeFormulas& formulas) {
  for (int i = 0; i < formulas.fields; ++i) {
    if (std::none_of(formulas.sides.begin(), formulas.sides.end(),
                     [i](const WeakForm& side) {
                       return side.conditions[i] == Condition::value;
                     }))
      return false;
  }
  return true;
}

}  // namespace

void RestFinder::start(Course& course) {
  course_ = &course;
  next_held_ = 0;
  is_singular_ = false;
}

double RestFinder::distance(const Unknowns& change) {
  return own_.sizes.measure(
      change, [this](int slot) { return own_.sizes.with(slot, march_.x); });
}

bool RestFinder::is_singular(const Standpoint& at, BorderedFactors& factors) {
  const PdeFormulas& formulas = own_.spec.formulas;
  const Unknowns& mass = own_.matrix.mass();
  times_ = mass;
  factors.solve(times_, true);
  if (!times_.allFinite()) return true;
  own_.system.pull_residual(at, times_, formulas.stages.of_state, on_x_,
                            on_rates_);
  on_x_ += mass;
  for (int slot = 0; slot < formulas.slots(); ++slot) {
    const auto [first, count] = own_.system.slot(slot);
    const double total = mass.segment(first, count).sum();
    if (total > 0 &&
        !(on_x_.segment(first, count).lpNorm<1>() <= kSingularMiss * total))
      return true;
  }
  return false;
}

void RestFinder::keep(const Leg& leg,
                      const std::shared_ptr<BorderedFactors>& factors) {
  march_.x = root_;
  if (course_->choices != nullptr)
    course_->choices->rests.push_back({factors, root_});
  course_->note({TapeEntry::Kind::rest, leg}, root_);
}

Status RestFinder::leap(const Leg& leg, bool& has_rest) {
  const PdeFormulas& formulas = own_.spec.formulas;
  own_.set_clock(*course_, leg.clock);
  has_rest = false;
  if (course_->holds_choices) {
    const std::vector<HeldRest>& rests = course_->choices->rests;
    if (next_held_ == length(rests)) return Status::bad_parameters;
    if (!rests[next_held_].factors) return Status::solved;
    const HeldRest& held = rests[next_held_++];
    if (held.x.size() != march_.x.size()) return Status::bad_parameters;
    // The tips of corners are weakened by terms that follow the parameters.
    if (formulas.grades_jumps) own_.matrix.linearise({leg.from, held.x}, false);
    own_.system.residual({leg.from, held.x}, change_);
    held.factors->solve(change_);
    march_.x = held.x + change_;
    has_rest = true;
    return Status::solved;
  }
  if (!formulas.is_linear || formulas.lumped + formulas.coupled > 0)
    return Status::solved;
  root_.setZero(own_.system.size());
  const Standpoint at{leg.from, root_};
  const Status status = march_.linearise(
      at, course_->tape != nullptr ? length(course_->tape->entries) : -1);
  if (status != Status::solved) return status;
  const std::shared_ptr<BorderedFactors> factors = own_.matrix.factors(0);
  const bool is_definite = factors->fields().is_definite();
  if (!is_definite || !holds_every_field(formulas)) {
    if (!is_definite && !own_.matrix.is_cooperative()) return Status::solved;
    if (is_singular(at, *factors)) return Status::solved;
    // By the maximum principle, it is stable if everything is cleared.
    if (!is_definite &&
        -times_.minCoeff() > kClearingUndershoot * times_.maxCoeff())
      return Status::solved;
  }
  own_.system.residual(at, change_);
  factors->solve(change_);
  if (!change_.allFinite()) return Status::solved;
  root_ = change_;
  keep(leg, factors);
  has_rest = true;
  return Status::solved;
}

RestFinder::Polish RestFinder::polish(const Leg& leg) {
  root_ = march_.x;
  const Standpoint at{leg.from, root_};
  double last = kInfinity;
  for (int made = 0; made < kMostPolishes; ++made) {
    if (march_.linearise(at, -1) != Status::solved) break;
    const std::shared_ptr<BorderedFactors> factors = own_.matrix.factors(0);
    if (made == 0 && is_singular(at, *factors)) return Polish::singular;
    own_.system.residual(at, change_);
    factors->solve(change_);
    root_ += change_;
    const double size = distance(change_);
    if (!(distance(root_ - march_.x) <= kLongestPolish)) break;
    // The next change would be about the square of this one, or only rounding.
    if (size <= kPolished || own_.spec.formulas.is_linear ||
        (size < kAtRest && !(size < last / 2 && size > last / 100))) {
      return march_.phases().first_skipped({leg.from, march_.x}, at,
                                           kPolished) < 1
                 ? Polish::too_far
                 : Polish::done;
    }
    last = size;
  }
  return Polish::too_far;
}

// A share of the time in which the rates change.
double RestFinder::first_step(const Leg& leg) {
  const Standpoint at{leg.from, march_.x};
  const Unknowns& mass = own_.matrix.mass();
  own_.system.residual(at, change_);
  const double force = (mass.array() > 0).select(change_.cwiseAbs(), 0).sum();
  times_ = (mass.array() > 0).select(change_.cwiseQuotient(mass), 0);
  own_.system.pull_residual(at, times_, own_.spec.formulas.stages.of_state,
                            on_x_, on_rates_);
  const double time = force / on_x_.lpNorm<1>() / 2;
  return is_positive(time) ? time : 1;
}

Status RestFinder::follow(const Leg& leg, bool may_polish, bool& is_done) {
  const Status linearised = march_.linearise({leg.from, march_.x}, -1);
  if (linearised != Status::solved) return linearised;
  const double first = first_step(leg);
  march_.begin(leg, first);
  mark_ = march_.x;
  double last_moved = 0, next_look = 0;
  const double tolerance = may_polish && !own_.spec.formulas.has_sharp_terms()
                               ? kLooseTolerance
                               : own_.level.tolerance;
  for (int steps = 1; steps <= kMostRestSteps; ++steps) {
    if (march_.share() > kLongestWait * first) break;
    const Status status = march_.step(kInfinity, tolerance);
    if (status == Status::bad_parameters ||
        (status != Status::solved && steps == 1))
      return status;
    if (status != Status::solved) break;
    march_.commit();
    if (march_.share() < next_look) continue;
    next_look = 2 * march_.share();
    const double moved = distance(march_.x - mark_);
    mark_ = march_.x;
    const bool is_slowing = moved < last_moved || moved < 100 * kEpsilon;
    const bool is_at_rest = moved < kAtRest && is_slowing &&
                            (2 * moved < last_moved || moved < 100 * kEpsilon);
    last_moved = moved;
    if (may_polish && is_slowing && moved < kNearlyAtRest) {
      const Polish outcome = polish(leg);
      is_done = outcome == Polish::done;
      is_singular_ = is_singular_ || outcome == Polish::singular;
      if (outcome != Polish::too_far) return Status::solved;
      // The steps go on with a matrix of their own.
      const Status again = march_.linearise({leg.from, march_.x}, -1);
      if (again != Status::solved) return again;
    }
    if (!is_at_rest) continue;
    is_done = !may_polish;
    if (is_done && course_->choices != nullptr)
      course_->choices->rests.push_back({nullptr, {}, steps});
    return Status::solved;
  }
  return march_.fail(
      {kNeverAtRest, own_.sizes.worst(), leg.from},
      own_.level.parts == 1 ? Status::not_finite : Status::endless);
}

Status RestFinder::settle(const Leg& leg) {
  own_.set_clock(*course_, leg.clock);
  if (course_->holds_choices) {
    march_.begin(leg);
    for (int k = course_->choices->rests[next_held_++].steps; k > 0; --k) {
      const Status status = march_.step(kInfinity, 0);
      if (status != Status::solved) return status;
      march_.commit();
    }
    return Status::solved;
  }
  // The way to a root that Newton's method finds is of no further use.
  const Unknowns start = march_.x;
  PdeTape* const tape = std::exchange(course_->tape, nullptr);
  Choices* const choices = std::exchange(course_->choices, nullptr);
  bool is_done = false;
  const Status status = follow(leg, true, is_done);
  course_->tape = tape;
  course_->choices = choices;
  if (status != Status::solved) return status;
  if (is_done) {
    keep(leg, own_.matrix.factors(0));
    return status;
  }
  march_.x = start;
  return follow(leg, false, is_done);
}

}  // namespace eabf
