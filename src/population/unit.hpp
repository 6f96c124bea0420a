// A unit of a population, such as a subject, is some groups and the parameters
// that only they use. Its likelihood is a small posterior of its own, with flat
// priors and its share of the budget, on the whole problem's model.
#ifndef EABF_POPULATION_UNIT_HPP
#define EABF_POPULATION_UNIT_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "population/unit_model.hpp"
#include "sampler/coordinates.hpp"

namespace eabf {

class Unit {
 public:
  Unit(const UnitSpec& unit, const PosteriorSpec& all, const FreeSpace& space,
       double budget, WholeModel& whole)
      : spec_(own_spec(unit, all, budget, whole)),
        space_(own_space(unit, space)),
        recent_(spec_.solver.make_sensitivity
                    ? std::make_unique<RecentSolves>(spec_.solver.parts)
                    : nullptr),
        natural_(spec_, whole.meter),
        free_(natural_, space_),
        point_(unit.parameters.size()) {}
  Unit(const Unit&) = delete;
  Unit& operator=(const Unit&) = delete;

  // Both give the log likelihood alone.
  Posterior& natural() { return natural_; }
  Target& free() { return free_; }

  // Starts an evaluation at these of the `whole` problem's parameters.
  void begin(const UnitSpec& unit, const double* whole,
             const Evaluation& prior) {
    for (int k = 0; k < length(point_); ++k)
      point_[k] = whole[unit.parameters[k]];
    prior_ = prior;
    has_begun_ = prior.log_density > -kInfinity &&
                 natural_.begin(point_.data(), kNoFloor);
  }

  // The next evaluation changes no parameter of the model.
  void keep_solves() {
    if (recent_) recent_->keep_for_next();
  }

  // True once `out` has the likelihood and that prior.
  bool advance(Evaluation& out) {
    // Only requests are worth the wait, and another turn would change what the
    // model knows of its last solves.
    while (has_begun_ && !natural_.advance()) {
      if (natural_.controller().has_requests()) return false;
    }
    out = has_begun_ ? natural_.conclude() : Evaluation{};
    out.log_density += prior_.log_density;
    out.notes[kLogPosterior] += prior_.notes[kLogPosterior];
    return true;
  }

 private:
  PosteriorSpec own_spec(const UnitSpec& unit, const PosteriorSpec& all,
                         double budget, WholeModel& whole) {
    PosteriorSpec spec;
    SolverSpec& solver = spec.solver;
    const Control& control = all.solver.control;
    solver.outputs = all.solver.outputs;
    solver.control = {{},
                      {},
                      control.last,
                      budget,
                      control.checked,
                      control.difference_scale};
    solver.parts.starts = {0};
    const std::vector<int>& starts = all.solver.parts.starts;
    for (const int group : unit.groups) {
      solver.parts.starts.push_back(solver.parts.points() + starts[group + 1] -
                                    starts[group]);
      solver.control.first.push_back(control.first[group]);
      solver.control.rough.push_back(control.rough[group]);
    }
    const std::vector<int>& used = all.solver.parameters;
    std::vector<int> own_used;
    for (const int index : unit.parameters) {
      if (std::binary_search(used.begin(), used.end(), index)) {
        solver.parameters.push_back(length(spec.priors));
        own_used.push_back(index);
      }
      const Prior& prior = all.priors[index];
      spec.priors.push_back(
          {prior_family("dunif"), {}, 0, prior.lower, prior.upper});
    }
    solver.make_model = [this, &unit, &whole](WorkMeter&) {
      return std::make_unique<UnitModel>(whole, unit, spec_.solver.parts,
                                         recent_.get());
    };
    if (all.solver.make_sensitivity && own_used == used &&
        length(unit.groups) == all.solver.parts.count()) {
      solver.make_sensitivity = [&unit, &whole](WorkMeter&) {
        return std::make_unique<UnitSensitivity>(whole, unit);
      };
    }
    spec.likelihood.terms = unit.terms;
    spec.likelihood.paper = all.likelihood.paper;
    return spec;
  }

  static FreeSpace own_space(const UnitSpec& unit, const FreeSpace& all) {
    const std::size_t size = unit.parameters.size();
    FreeSpace space{{}, std::vector<double>(size), 0, std::vector<int>(size)};
    for (const int index : unit.parameters)
      space.coordinates.push_back(all.coordinates[index]);
    return space;
  }

  PosteriorSpec spec_;
  FreeSpace space_;
  std::unique_ptr<RecentSolves>
      recent_;  // where the controller has the only model
  Posterior natural_;
  FreeTarget free_;
  std::vector<double> point_;
  Evaluation prior_;
  bool has_begun_ = false;
};

}  // namespace eabf

#endif
