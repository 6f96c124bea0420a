// The prior in free coordinates: of the shared parameters, and of each unit's
// own given those.
#ifndef EABF_POPULATION_POPULATION_PRIOR_HPP
#define EABF_POPULATION_POPULATION_PRIOR_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "population/division.hpp"

namespace eabf {

// A log density near a point: its gradient there, and minus its Hessian.
struct QuadraticModel {
  Eigen::VectorXd gradient;
  Eigen::MatrixXd curvature;
};

// Whether a quadratic model has the priors that depend on no other parameter.
enum class Plain { included, left_out };

class PopulationPrior {
 public:
  explicit PopulationPrior(const Division& division)
      : division_(division),
        priors_(division.whole.priors),
        hierarchy_(division.whole.hierarchy),
        x_(priors_.size()) {}

  // All the parameters, as they were last given.
  const double* natural() const { return x_.data(); }

  // The rest are given these. The notes' log posterior has no Jacobian.
  Evaluation share(const Eigen::VectorXd& shared) {
    return density(division_.shared, shared, division_.shared_rows);
  }

  Evaluation density(int unit, const Eigen::VectorXd& own) {
    const UnitSpec& spec = division_.units[unit];
    return density(spec.parameters, own, spec.rows);
  }

  // Exact for a normal law whose mean is linear.
  void quadratic_model(int unit, const Eigen::VectorXd& own,
                       QuadraticModel& out, Plain plain = Plain::included) {
    const UnitSpec& spec = division_.units[unit];
    out.gradient.setZero(spec.own);
    out.curvature.setZero(spec.own, spec.own);
    place(spec.parameters, own);
    for (const PriorRow& at : spec.rows) {
      ConditionalPrior& prior = hierarchy_[at.prior];
      if (prior.spec().is_normal()) {
        if (prior.load(at.row, x_.data())) add_normal(prior, at, own, out);
      } else if (prior.spec().law == Law::family) {
        add_differences(prior.spec().target(at.row, 0), own, out,
                        [&] { return prior.log_density(at.row, x_.data()); });
      } else {
        for (const int index : prior.spec().targets)
          out.curvature(place_of(index), place_of(index)) += 1;
      }
    }
    if (plain == Plain::left_out) return;
    for (const int index : spec.plain) {
      add_differences(index, own, out,
                      [&] { return priors_[index].log_density(x_[index]); });
    }
  }

  // Returns the log density of the plain priors, and adds its gradient.
  double add_plain(int unit, const Eigen::VectorXd& own,
                   Eigen::VectorXd& gradient) const {
    double sum = 0;
    for (const int index : division_.units[unit].plain) {
      const int k = place_of(index);
      const Coordinate::Rates rates = coordinate(index).rates(own[k]);
      const double x = coordinate(index).to_natural(own[k], sum);
      sum += priors_[index].log_density(x);
      gradient[k] +=
          priors_[index].derivative(x) * rates.natural + rates.log_jacobian;
    }
    return sum;
  }

 private:
  // Wide enough to round off the peak of a Laplace prior.
  static constexpr double kPriorStep = 0.25, kLeastCurvature = 0.1;

  const Coordinate& coordinate(int index) const {
    return division_.space.coordinates[index];
  }
  int place_of(int index) const { return division_.place[index]; }

  // Returns the log Jacobian.
  double move(int index, double free) {
    double log_jacobian = 0;
    x_[index] = coordinate(index).to_natural(free, log_jacobian);
    return log_jacobian;
  }

  double place(const std::vector<int>& parameters,
               const Eigen::VectorXd& free) {
    double log_jacobian = 0;
    for (int k = 0; k < length(free); ++k)
      log_jacobian += move(parameters[k], free[k]);
    return log_jacobian;
  }

  Evaluation density(const std::vector<int>& parameters,
                     const Eigen::VectorXd& free,
                     const std::vector<PriorRow>& rows) {
    const double log_jacobian = place(parameters, free);
    double sum = 0;
    for (int k = 0; k < length(free); ++k)
      sum += priors_[parameters[k]].log_density(x_[parameters[k]]);
    for (const PriorRow& at : rows)
      sum += hierarchy_[at.prior].log_density(at.row, x_.data());
    if (!std::isfinite(sum + log_jacobian)) return {};
    return {sum + log_jacobian, true, {sum, 0, 0, 0}};
  }

  // A free coordinate is linear in such a parameter, or in its logarithm.
  void add_normal(ConditionalPrior& prior, const PriorRow& at,
                  const Eigen::VectorXd& own, QuadraticModel& out) {
    const Conditional& spec = prior.spec();
    adjoints_.assign(spec.width, 0);
    for (int j = 0; j < spec.width; ++j) {
      const int first = spec.target(at.row, j), a = place_of(first);
      const Coordinate& map = coordinate(first);
      const double gap = prior.mean(j) - map.centre - map.scale * own[a];
      for (int k = 0; k < spec.width; ++k) {
        const int second = spec.target(at.row, k), b = place_of(second);
        const double precision = prior.precision(j, k);
        adjoints_[k] += precision * gap;
        out.gradient[b] += precision * gap * coordinate(second).scale;
        out.curvature(a, b) += precision * coordinate(second).scale * map.scale;
      }
    }
    if (!at.parents.empty()) add_parents(prior, at, own, out);
  }

  // The means move with the unit's other parameters, as in a random walk.
  void add_parents(ConditionalPrior& prior, const PriorRow& at,
                   const Eigen::VectorXd& own, QuadraticModel& out) {
    const Conditional& spec = prior.spec();
    mean_derivatives_.setZero(spec.width, length(at.parents));
    for (int p = 0; p < length(at.parents); ++p) {
      const int parent = at.parents[p];
      for (const double side : {kPriorStep, -kPriorStep}) {
        move(parent, own[place_of(parent)] + side);
        prior.load(at.row, x_.data());
        for (int j = 0; j < spec.width; ++j)
          mean_derivatives_(j, p) += finite_or_zero(prior.mean(j) / (2 * side));
      }
      move(parent, own[place_of(parent)]);
    }
    prior.load(at.row, x_.data());
    for (int p = 0; p < length(at.parents); ++p) {
      const int a = place_of(at.parents[p]);
      for (int k = 0; k < spec.width; ++k) {
        const int target = spec.target(at.row, k), b = place_of(target);
        double weight = 0;
        for (int j = 0; j < spec.width; ++j)
          weight += mean_derivatives_(j, p) * prior.precision(j, k);
        out.gradient[a] -= mean_derivatives_(k, p) * adjoints_[k];
        out.curvature(a, b) -= weight * coordinate(target).scale;
        out.curvature(b, a) -= weight * coordinate(target).scale;
        for (int q = 0; q < length(at.parents); ++q)
          out.curvature(a, place_of(at.parents[q])) +=
              weight * mean_derivatives_(k, q);
      }
    }
  }

  template <class Density>
  void add_differences(int index, const Eigen::VectorXd& own,
                       QuadraticModel& out, const Density& log_density) {
    const int k = place_of(index);
    const auto at = [&](double shift) {
      const double log_jacobian = move(index, own[k] + shift);
      return log_jacobian + log_density();
    };
    const double up = at(kPriorStep), down = at(-kPriorStep);
    const double bend = (2 * at(0) - up - down) / square(kPriorStep);
    const bool is_known = std::isfinite(bend);
    out.gradient[k] += is_known ? (up - down) / (2 * kPriorStep) : 0;
    out.curvature(k, k) += is_known ? std::max(bend, kLeastCurvature) : 1;
  }

  const Division& division_;
  const std::vector<Prior>& priors_;
  Hierarchy hierarchy_;
  std::vector<double> x_, adjoints_;
  Eigen::MatrixXd mean_derivatives_;
};

}  // namespace eabf

#endif
