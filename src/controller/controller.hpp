// The paper's idea: refine until the solver's error is one that the data cannot
// see. Every model and every way of judging error goes through this loop.
#ifndef EABF_CONTROLLER_CONTROLLER_HPP
#define EABF_CONTROLLER_CONTROLLER_HPP

#include <algorithm>
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "model/model.hpp"
#include "support/numbers.hpp"

namespace eabf {

struct Control {
  int first = 0;  // levels of the model's ladder
  int last = 0;
  double budget = 0;
  bool checked = true;  // false: solve at `first` and estimate nothing
  // Richardson's difference covers the finer solution's error at order 1 and
  // above; below that it must be scaled up.
  double difference_scale = 1;
};

struct SolverSpec {
  ModelFactory make_model;
  int points = 0;
  int outputs = 0;
  Control control;

  std::size_t size() const {
    return static_cast<std::size_t>(points) * outputs;
  }
};

struct Verdict {
  double distance = kInfinity;  // in the budget's units
  bool settled = false;         // refining is pointless, whatever the distance
};

class Criterion {
 public:
  virtual ~Criterion() = default;
  virtual Verdict judge(const Solution& solution) = 0;
};

struct Outcome {
  Status status = Status::not_finite;
  int level = 0;      // of the solution kept
  int lowest = 0;     // starting here would have given the same solution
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
        current_(spec.size()),
        spare_(spec.size()),
        solves_(spec.control.last + 2) {}

  const Solution& solution() const { return current_; }
  const std::vector<double>& solves() const { return solves_; }

  Outcome solve(const double* parameters, Criterion& criterion) {
    Outcome outcome;
    bool have_coarser = false;
    Progress progress;
    for (int level = control_.first; level <= control_.last;) {
      std::swap(current_, spare_);
      outcome = {solve_level(parameters, level, current_), level, level};
      if (outcome.status != Status::solved) {
        if (outcome.status != Status::not_finite) break;
        have_coarser = false;
        level = model_->after_failure(level);
        continue;
      }
      if (!control_.checked) break;
      if (current_.estimate == Estimate::none) {
        if (have_coarser) {
          compare_with_spare(control_.difference_scale);
          outcome.lowest = level - 1;
        } else if (level < control_.last) {
          have_coarser = true;
          ++level;
          continue;
        } else if (!check_by_bisection(parameters, level)) {
          break;
        }
      }
      outcome.verdict = criterion.judge(current_);
      const double excess = outcome.verdict.distance / control_.budget;
      if (excess <= 1 || outcome.verdict.settled || level == control_.last)
        break;
      have_coarser = true;
      level = std::min(
          model_->after_miss(level, excess, progress.has_stalled(excess)),
          control_.last);
    }
    return outcome;
  }

 private:
  Status solve_level(const double* parameters, int level, Solution& out) {
    ++solves_[level];
    out.estimate = Estimate::none;
    out.flags = 0;
    out.failure = {};
    return model_->solve(parameters, level, out);
  }

  void compare_with_spare(double scale) {
    current_.estimate = Estimate::second_solution;
    if (scale == 1) return current_.other.swap(spare_.value);
    for (std::size_t i = 0; i < spare_.value.size(); ++i) {
      const double value = current_.value[i];
      current_.other[i] = value == spare_.value[i]
                              ? value
                              : value + scale * (spare_.value[i] - value);
    }
  }

  // For a solution with no coarser one beside it. Its error is the difference
  // from its bisection plus the bisection's own.
  bool check_by_bisection(const double* parameters, int level) {
    if (solve_level(parameters, level + 1, spare_) != Status::solved)
      return false;
    compare_with_spare(1 + control_.difference_scale);
    return true;
  }

  std::unique_ptr<Model> model_;
  Control control_;
  Solution current_, spare_;
  std::vector<double> solves_;
};

}  // namespace eabf

#endif
