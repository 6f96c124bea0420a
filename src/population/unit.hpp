// A unit's likelihood is a small posterior of its own, with flat priors and its
// share of the budget, on the whole problem's model.
#ifndef EABF_POPULATION_UNIT_HPP
#define EABF_POPULATION_UNIT_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "likelihood/posterior.hpp"
#include "population/unit_sensitivity.hpp"
#include "sampler/coordinates.hpp"

namespace eabf {

class Unit {
 public:
  Unit(const UnitSpec& unit, const PosteriorSpec& all, const FreeSpace& space,
       double budget, WholeModel& whole)
      : spec_(own_spec(unit, all, budget, whole)),
        space_(own_space(unit, space)),
        recent_(spec_.solver.parts),
        natural_(spec_, whole.meter),
        free_(natural_, space_),
        point_(unit.parameters.size()) {}
  Unit(const Unit&) = delete;
  Unit& operator=(const Unit&) = delete;

  // Both give the log likelihood alone.
  Posterior& natural() { return natural_; }
  Target& free() { return free_; }

  // Starts an evaluation at these of the `whole` problem's parameters. It
  // `reuses` the solves that are kept if the model's are as they were then.
  void begin(const UnitSpec& unit, const double* whole, bool reuses) {
    for (int k = 0; k < length(point_); ++k)
      point_[k] = whole[unit.parameters[k]];
    recent_.begin(reuses);
    has_begun_ = natural_.begin(point_.data(), kNoFloor);
  }

  // True once `out` has the likelihood.
  bool advance(Evaluation& out) {
    // Only requests are worth the wait, and another turn would change what the
    // model knows of its last solves.
    while (has_begun_ && !natural_.advance()) {
      if (natural_.controller().has_requests()) return false;
    }
    out = has_begun_ ? natural_.conclude() : Evaluation{};
    return true;
  }

  // Those of the latest evaluation.
  void keep_solves() { recent_.keep(); }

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
    for (const int group : unit.focus.parts) {
      solver.parts.starts.push_back(solver.parts.points() + starts[group + 1] -
                                    starts[group]);
      solver.control.first.push_back(control.first[group]);
      solver.control.rough.push_back(control.rough[group]);
    }
    const std::vector<int>& used = unit.focus.parameters;
    for (const int index : unit.parameters) {
      if (std::binary_search(used.begin(), used.end(), index))
        solver.parameters.push_back(length(spec.priors));
      const Prior& prior = all.priors[index];
      spec.priors.push_back(
          {prior_family("dunif"), {}, 0, prior.lower, prior.upper});
    }
    // A model that widens differences must make its last two solves itself.
    solver.make_model = [this, &unit, &whole](WorkMeter&) {
      return std::make_unique<UnitModel>(
          whole, unit, spec_.solver.parts,
          whole.model->widens_differences() ? nullptr : &recent_);
    };
    solver.make_sensitivity = [this, &unit, &whole](WorkMeter&) {
      return std::make_unique<RememberedTangents>(sensitivity(unit, whole),
                                                  spec_.solver.parameters);
    };
    spec.likelihood.terms = unit.terms;
    spec.likelihood.paper = all.likelihood.paper;
    return spec;
  }

  std::unique_ptr<Sensitivity> sensitivity(const UnitSpec& unit,
                                           WholeModel& whole) const {
    if (whole.spec.make_sensitivity) {
      return std::make_unique<UnitSensitivity>(whole, unit,
                                               spec_.solver.parameters);
    }
    return spec_.differences(
        std::make_unique<UnitModel>(whole, unit, spec_.solver.parts, nullptr));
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
  RecentSolves recent_;
  Posterior natural_;
  FreeTarget free_;
  std::vector<double> point_;
  bool has_begun_ = false;
};

}  // namespace eabf

#endif
