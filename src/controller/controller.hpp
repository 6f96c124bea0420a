// The paper's idea: refine until the solver's error is one that the data cannot
// see. Every model and every way of judging error goes through this loop.
#ifndef EABF_CONTROLLER_CONTROLLER_HPP
#define EABF_CONTROLLER_CONTROLLER_HPP

#include <algorithm>
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "controller/criterion.hpp"
#include "model/sensitivity.hpp"

namespace eabf {

struct Control {
  std::vector<int> first;  // a level of the model's ladder for each part
  std::vector<int> rough;  // the same, for a stand-in that is never refined
  int last = 0;
  double budget = 0;
  bool checked = true;  // false: solve at `first` and estimate nothing
  // Richardson's difference covers the finer solution's error at order 1 and
  // above; below that it must be scaled up.
  double difference_scale = 1;
};

struct SolverSpec {
  ModelFactory make_model;
  SensitivityFactory make_sensitivity;  // empty without formulas
  std::vector<int> parameters;          // those that the model uses
  Parts parts;
  int outputs = 0;
  Control control;
  bool can_batch = false;  // whether a model of it could run requests

  std::size_t size() const {
    return static_cast<std::size_t>(parts.points()) * outputs;
  }
};

struct Outcome {
  Status status = Status::not_finite;
  int level = 0;      // the finest of the solution kept, or the one that failed
  Verdict verdict{};  // on that solution; infinite if it was never judged
};

// Notices when refining gains less than a method of second order would.
class Progress {
 public:
  bool has_stalled(double error) {
    const double three_levels_ago = errors_[0];
    errors_ = {errors_[1], errors_[2], error};
    return 64 * error > three_levels_ago;
  }

 private:
  std::array<double, 3> errors_{kInfinity, kInfinity, kInfinity};
};

class Controller {
 public:
  Controller(const SolverSpec& spec, WorkMeter& meter)
      : model_(spec.make_model(meter)),
        control_(spec.control),
        parts_(spec.parts),
        solution_(spec.size()),
        climbs_(parts_.count()),
        excess_(parts_.count()),
        solves_(spec.control.last + 2) {
    for (int part = 0; part < parts_.count(); ++part)
      requests_.push_back(model_->make_request(part));
  }

  const Solution& solution() const { return solution_; }
  // How many times a part was solved at each level.
  const std::vector<double>& solves() const { return solves_; }
  // Starting a part here would have given the same solution.
  int lowest(int part) const { return climbs_[part].lowest; }
  int level(int part) const { return climbs_[part].level; }

  const Outcome& outcome() const { return outcome_; }
  bool has_requests() const { return !requests_.empty() && requests_[0]; }

  Outcome solve(const double* parameters, Criterion& criterion) {
    begin(parameters);
    while (!advance(criterion)) continue;
    return outcome_;
  }

  // A solve in rounds. Controllers that take turns have their requests run
  // together.
  void begin(const double* parameters) {
    parameters_ = parameters;
    model_->begin();
    for (int part = 0; part < parts_.count(); ++part) {
      climbs_[part] = {};
      if (requests_[part]) requests_[part]->begin(parameters);
      plan(part, control_.first[part]);
    }
  }

  // True once there is an outcome.
  bool advance(Criterion& criterion) {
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

 private:
  // Where one part stands on the ladder.
  struct Climb {
    int level = 0, lowest = 0, planned = kNoLevel;
    bool solved = false;
    bool estimated = false;
    unsigned flags = 0;
    Progress progress;
  };

  // False if some part has no estimate of its error.
  bool gather(Outcome& outcome) {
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

  // Fills `excess_`. False if no part that is to blame can be refined.
  bool choose_parts(Criterion& criterion, const Verdict& verdict) {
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

  bool needs_refining(int part) const {
    return !(excess_[part] <= 1) && climbs_[part].level < control_.last;
  }

  // With no coarser solution, the next level will be needed for the estimate.
  void plan(int part, int level) {
    climbs_[part].planned = level;
    if (!requests_[part]) return;
    requests_[part]->request(level);
    if (control_.checked && !climbs_[part].solved)
      requests_[part]->request(level + 1);
  }

  void plan_finer(int part) {
    Climb& at = climbs_[part];
    const double excess = excess_[part];
    const int next =
        model_->after_miss(at.level, excess, at.progress.has_stalled(excess));
    plan(part, std::min(next, control_.last));
  }

  // Solves a part from `level` on, until it has a solution and an estimate of
  // that solution's error. False if no level has a solution.
  bool climb(int part, int level) {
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

  Status solve_level(int part, int level) {
    ++solves_[level];
    solution_.estimate = Estimate::none;
    solution_.flags = 0;
    solution_.failure = {};
    const double* ready =
        requests_[part] ? requests_[part]->result(level) : nullptr;
    if (ready == nullptr)
      return model_->solve(parameters_, part, level, solution_);
    parts_.each_cell(part, solution_.value.size(), [&](std::size_t cell) {
      solution_.value[cell] = *ready++;
    });
    return Status::solved;
  }

  void swap_with_other(int part) {
    std::vector<double>&value = solution_.value, &other = solution_.other;
    if (parts_.count() == 1) return value.swap(other);
    parts_.each_cell(part, value.size(), [&](std::size_t cell) {
      std::swap(value[cell], other[cell]);
    });
  }

  // Makes Richardson's estimate from the solution in `other`.
  void scale_difference(int part, double scale) {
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

  // For a solution with no coarser one beside it. Its error is the difference
  // from its bisection plus the bisection's own.
  void check_by_bisection(int part) {
    swap_with_other(part);
    const Status status = solve_level(part, control_.last + 1);
    swap_with_other(part);
    if (status == Status::solved)
      scale_difference(part, 1 + control_.difference_scale);
  }

  std::unique_ptr<Model> model_;
  std::vector<std::unique_ptr<SolveRequest>> requests_;
  Control control_;
  const Parts& parts_;
  Solution solution_;
  std::vector<Climb> climbs_;
  std::vector<double> excess_, solves_;
  const double* parameters_ = nullptr;
  Outcome outcome_;
};

}  // namespace eabf

#endif
