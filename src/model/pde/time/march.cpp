#include "model/pde/time/march.hpp"

#include <algorithm>
#include <cmath>

#include "model/equation_failures.hpp"
#include "model/pde/system/posedness.hpp"

namespace eabf {
namespace {

// The shortest step allowed, as a share of the time.
constexpr double kShortestShare = 1e-13;
// A step is stretched by up to this much, to reach the end of its leg or a
// power of 2.
constexpr double kMostStretch = 1.1;
// A first step may span this many e-folds of growth. A longer one would damp
// it.
constexpr double kFirstGrowth = 2;
// A phase that lasts less than this share of the time may be skipped.
constexpr double kBriefestPhase = 1e-10;
// A matrix is stale once a stage needs this many iterations.
constexpr int kStaleIterations = 4;
// The most numbers on a tape.
constexpr double kMostTaped = 4e8;

}  // namespace

March::March(Resolution& resolution)
    : own_(resolution),
      stepper_(own_.system, own_.matrix, own_.sizes),
      phases_(own_.system, own_.meter),
      keeps_matrix_(own_.spec.formulas.is_linear ||
                    own_.spec.formulas.dimensions > 1) {}

void March::start(Course& course) {
  course_ = &course;
  failure_ = {};
  work_ = 0;
  next_held_ = 0;
  is_start_ = true;
  step_size_.set(kInfinity);
  x.setZero(own_.system.size());
  own_.sizes.forget();
  phases_.start();
}

void March::begin(const Leg& leg, double first) {
  leg_ = leg;
  share_ = 0;
  rates_.setZero(x.size());
  step_.stored.resize(x.size(), Eigen::NoChange);
  own_.set_clock(*course_, leg.clock);
  own_.sizes.include(x);
  stepper_.restart();
  first > 0 ? step_size_.set(first) : step_size_.forget();
}

Status March::fail(Failure failure, Status status) {
  failure_ = failure;
  return status;
}

Status March::linearise(const Standpoint& at, int entry) {
  const PdeFormulas& formulas = own_.spec.formulas;
  const Failure ill =
      own_.matrix.linearise(at, is_start_, course_->tape != nullptr);
  own_.linearised_at = entry;
  if (ill.cause == kUnknownCause) return Status::solved;
  // A finer mesh may undershoot less.
  const bool may_be_cured =
      !is_start_ && !formulas.is_linear &&
      (ill.cause == kNegativeCapacity ||
       (ill.cause == kNegativeDiffusion &&
        formulas.has_nonlinear_diffusion[ill.state] != 0));
  return fail({ill.cause, ill.state, at.t},
              may_be_cured ? Status::not_finite : Status::bad_parameters);
}

double March::next_share(double longest) {
  step_size_.cap(longest);
  const double wanted =
      std::min(kMostStretch * step_size_.next(), longest) / leg_.span;
  if (!keeps_matrix_ && !leg_.is_timeless())
    return share_ + wanted * (1 + 1e-9) >= 1
               ? 1
               : share_ + step_size_.next() / leg_.span;
  double step = std::exp2(std::floor(std::log2(wanted) + 1e-9));
  if (leg_.is_timeless()) return share_ + step;
  step = std::min(step, 1.0);
  while (std::fmod(share_, step) > 0) step /= 2;
  return share_ + step;
}

Status March::try_step(double to, bool linearises, double tolerance,
                       double& error) {
  step_.is_first = share_ == 0;
  step_.t = leg_.from + (leg_.is_timeless() ? 0 : share_ * leg_.span);
  step_.h = (to - share_) * leg_.span;
  if (keeps_matrix_) step_.h = dirk::rounded_step(step_.h);
  step_.stored.col(0) = x;
  step_.rates().col(0) = rates_;
  if (linearises) {
    const bool is_linear = own_.spec.formulas.is_linear;
    if (is_linear) end_.setZero(x.size());
    const Status status = linearise(
        {step_.t, is_linear ? end_ : x, &rates_},
        course_->tape != nullptr ? length(course_->tape->entries) : -1);
    if (status != Status::solved) return status;
  }
  work_ += own_.system.scheme().elements();
  if (work_ > own_.spec.most_work ||
      (course_->tape != nullptr &&
       course_->tape->vectors() * static_cast<double>(x.size()) > kMostTaped))
    return fail({kTooFast, own_.sizes.worst(), step_.t}, Status::too_large);
  if (step_.is_first && !course_->holds_choices &&
      step_.h * own_.matrix.growth_rate() > kFirstGrowth) {
    error = DirkStepper::kUnsolved;
    return Status::solved;
  }
  error = stepper_.take(step_, leg_.is_timeless(), tolerance,
                        course_->holds_choices, iterations_, end_);
  own_.meter.spend(60.0 * static_cast<double>(x.size()) + 1000);
  return Status::solved;
}

double March::unskipped_share() {
  const double scale =
      leg_.is_timeless() ? share_ + step_.h : std::fabs(step_.t) + leg_.span;
  return phases_.first_skipped(
      {step_.t, x}, {step_.t + (leg_.is_timeless() ? 0 : step_.h), end_},
      kBriefestPhase * scale / step_.h);
}

Status March::held_step() {
  const std::vector<HeldStep>& steps = course_->choices->steps;
  if (next_held_ == length(steps) || !(steps[next_held_].to > share_))
    return Status::bad_parameters;
  const HeldStep& held = steps[next_held_++];
  iterations_ = held.iterations;
  double error = 0;
  const Status status =
      try_step(held.to, held.linearises || share_ == 0, 0, error);
  share_ = held.to;
  return status == Status::solved && error > 0 ? Status::not_finite : status;
}

Status March::step(double longest, double tolerance) {
  if (course_->holds_choices) return held_step();
  const bool is_linear = own_.spec.formulas.is_linear;
  bool is_stale = *std::max_element(iterations_.begin(), iterations_.end()) >=
                  kStaleIterations;
  for (bool is_fresh = false;;) {
    const double to = next_share(longest), h = (to - share_) * leg_.span;
    const bool linearises =
        !is_fresh &&
        (share_ == 0 ||
         (!is_linear && (!keeps_matrix_ || is_stale || h != last_step_)));
    is_fresh = is_fresh || linearises;
    double error = 0;
    const Status status = try_step(to, linearises, tolerance, error);
    if (status != Status::solved) return status;
    last_step_ = h;
    const double unskipped = error <= 1 ? unskipped_share() : 1;
    // The controller is made for an estimate of one order more.
    const double scaled = std::pow(error, 1.25);
    if (error <= 1 && unskipped == 1) {
      step_size_.accept(h, scaled);
      // A step that fails costs less than the factors for a shorter one.
      if (own_.spec.formulas.dimensions > 1 && step_size_.next() < h)
        step_size_.set(h);
      accept(to, is_fresh);
      return Status::solved;
    }
    is_stale = true;
    if (!is_fresh && !is_linear && error >= DirkStepper::kUnsolved) continue;
    if (unskipped < 1) {
      step_size_.set(h * std::min(unskipped, 1 / (1 + kMostStretch)));
    } else {
      step_size_.reject(h, scaled);
    }
    const double scale = leg_.is_timeless() ? share_ : std::fabs(step_.t);
    if (!(step_size_.next() >
          kShortestShare * (scale + kShortestShare * leg_.span))) {
      return fail({error < kInfinity ? kUnbounded : kUndefinedRate,
                   own_.sizes.worst(), step_.t},
                  Status::not_finite);
    }
  }
}

void March::accept(double to, bool linearises) {
  if (course_->choices != nullptr)
    course_->choices->steps.push_back({to, linearises, iterations_});
  if (course_->tape != nullptr) {
    course_->note({TapeEntry::Kind::step,
                   leg_,
                   course_->tape->store(step_),
                   own_.linearised_at,
                   {share_, to}});
  }
  share_ = to;
}

void March::commit() {
  x.swap(end_);
  rates_ = step_.rates().col(dirk::kStages);
  is_start_ = false;
  if (!course_->holds_choices) own_.sizes.include(x);
}

}  // namespace eabf
