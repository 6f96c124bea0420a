#include "population/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {
namespace {

// A climb that stops this far below its quadratic model's top is at a corner.
constexpr double kCornerRise = 0.05;
constexpr double kCommonPrecision = 0.01, kLongestStep = 2;
constexpr int kHalvings = 8, kRescues = 20;

}  // namespace

Expansion::Expansion(Population& population)
    : population_(population),
      division_(population.division()),
      joint_(population, division_.common),
      data_(population.units()) {
  approximation_.units.resize(population.units());
}

double Expansion::start(Eigen::VectorXd& point, Random& random) {
  population_.worker_of(0).prior().centre_latent(point);
  double sum = population_.share(division_.shared_of(point)).log_density();
  population_.log_density(point);
  for (int unit = 0; unit < population_.units() && sum > -kInfinity; ++unit) {
    Worker& worker = population_.worker_of(unit);
    const Eigen::VectorXd own = division_.own_of(point, unit);
    if (own.size() > 0 && worker.value(unit).log_density() == -kInfinity) {
      UnitTarget target(worker, unit);
      const Place best =
          target.best_draw(target.prior_law(own), kRescues, random);
      division_.write_own(best.x, unit, point);
      worker.evaluate(unit, best.x);
    }
    sum += worker.value(unit).likelihood.log_density;
  }
  return sum;
}

bool Expansion::expand(Eigen::VectorXd point, int most_steps) {
  if (!linearise(point, most_steps)) return false;
  for (int n = 0; n < most_steps && step_common(point); ++n) {
    if (!linearise(point, most_steps)) return false;
  }
  if (!joint_.build(approximation_, approximation_.shared)) return false;
  if (!division_.common.empty() && joint_.rise() > kCornerRise) {
    for (int k = 0; k < length(division_.common); ++k)
      approximation_.gradient[division_.common[k]] -=
          joint_.partial_gradient()[k];
  }
  measure_noise();
  return true;
}

bool Expansion::linearise(Eigen::VectorXd& point, int most_steps) {
  Approximation& out = approximation_;
  out.shared = division_.shared_of(point);
  if (population_.share(out.shared).log_density() == -kInfinity) return false;
  population_.each_unit([&](Worker& worker, int unit) {
    if (!linearise_unit(worker, unit, division_.own_of(point, unit), most_steps,
                        data_[unit]))
      data_[unit].log_density = -kInfinity;
  });
  const int shared = length(out.shared);
  out.log_likelihood = 0;
  out.gradient.setZero(shared);
  out.dilution.setZero(shared);
  out.bends.setZero(shared);
  out.curvature.setZero(shared, shared);
  for (int unit = 0; unit < population_.units(); ++unit) {
    if (data_[unit].log_density == -kInfinity) return false;
    record(unit, data_[unit], out);
  }
  point = out.point(division_);
  return true;
}

bool Expansion::linearise_unit(Worker& worker, int unit, Eigen::VectorXd own,
                               int most_steps, DensityDerivatives& out) {
  const int size = length(own);
  UnitTarget target(worker, unit);
  Place top{std::move(own)};
  if (size > 0 && most_steps > 0) target.climb(top, most_steps);
  if (!target.measure(top.x, out)) return false;
  Site& site = approximation_.units[unit].expansion;
  site = {top.x, out.gradient.head(size),
          out.curvature.topLeftCorner(size, size),
          out.curvature.topRightCorner(size, out.curvature.cols() - size)};
  if (size > 0 && most_steps > 0) pin(target, top, site);
  return true;
}

// Adds a unit's part in the shared parameters.
void Expansion::record(int unit, const DensityDerivatives& data,
                       Approximation& to) const {
  const UnitSpec& spec = division_.units[unit];
  to.log_likelihood += data.log_density;
  for (int j = spec.own; j < length(spec.parameters); ++j) {
    const int at = division_.place[spec.parameters[j]];
    to.gradient[at] += data.gradient[j];
    for (int i = spec.own; i < length(spec.parameters); ++i)
      to.curvature(division_.place[spec.parameters[i]], at) +=
          data.curvature(i, j);
  }
}

// At a corner or a step, the derivatives point away from the maximum. So the
// site is made to peak there, and to be no wider than the heights allow.
void Expansion::pin(UnitTarget& target, const Place& top, Site& site) {
  const QuadraticModel prior = target.expand_prior(top.x);
  const Eigen::MatrixXd curvature = prior.curvature + site.curvature;
  NormalLaw law{prior.gradient + site.gradient, curvature};
  law.factorise();
  if (law.centre_from(top.x) < kCornerRise) return;
  site.gradient = -prior.gradient;
  if (!site.curvature.isZero(0)) return;
  site.curvature =
      precision_of_axes(
          Shaper(target, UnitTarget::kLongestAxis).by_heights(top, curvature)) -
      prior.curvature;
  target.evaluate(top.x.data(), kNoFloor);
}

// A Gauss-Newton step of all the latent parameters. False if there is no need,
// or no gain.
bool Expansion::step_common(Eigen::VectorXd& point) {
  if (division_.common.empty() ||
      !joint_.build(approximation_, approximation_.shared) ||
      joint_.rise() < kCommonPrecision)
    return false;
  population_.meter().spend_aside(joint_.cost());
  double height = approximation_.log_likelihood +
                  population_.share(approximation_.shared).log_density();
  for (int unit = 0; unit < population_.units(); ++unit) {
    PopulationPrior& prior = population_.worker_of(unit).prior();
    prior.set_own(unit, approximation_.units[unit].expansion.centre);
    height += prior.of_unit(unit).log_density();
  }
  Eigen::VectorXd step = point;
  joint_.place(std::vector<double>(joint_.dimension()).data(), step);
  step -= point;
  step *= std::min(1.0, kLongestStep / step.cwiseAbs().maxCoeff());
  for (int n = 0; n < kHalvings; ++n, step /= 2) {
    if (population_.log_density(point + step) > height) {
      point += step;
      return true;
    }
  }
  population_.log_density(point);
  return false;
}

// The dilution is chosen so that the determinant changes as it really does. The
// curvature becomes the observed one, which the data's own spread decides.
void Expansion::measure_noise() {
  constexpr double kStep = 1e-3, kMostChange = 4;
  if (division_.noise.empty()) return;
  Approximation& now = approximation_;
  const auto log_volume = [&](const Approximation& of, double scale) {
    population_.meter().spend_aside(joint_.cost());
    return joint_.build(of, now.shared, scale) ? joint_.log_volume() : kNaN;
  };
  const double volume = log_volume(now, 1);
  const double by_weight = log_volume(now, std::exp(kStep)) - volume;
  const Approximation before = now;
  for (const int at : division_.noise) {
    Approximation moved = before;
    moved.gradient.setZero();
    moved.curvature.setZero();
    Eigen::VectorXd shared = now.shared;
    shared[at] += kStep;
    population_.share(shared);
    bool is_known = true;
    for (int unit = 0; unit < population_.units() && is_known; ++unit) {
      Site& site = moved.units[unit].expansion;
      DensityDerivatives data;
      is_known = population_.worker_of(unit).likelihood_derivatives(
          unit, site.centre, Fidelity::close, Wanted::curvature, data);
      if (!is_known) break;
      const int size = length(site.centre);
      const Eigen::MatrixXd change = data.curvature - data_[unit].curvature;
      site.curvature += change.topLeftCorner(size, size);
      site.coupling += change.topRightCorner(size, change.cols() - size);
      record(unit, data, moved);
    }
    if (!is_known) continue;
    now.dilution[at] =
        finite_or_zero((log_volume(moved, 1) - volume) / by_weight);
    const double observed = (before.gradient[at] - moved.gradient[at]) / kStep;
    const double ratio = observed / before.curvature(at, at);
    if (!is_positive(ratio)) continue;
    const double scale = std::sqrt(std::max(ratio, 1 / kMostChange));
    now.curvature.row(at) *= scale;
    now.curvature.col(at) *= scale;
  }
}

// From how the information on each changes along the ridge of the latent ones.
Approximation Expansion::with_bends() {
  constexpr double kStep = 0.1, kMostBend = 2;
  Approximation bent = approximation_;
  const Approximation straight = bent;
  const std::vector<double> zeros(joint_.dimension());
  const auto information = [&](int at, double step) {
    Eigen::VectorXd shared = straight.shared, point(division_.dimension());
    shared[at] += step;
    if (!joint_.build(straight, shared)) return kNaN;
    division_.write_shared(shared, point);
    joint_.place(zeros.data(), point);
    return linearise(point, 0) ? approximation_.curvature(at, at) : kNaN;
  };
  for (const int at : division_.searched) {
    const int index = division_.shared[at];
    const Coordinate& map = division_.space.coordinates[index];
    if (division_.roles[index] == Role::prior ||
        !(std::isfinite(map.lower) || std::isfinite(map.upper)))
      continue;
    const double rise =
        std::log(information(at, kStep) / information(at, -kStep));
    bent.bends[at] = std::clamp(finite_or_zero(rise / (4 * kStep)),
                                -kMostBend * map.scale, kMostBend * map.scale);
  }
  return bent;
}

double Expansion::improve(Random& random) {
  Eigen::VectorXd point = approximation_.point(division_);
  population_.share(approximation_.shared);
  double gain = 0;
  for (int unit = 0; unit < population_.units(); ++unit) {
    Place best{division_.own_of(point, unit)};
    if (best.x.size() == 0) continue;
    UnitTarget target(population_.worker_of(unit), unit);
    const NormalLaw prior = target.prior_law(best.x);
    const double before = target.evaluate(best.x.data(), kNoFloor).log_density;
    target.climb(best, kThoroughSteps);
    for (const int draws : {UnitTarget::kManyDraws, 1}) {
      Place next = target.best_draw(prior, draws, random);
      target.climb(next, kThoroughSteps);
      if (next.height > best.height + kCornerRise) best = next;
    }
    division_.write_own(best.x, unit, point);
    gain += best.height - before;
  }
  return expand(point, kThoroughSteps) ? gain : 0;
}

}  // namespace eabf
