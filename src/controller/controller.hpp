// The paper's idea: refine until the solver's error is one that the data cannot
// see. Every model and every way of judging error goes through this loop.
#ifndef EABF_CONTROLLER_CONTROLLER_HPP
#define EABF_CONTROLLER_CONTROLLER_HPP

#include <array>
#include <memory>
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
  Controller(const SolverSpec& spec, WorkMeter& meter);

  const Solution& solution() const { return solution_; }
  // How many times a part was solved at each level.
  const std::vector<double>& solves() const { return solves_; }
  // What all the solves of each part have cost.
  const std::vector<double>& work() const { return work_; }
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
  void begin(const double* parameters);

  // True once there is an outcome.
  bool advance(Criterion& criterion);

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
  bool gather(Outcome& outcome);

  // Fills `excess_`. False if no part that is to blame can be refined.
  bool choose_parts(Criterion& criterion, const Verdict& verdict);

  bool needs_refining(int part) const {
    return !(excess_[part] <= 1) && climbs_[part].level < control_.last &&
           !model_->is_at_limit(part);
  }

  // With no coarser solution, the next level will be needed for the estimate.
  void plan(int part, int level);

  void plan_finer(int part);

  // Solves a part from `level` on, until it has a solution and an estimate of
  // that solution's error. False if no level has a solution.
  bool climb(int part, int level);

  Status solve_level(int part, int level);
  // False if no request has it.
  bool take_result(int part, int level);

  void swap_with_other(int part);

  // Makes Richardson's estimate from the solution in `other`.
  void scale_difference(int part, double scale);

  // For a solution with no coarser one beside it. Its error is the difference
  // from its bisection plus the bisection's own.
  void check_by_bisection(int part);

  const WorkMeter& meter_;
  std::unique_ptr<Model> model_;
  std::vector<std::unique_ptr<SolveRequest>> requests_;
  Control control_;
  const Parts& parts_;
  Solution solution_;
  std::vector<Climb> climbs_;
  std::vector<double> excess_, work_, solves_;
  const double* parameters_ = nullptr;
  Outcome outcome_;
};

}  // namespace eabf

#endif
