// A posterior in free coordinates, as the shared parameters' prior times a
// density for each unit given those.
#ifndef EABF_POPULATION_POPULATION_HPP
#define EABF_POPULATION_POPULATION_HPP

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "population/population_prior.hpp"
#include "population/turns.hpp"

namespace eabf {

struct UnitRange {
  int begin, end;
};

// It holds the units of one range.
class Population {
 public:
  Population(const Division& division, WholeModel& whole, UnitRange range)
      : division_(division), prior_(division), first_(range.begin) {
    for (int index = range.begin; index < range.end; ++index) {
      units_.push_back(std::make_unique<Unit>(division.units[index],
                                              division.whole, division.space,
                                              division.unit_budget(), whole));
    }
  }

  const Division& division() const { return division_; }
  PopulationPrior& prior() { return prior_; }
  int units() const { return length(division_.units); }
  int size(int unit) const { return division_.units[unit].own; }
  int shared() const { return length(division_.shared); }
  const std::vector<std::unique_ptr<Unit>>& held() const { return units_; }

  // The rest are given these. Returns their prior.
  Evaluation share(const Eigen::VectorXd& shared) {
    shared_ = shared;
    return prior_.share(shared);
  }

  // The notes' log posterior has no Jacobian.
  Evaluation evaluate(int unit, const Eigen::VectorXd& own) {
    Evaluation result;
    begin(unit, own);
    while (!advance(unit, result)) continue;
    return result;
  }

  // The same in rounds; see Turns.
  void begin(int unit, const Eigen::VectorXd& own) {
    const Evaluation prior = prior_.density(unit, own);
    units_[unit - first_]->begin(division_.units[unit], prior_.natural(),
                                 prior);
  }
  // The next evaluation changes no parameter of the model.
  void keep_solves(int unit) { units_[unit - first_]->keep_solves(); }
  bool advance(int unit, Evaluation& out) {
    return units_[unit - first_]->advance(out);
  }

  // In all the parameters of the unit's spec. Unless it is rough, the unit was
  // last evaluated at `own`.
  bool likelihood_derivatives(int unit, const Eigen::VectorXd& own,
                              Fidelity fidelity, Wanted wanted,
                              DensityDerivatives& out) {
    const UnitSpec& spec = division_.units[unit];
    point_.assign(own.data(), own.data() + spec.own);
    for (int k = spec.own; k < length(spec.parameters); ++k)
      point_.push_back(shared_[division_.place[spec.parameters[k]]]);
    return units_[unit - first_]->free().differentiate(point_.data(), fidelity,
                                                       wanted, out);
  }

 private:
  const Division& division_;
  PopulationPrior prior_;
  std::vector<double> point_;
  int first_;
  std::vector<std::unique_ptr<Unit>> units_;
  Eigen::VectorXd shared_;
};

}  // namespace eabf

#endif
