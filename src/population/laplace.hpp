// Climbs Laplace's approximation to the posterior of the shared parameters. The
// joint density would not do, as it has no top: it grows without limit as the
// units' spread falls to zero.
#ifndef EABF_POPULATION_LAPLACE_HPP
#define EABF_POPULATION_LAPLACE_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "population/anchors.hpp"
#include "sampler/random.hpp"
#include "sampler/search/search.hpp"

namespace eabf {

// One unit, given the shared parameters.
class UnitTarget : public Target {
 public:
  UnitTarget(Population& population, int unit)
      : population_(population), unit_(unit) {}

  int dimension() const override { return population_.size(unit_); }

  Evaluation evaluate(const double* x, double /*floor*/) override {
    own_ = Eigen::Map<const Eigen::VectorXd>(x, dimension());
    return population_.evaluate(unit_, own_);
  }

  bool differentiate(const double* x, Fidelity /*fidelity*/, Wanted /*wanted*/,
                     DensityDerivatives& out) override {
    const int size = dimension();
    own_ = Eigen::Map<const Eigen::VectorXd>(x, size);
    if (!population_.likelihood_derivatives(unit_, own_, Fidelity::close,
                                            Wanted::curvature, data_))
      return false;
    population_.prior().quadratic_model(unit_, own_, prior_);
    out.gradient = data_.gradient.head(size) + prior_.gradient;
    out.curvature =
        data_.curvature.topLeftCorner(size, size) + prior_.curvature;
    return true;
  }

 private:
  Population& population_;
  int unit_;
  Eigen::VectorXd own_;
  DensityDerivatives data_;
  QuadraticModel prior_;
};

// The shared parameters, with each unit at the centre of its Laplace
// approximation.
class MarginalTarget : public Target {
 public:
  MarginalTarget(Population& population, const Anchors& anchors)
      : population_(population), approximator_(population, anchors) {}

  int dimension() const override { return population_.shared(); }

  Evaluation evaluate(const double* x, double /*floor*/) override {
    double sum =
        approximator_.share(Eigen::Map<const Eigen::VectorXd>(x, dimension()))
            .log_density;
    const auto advance = [&](int unit) {
      Evaluation value;
      if (!population_.advance(unit, value)) return false;
      sum += value.log_density;
      return true;
    };
    Turns<int> turns;
    for (int unit = 0; unit < population_.units() && sum > -kInfinity; ++unit) {
      approximator_.approximate(unit, approximation_);
      sum -= approximation_.log_root;
      population_.begin(unit, approximation_.centre);
      turns.add(unit, advance);
    }
    turns.finish(advance);
    return {sum};
  }

  // By differences. The climb's secant updates find what is off the diagonal.
  bool differentiate(const double* x, Fidelity /*fidelity*/, Wanted /*wanted*/,
                     DensityDerivatives& out) override {
    const int size = dimension();
    Eigen::VectorXd moved = Eigen::Map<const Eigen::VectorXd>(x, size);
    out.log_density = evaluate(x, kNoFloor).log_density;
    out.gradient.setZero(size);
    out.curvature.setIdentity(size, size);
    for (int k = 0; k < size; ++k) {
      moved[k] = x[k] + kStep;
      const double up = evaluate(moved.data(), kNoFloor).log_density;
      moved[k] = x[k] - kStep;
      const double down = evaluate(moved.data(), kNoFloor).log_density;
      moved[k] = x[k];
      if (!std::isfinite(up + down)) continue;
      out.gradient[k] = (up - down) / (2 * kStep);
      out.curvature(k, k) =
          std::max(std::fabs(2 * out.log_density - up - down) / square(kStep),
                   kLeastCurvature);
    }
    return out.log_density > -kInfinity;
  }

 private:
  // Long enough that a unit's change of mesh is small beside it.
  static constexpr double kStep = 0.02, kLeastCurvature = 0.1;
  Population& population_;
  LaplaceApproximator approximator_;
  LaplaceApproximation approximation_;
};

class Laplace {
 public:
  Laplace(Population& population, Random& random)
      : population_(population), random_(random) {
    anchors_.units.resize(population.units());
  }

  const Anchors& anchors() const { return anchors_; }

  // Anchors each unit at its top, given the shared parameters of `point`, which
  // has them all. It climbs from there, and from `restarts` draws of its prior.
  bool anchor_at(const Eigen::VectorXd& point, int restarts) {
    const Division& division = population_.division();
    anchors_.shared = division.shared_of(point);
    for (int unit = 0; unit < population_.units(); ++unit) {
      anchors_.units[unit].own = division.own_of(point, unit);
    }
    return anchor(restarts);
  }

  // The units are anchored again as the shared parameters move. The summit is
  // empty if there is no density. Once it `is_late`, it stops where it is.
  Summit climb(const Eigen::VectorXd& start, double longest_axis,
               const std::function<bool()>& is_late) {
    is_late_ = is_late;
    if (!anchor_at(start, 0)) return {};
    MarginalTarget target(population_, anchors_);
    Climber climber(target);
    Place at{anchors_.shared};
    int calm = 0;
    for (int round = 0; round < kMostRounds && calm < 2 && !is_late();
         ++round) {
      const double before = target.evaluate(at.x.data(), kNoFloor).log_density;
      climber.climb(at, {kStepsInRound, kPrecision},
                    [&](const Place&) { return is_late(); });
      if (at.height == -kInfinity) return {};
      calm = at.height - before < kCalmRise ? calm + 1 : 0;
      follow(at.x);
      if (!anchor(calm == 1 ? kRestarts : 0)) return {};
    }
    DensityDerivatives derivatives;
    if (!target.differentiate(at.x.data(), Fidelity::close, Wanted::curvature,
                              derivatives))
      return {};
    at.height = derivatives.log_density;
    if (is_late())
      return {at, factor_of_axes(
                      principal_axes(derivatives.curvature, longest_axis))};
    return Summit{at, factor_of_axes(Shaper(target, longest_axis)
                                         .by_hessian(at, derivatives.curvature,
                                                     kReach, Fidelity::close))};
  }

  // All the parameters, at the anchors.
  Eigen::VectorXd point() const {
    const Division& division = population_.division();
    Eigen::VectorXd all(length(division.place));
    for (const int index : division.shared)
      all[index] = anchors_.shared[division.place[index]];
    for (int unit = 0; unit < population_.units(); ++unit)
      division.write_own(anchors_.units[unit].own, unit, all.data());
    return all;
  }

 private:
  static constexpr int kMostRounds = 60, kStepsInRound = 3, kUnitSteps = 30;
  static constexpr double kPrecision = 0.01, kCalmRise = 0.1, kReach = 1;
  // Draws of a unit's prior: to look for a higher top, and to find any density.
  static constexpr int kRestarts = 1, kRescues = 20;
  // The units and the step that measure the dilution.
  static constexpr int kMeasuredUnits = 12;
  static constexpr double kDilutionStep = 0.1;

  void follow(const Eigen::VectorXd& shared) {
    LaplaceApproximator approximator(population_, anchors_);
    approximator.share(shared);
    for (int unit = 0; unit < population_.units(); ++unit) {
      approximator.approximate(unit, approximation_);
      anchors_.units[unit].own = approximation_.centre;
    }
    anchors_.shared = shared;
  }

  bool anchor(int restarts) {
    if (population_.share(anchors_.shared).log_density == -kInfinity)
      return false;
    for (int unit = 0; unit < population_.units(); ++unit) {
      if (!find_top(unit, restarts)) return false;
      measure(unit);
    }
    measure_dilution();
    return true;
  }

  bool find_top(int unit, int restarts) {
    UnitTarget target(population_, unit);
    Climber climber(target);
    Place best, at{anchors_.units[unit].own};
    for (int tries = 0;
         tries <= (best.height > -kInfinity ? restarts : kRescues); ++tries) {
      if (tries > 0) {
        LaplaceApproximator(population_, anchors_)
            .approximate_prior(unit, approximation_);
        Eigen::VectorXd standard(population_.size(unit));
        random_.fill_normal(standard.data(), length(standard));
        approximation_.place(standard, at.x);
      }
      climber.climb(at, {kUnitSteps, kPrecision},
                    [&, steps = 0](const Place&) mutable {
                      return steps++ > 0 && is_late_();
                    });
      if (at.height > best.height + kPrecision) best = at;
    }
    if (best.height > -kInfinity) anchors_.units[unit].own = best.x;
    return best.height > -kInfinity;
  }

  bool look(int unit) {
    const Eigen::VectorXd& own = anchors_.units[unit].own;
    return population_.evaluate(unit, own).log_density > -kInfinity &&
           population_.likelihood_derivatives(unit, own, Fidelity::close,
                                              Wanted::curvature, derivatives_);
  }

  // Where the likelihood has no derivatives, the Laplace approximation is the
  // prior's.
  void measure(int unit) {
    const UnitSpec& spec = population_.division().units[unit];
    const int size = spec.own, all = length(spec.parameters);
    if (!look(unit))
      derivatives_ = {0, Eigen::VectorXd::Zero(all),
                      Eigen::MatrixXd::Zero(all, all)};
    Anchor& anchor = anchors_.units[unit];
    anchor.likelihood = {derivatives_.gradient.head(size),
                         derivatives_.curvature.topLeftCorner(size, size)};
    anchor.coupling.setZero(size, population_.shared());
    for (int k = size; k < all; ++k) {
      anchor.coupling.col(population_.division().place[spec.parameters[k]]) =
          derivatives_.curvature.col(k).head(size);
    }
  }

  // Of the parameters that the likelihood uses and the model does not.
  void measure_dilution() {
    const Division& division = population_.division();
    const UnitSpec& first = division.units[0];
    const std::vector<int>& solved = division.whole.solver.parameters;
    anchors_.dilution.setZero(population_.shared());
    for (int k = first.own; k < length(first.parameters); ++k) {
      if (std::binary_search(solved.begin(), solved.end(), first.parameters[k]))
        continue;
      const int place = division.place[first.parameters[k]];
      const double rise = std::log(information(place, kDilutionStep) /
                                   information(place, -kDilutionStep));
      anchors_.dilution[place] = finite_or_zero(rise / (2 * kDilutionStep));
    }
  }

  double information(int place, double shift) {
    Eigen::VectorXd shared = anchors_.shared;
    shared[place] += shift;
    population_.share(shared);
    double sum = 0;
    for (int unit = 0; unit < std::min(population_.units(), kMeasuredUnits);
         ++unit) {
      if (!look(unit)) return kNaN;
      sum +=
          derivatives_.curvature.diagonal().head(population_.size(unit)).sum();
    }
    return sum;
  }

  Population& population_;
  Random& random_;
  std::function<bool()> is_late_ = [] { return false; };
  Anchors anchors_;
  LaplaceApproximation approximation_;
  DensityDerivatives derivatives_;
};

}  // namespace eabf

#endif
