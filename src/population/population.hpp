// A posterior in free coordinates, as the shared parameters' prior times a
// density for each unit given those.
#ifndef EABF_POPULATION_POPULATION_HPP
#define EABF_POPULATION_POPULATION_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "population/division.hpp"
#include "population/turns.hpp"

namespace eabf {

// A log density near a point: its gradient there, and minus its Hessian.
struct Bowl {
  Eigen::VectorXd gradient;
  Eigen::MatrixXd curvature;
};

struct UnitRange {
  int begin, end;
};

// It holds the units of one range.
class Population {
 public:
  Population(const Division& division, WholeModel& whole, UnitRange range)
      : division_(division),
        spec_(division.whole),
        hierarchy_(spec_.hierarchy),
        x_(spec_.priors.size()),
        first_(range.begin) {
    for (int index = range.begin; index < range.end; ++index) {
      units_.push_back(std::make_unique<Unit>(division.units[index], spec_,
                                              division.space,
                                              division.unit_budget(), whole));
    }
  }

  const Division& division() const { return division_; }
  int units() const { return length(division_.units); }
  int size(int unit) const { return division_.units[unit].own; }
  int shared() const { return length(division_.shared); }
  const std::vector<std::unique_ptr<Unit>>& held() const { return units_; }

  // The rest are given these. Returns their prior.
  Evaluation share(const Eigen::VectorXd& shared) {
    shared_ = shared;
    return prior_of(division_.shared, shared, division_.shared_rows);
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
    const Evaluation prior = own_prior(unit, own);
    units_[unit - first_]->begin(division_.units[unit], x_.data(), prior);
  }
  bool advance(int unit, Evaluation& out) {
    return units_[unit - first_]->advance(out);
  }

  // The unit's prior near `own`. That is exact for a normal law.
  void prior_bowl(int unit, const Eigen::VectorXd& own, Bowl& out) {
    const UnitSpec& spec = division_.units[unit];
    out.gradient.setZero(spec.own);
    out.curvature.setZero(spec.own, spec.own);
    place(spec.parameters, own);
    for (const PriorRow& at : spec.rows) {
      ConditionalPrior& prior = hierarchy_[at.prior];
      if (prior.spec().is_normal() && prior.load(at.row, x_.data()))
        add_normal(prior, at.row, own, out);
    }
    for (int k = 0; k < spec.own; ++k) {
      if (out.curvature(k, k) == 0) difference(unit, own, k, out);
    }
  }

  // The unit's log likelihood near `own`, which it was last evaluated at, in
  // all the parameters of its spec.
  bool likelihood_bowl(int unit, const Eigen::VectorXd& own, Slope& out) {
    const UnitSpec& spec = division_.units[unit];
    point_.assign(own.data(), own.data() + spec.own);
    for (int k = spec.own; k < length(spec.parameters); ++k)
      point_.push_back(shared_[division_.place[spec.parameters[k]]]);
    return units_[unit - first_]->free().differentiate(
        point_.data(), Fidelity::close, Wanted::curvature, out);
  }

 private:
  // Wide enough to round off the peak of a Laplace prior.
  static constexpr double kPriorStep = 0.25, kLeastCurvature = 0.1;

  // Returns the log Jacobian.
  double place(const std::vector<int>& parameters,
               const Eigen::VectorXd& free) {
    double log_jacobian = 0;
    for (int k = 0; k < length(free); ++k) {
      const int index = parameters[k];
      x_[index] =
          division_.space.coordinates[index].to_natural(free[k], log_jacobian);
    }
    return log_jacobian;
  }

  Evaluation prior_of(const std::vector<int>& parameters,
                      const Eigen::VectorXd& free,
                      const std::vector<PriorRow>& rows) {
    const double log_jacobian = place(parameters, free);
    double sum = 0;
    for (int k = 0; k < length(free); ++k)
      sum += spec_.priors[parameters[k]].log_density(x_[parameters[k]]);
    for (const PriorRow& at : rows)
      sum += hierarchy_[at.prior].log_density(at.row, x_.data());
    if (!std::isfinite(sum + log_jacobian)) return {};
    return {sum + log_jacobian, true, {sum, 0, 0, 0}};
  }

  Evaluation own_prior(int unit, const Eigen::VectorXd& own) {
    const UnitSpec& spec = division_.units[unit];
    return prior_of(spec.parameters, own, spec.rows);
  }

  // A free coordinate is linear in such a parameter, or in its logarithm.
  void add_normal(const ConditionalPrior& prior, int row,
                  const Eigen::VectorXd& own, Bowl& out) const {
    const Conditional& spec = prior.spec();
    for (int j = 0; j < spec.width; ++j) {
      const Coordinate& first =
          division_.space.coordinates[spec.target(row, j)];
      const int a = division_.place[spec.target(row, j)];
      const double gap = prior.mean(j) - first.centre - first.scale * own[a];
      for (int k = 0; k < spec.width; ++k) {
        const int b = division_.place[spec.target(row, k)];
        const double pull =
            prior.precision(j, k) *
            division_.space.coordinates[spec.target(row, k)].scale;
        out.gradient[b] += pull * gap;
        out.curvature(a, b) += pull * first.scale;
      }
    }
  }

  void difference(int unit, const Eigen::VectorXd& own, int k, Bowl& out) {
    const auto at = [&](double shift) {
      moved_ = own;
      moved_[k] += shift;
      return own_prior(unit, moved_).log_density;
    };
    const double up = at(kPriorStep), down = at(-kPriorStep);
    const double bend = (2 * at(0) - up - down) / square(kPriorStep);
    const bool is_known = std::isfinite(bend);
    out.gradient[k] = is_known ? (up - down) / (2 * kPriorStep) : 0;
    out.curvature(k, k) = is_known ? std::max(bend, kLeastCurvature) : 1;
  }

  const Division& division_;
  const PosteriorSpec& spec_;
  Hierarchy hierarchy_;
  std::vector<double> x_, point_;  // the whole, natural; and one unit, free
  int first_;
  std::vector<std::unique_ptr<Unit>> units_;
  Eigen::VectorXd shared_, moved_;
};

}  // namespace eabf

#endif
