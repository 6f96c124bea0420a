#include "controller/controller.hpp"

#include <algorithm>
#include <utility>

namespace eabf {

Controller::Controller(const SolverSpec& spec, WorkMeter& meter)
    : meter_(meter),
      model_(spec.make_model(meter)),
      control_(spec.control),
      parts_(spec.parts),
      solution_(spec.size()),
      climbs_(parts_.count()),
      excess_(parts_.count()),
      work_(parts_.count()),
      solves_(spec.control.last + 2) {
  for (int part = 0; part < parts_.count(); ++part)
    requests_.push_back(model_->make_request(part));
}

void Controller::begin(const double* parameters) {
  parameters_ = parameters;
  model_->begin();
  for (int part = 0; part < parts_.count(); ++part) {
    climbs_[part] = {};
    if (requests_[part]) requests_[part]->begin(parameters);
    plan(part, control_.first[part]);
  }
}

bool Controller::advance(Criterion& criterion) {
  for (int part = 0; part < parts_.count(); ++part) {
    const int level = std::exchange(climbs_[part].planned, kNoLevel);
    if (level != kNoLevel && !climb(part, level)) return true;
  }
  outcome_ = {Status::solved};
  if (!gather(outcome_)) return true;
  const Verdict& verdict = outcome_.verdict = criterion.judge(solution_);
  if (verdict.distance <= control_.budget || verdict.settled ||
      !choose_parts(criterion, verdict)) {
    return true;
  }
  for (int part = 0; part < parts_.count(); ++part) {
    if (needs_refining(part)) plan_finer(part);
  }
  return false;
}

bool Controller::gather(Outcome& outcome) {
  bool estimated = true;
  solution_.flags = 0;
  for (const Climb& at : climbs_) {
    outcome.level = std::max(outcome.level, at.level);
    solution_.flags |= at.flags;
    estimated = estimated && at.estimated;
  }
  if (!estimated) solution_.estimate = Estimate::none;
  return estimated && control_.checked;
}

bool Controller::choose_parts(Criterion& criterion, const Verdict& verdict) {
  const auto is_over = [](double excess) { return !(excess <= 1); };
  excess_[0] = 0;
  if (parts_.count() > 1) criterion.blame(solution_, excess_);
  if (std::none_of(excess_.begin(), excess_.end(), is_over)) {
    std::fill(excess_.begin(), excess_.end(), std::max(verdict.excess, 1.01));
  }
  for (int part = 0; part < parts_.count(); ++part) {
    if (needs_refining(part)) return true;
  }
  return false;
}

void Controller::plan(int part, int level) {
  climbs_[part].planned = level;
  if (requests_[part] &&
      requests_[part]->request(level) == SolveRequest::Answer::values &&
      control_.checked && !climbs_[part].solved)
    requests_[part]->request(level + 1);
}

void Controller::plan_finer(int part) {
  Climb& at = climbs_[part];
  const double excess = excess_[part];
  const int next =
      model_->after_miss(at.level, excess, at.progress.has_stalled(excess));
  plan(part, std::min(next, control_.last));
}

bool Controller::climb(int part, int level) {
  Climb& at = climbs_[part];
  while (level <= control_.last) {
    const bool has_coarser = at.solved;
    if (has_coarser) swap_with_other(part);
    const Status status = solve_level(part, level);
    at.level = at.lowest = level;
    at.flags = solution_.flags;
    at.solved = status == Status::solved;
    at.estimated = solution_.estimate != Estimate::none;
    if (!at.solved) {
      outcome_ = {status, level};
      level = status == Status::not_finite ? model_->after_failure(level)
                                           : kNoLevel;
    } else if (at.estimated || !control_.checked) {
      return true;
    } else if (has_coarser) {
      at.lowest = level - 1;
      scale_difference(part, control_.difference_scale);
      return true;
    } else if (level++ == control_.last) {
      check_by_bisection(part);
      return true;
    }
  }
  return false;
}

Status Controller::solve_level(int part, int level) {
  ++solves_[level];
  solution_.estimate = Estimate::none;
  solution_.flags = 0;
  solution_.failure = {};
  const double before = meter_.total();
  const Status status =
      take_result(part, level)
          ? Status::solved
          : model_->solve(parameters_, part, level, solution_);
  work_[part] += meter_.total() - before;
  return status;
}

bool Controller::take_result(int part, int level) {
  if (!requests_[part]) return false;
  const auto copy = [&](const double* ready, std::vector<double>& out) {
    parts_.each_cell(part, out.size(),
                     [&](std::size_t cell) { out[cell] = *ready++; });
  };
  const SolveRequest::Result result = requests_[part]->result(level);
  if (result.values == nullptr) return false;
  copy(result.values, solution_.value);
  if (result.other == nullptr) return true;
  copy(result.other, solution_.other);
  solution_.estimate = Estimate::second_solution;
  return true;
}

void Controller::swap_with_other(int part) {
  std::vector<double>&value = solution_.value, &other = solution_.other;
  if (parts_.count() == 1) return value.swap(other);
  parts_.each_cell(part, value.size(), [&](std::size_t cell) {
    std::swap(value[cell], other[cell]);
  });
}

void Controller::scale_difference(int part, double scale) {
  solution_.estimate = Estimate::second_solution;
  climbs_[part].estimated = true;
  model_->widen_difference(part, solution_);
  if (scale == 1) return;
  parts_.each_cell(part, solution_.value.size(), [&](std::size_t cell) {
    const double value = solution_.value[cell];
    double& other = solution_.other[cell];
    if (other != value) other = value + scale * (other - value);
  });
}

void Controller::check_by_bisection(int part) {
  swap_with_other(part);
  const Status status = solve_level(part, control_.last + 1);
  swap_with_other(part);
  if (status == Status::solved)
    scale_difference(part, 1 + control_.difference_scale);
}

}  // namespace eabf
