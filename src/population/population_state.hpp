// Where a chain on a population stands, and a trial of where it might go.
#ifndef EABF_POPULATION_POPULATION_STATE_HPP
#define EABF_POPULATION_POPULATION_STATE_HPP

#include <Eigen/Core>
#include <algorithm>
#include <utility>
#include <vector>

#include "likelihood/posterior.hpp"
#include "population/regions.hpp"
#include "population/unit_proposal.hpp"
#include "sampler/chain.hpp"

namespace eabf {

class PopulationState {
 public:
  static constexpr int kNoRegion = -1;

  struct Member {
    Eigen::VectorXd own;
    UnitValue value;
    UnitProposal proposal;
  };

  struct Values {
    Eigen::VectorXd shared;
    PriorValue prior;
    std::vector<Member> members;
    int region = kNoRegion;  // for which the members' proposals are built

    // The sum is in one order, however the units are shared among threads.
    double log_density() const {
      double sum = prior.log_density();
      for (const Member& member : members) sum += member.value.log_density();
      return sum;
    }
  };

  Population& population;
  const Division& division;
  const Atlas& atlas;
  Random& random;
  Regions regions;
  Values now, trial;

  PopulationState(Population& units, const Atlas& approximations,
                  const Eigen::VectorXd& point, Random& stream)
      : population(units),
        division(units.division()),
        atlas(approximations),
        random(stream),
        regions(atlas, division) {
    now.members.resize(population.units());
    trial.members.resize(population.units());
    try_point(point);
    accept();
    for (const Approximation& approximation : atlas.approximations) {
      double& cost = costs_.emplace_back();
      for (const UnitApproximation& unit : approximation.units)
        cost += UnitProposal::cost(unit);
    }
  }

  int draw_region() { return regions.draw(now.shared, random); }

  // Builds the proposals of `values`, and gives the population its shared
  // parameters. The effort counts even if they were built, since a run that was
  // cut has none.
  void prepare(Values& values, int region) {
    population.share(values.shared);
    population.meter().spend_aside(costs_[region]);
    if (std::exchange(values.region, region) == region) return;
    const Approximation& approximation = atlas.approximations[region];
    shift_.set(division, approximation, values.shared);
    population.each_unit([&](Worker& worker, int unit) {
      values.members[unit].proposal.build(worker, unit,
                                          approximation.units[unit], shift_);
    });
  }

  // The trial gets these. False if they are outside the prior.
  bool begin_trial(const Eigen::VectorXd& shared) {
    trial.shared = shared;
    trial.region = kNoRegion;
    trial.prior = population.share(shared);
    return trial.prior.log_density() > -kInfinity;
  }

  // Of the trial, once its members have their own parameters.
  double evaluate_trial(bool reuses_solves = false) {
    population.sweep(
        [&](Worker& worker, int unit) {
          worker.begin(unit, trial.members[unit].own, reuses_solves);
          return true;
        },
        [&](Worker& worker, int unit) {
          trial.members[unit].value = worker.value(unit);
          return false;
        });
    return trial.log_density();
  }

  double try_point(const Eigen::VectorXd& point) {
    for (int unit = 0; unit < population.units(); ++unit)
      trial.members[unit].own = division.own_of(point, unit);
    return begin_trial(division.shared_of(point)) ? evaluate_trial()
                                                  : -kInfinity;
  }

  // The trial, which was the last thing evaluated, becomes the state.
  void accept() {
    std::swap(now, trial);
    for (int unit = 0; unit < population.units(); ++unit)
      population.worker_of(unit).keep_solves(unit);
  }

  bool accepts(double log_ratio) {
    return std::log(random.uniform()) < log_ratio;
  }

  void write(Eigen::VectorXd& point) const {
    point.resize(division.dimension());
    division.write_shared(now.shared, point);
    for (int unit = 0; unit < population.units(); ++unit)
      division.write_own(now.members[unit].own, unit, point);
  }

  // The log posterior has no Jacobian.
  Notes notes() const {
    double height = now.prior.natural, squares = 0, largest = 0, level = 0;
    unsigned flags = 0;
    for (const Member& member : now.members) {
      const Evaluation& likelihood = member.value.likelihood;
      const Notes& own = likelihood.notes;
      height += likelihood.log_density + member.value.prior.natural;
      squares += square(own[kDistance]);
      largest = op::max(largest, own[kDistance]);
      level = std::max(level, own[kLevel]);
      flags |= static_cast<unsigned>(own[kFlags]);
    }
    return {height, division.join_distances(squares, largest), level,
            static_cast<double>(flags)};
  }

 private:
  Shift shift_;
  std::vector<double> costs_;  // of building each region's proposals
};

// One way to change the state that keeps the target.
class Update {
 public:
  virtual ~Update() = default;
  // It counts what it tries, and what is accepted.
  virtual void apply(MoveRecord& record) = 0;
};

}  // namespace eabf

#endif
