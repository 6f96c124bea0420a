#include "population/marginal_targets.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>
#include <vector>

#include "population/expansion.hpp"
#include "population/importance.hpp"

namespace eabf {
namespace {

// Its derivatives are those of an approximation, by differences.
class MarginalTarget : public Target {
 public:
  explicit MarginalTarget(Population& population)
      : population_(population),
        division_(population.division()),
        joint_(population, division_.common) {}

  int dimension() const override { return length(division_.searched); }

  bool differentiate(const double* x, Fidelity /*fidelity*/, Wanted wanted,
                     DensityDerivatives& out) override {
    constexpr double kStep = 1e-4, kLongestAxis = 10;
    const Approximation* const near = approximation_at(x);
    if (near == nullptr) return false;
    const int size = dimension();
    Eigen::VectorXd moved = Eigen::Map<const Eigen::VectorXd>(x, size);
    const auto at = [&](int k, double shift) {
      const double before = std::exchange(moved[k], moved[k] + shift);
      const double height = approximate(*near, moved.data());
      moved[k] = before;
      return height;
    };
    const double here = out.log_density = approximate(*near, x);
    Eigen::VectorXd ups(size);
    out.gradient.resize(size);
    out.curvature.resize(size, size);
    for (int j = 0; j < size; ++j) {
      const double up = ups[j] = at(j, kStep), down = at(j, -kStep);
      out.gradient[j] = finite_or_zero((up - down) / (2 * kStep));
      if (wanted != Wanted::curvature) continue;
      out.curvature(j, j) = finite_or_zero(2 * here - up - down);
      moved[j] += kStep;
      for (int i = 0; i < j; ++i) {
        out.curvature(i, j) = out.curvature(j, i) =
            finite_or_zero(ups[i] + up - here - at(i, kStep));
      }
      moved[j] = x[j];
    }
    if (wanted == Wanted::curvature) {
      out.curvature = precision_of_axes(
          principal_axes(out.curvature / square(kStep), kLongestAxis));
    }
    return here > -kInfinity;
  }

 protected:
  // Null if there is none.
  virtual const Approximation* approximation_at(const double* x) = 0;

  // Leaves `joint_` built.
  double approximate(const Approximation& near, const double* x) {
    population_.meter().spend_aside(joint_.cost());
    population_.meter().spend(population_.units());
    shared_ = near.shared;
    division_.write_searched(x, shared_);
    if (!joint_.build(near, shared_)) return -kInfinity;
    return joint_.log_mass() + tilt(x);
  }

  // What a change of the Jacobian's share adds; see FreeSpace.
  double tilt(const double* x) const {
    const FreeSpace& space = division_.space;
    double log_jacobian = 0, logs = 0;
    for (int k = 0; k < dimension() && space.jacobian_share != 1; ++k) {
      const int index = division_.shared[division_.searched[k]];
      const double natural =
          space.coordinates[index].to_natural(x[k], log_jacobian);
      if (space.is_logarithmic[index] != 0) logs += std::log(natural);
    }
    return (1 - space.jacobian_share) * (logs - log_jacobian);
  }

  Population& population_;
  const Division& division_;
  JointApproximation joint_;
  Eigen::VectorXd shared_;
};

class LaplaceTarget : public MarginalTarget {
 public:
  LaplaceTarget(Population& population, const Eigen::VectorXd& start)
      : MarginalTarget(population),
        expansion_(population),
        start_(start),
        point_(division_.dimension()),
        zeros_(joint_.dimension()) {}

  // The latent parameters are where the expansion predicts their maximum.
  Evaluation evaluate(const double* x, double /*floor*/) override {
    if (!is_expanded_) {
      Random random = random_at(x);
      point_.setZero();
      shared_ = division_.shared_of(point_);
      division_.write_searched(x, shared_);
      division_.write_shared(shared_, point_);
      const double height = expansion_.start(point_, random) + tilt(x);
      return {std::isnan(height) ? -kInfinity : height};
    }
    if (!predict(x)) return {};
    return {population_.log_density(point_) + joint_.log_volume() + tilt(x)};
  }

  Eigen::VectorXd expansion_point() const override {
    return is_expanded_ ? expansion_.approximation().point(division_) : point_;
  }

  void restart(const Eigen::VectorXd& point) override {
    const Eigen::VectorXd& from = point.size() > 0 ? point : start_;
    is_expanded_ = from.size() == division_.dimension() &&
                   expansion_.expand(from, Expansion::kThoroughSteps);
  }

  bool recentre(const double* x) override {
    // The units need not arrive while the searched parameters are far off.
    constexpr int kSteps = 6;
    if (is_expanded_ ? predict(x)
                     : evaluate(x, kNoFloor).log_density > -kInfinity)
      is_expanded_ = expansion_.expand(point_, kSteps);
    return true;
  }

  bool improve(const double* x) override {
    constexpr double kWorthwhile = 0.5;
    recentre(x);
    Random random = random_at(x);
    return is_expanded_ && expansion_.improve(random) > kWorthwhile;
  }

 private:
  const Approximation* approximation_at(const double* /*x*/) override {
    return is_expanded_ ? &expansion_.approximation() : nullptr;
  }

  static Random random_at(const double* x) {
    std::uint64_t key = 0;
    std::memcpy(&key, x, sizeof key);
    return Random(key);
  }

  bool predict(const double* x) {
    if (approximate(expansion_.approximation(), x) == -kInfinity) return false;
    division_.write_shared(shared_, point_);
    joint_.place(zeros_.data(), point_);
    return true;
  }

  Expansion expansion_;
  Eigen::VectorXd start_, point_;
  std::vector<double> zeros_;
  bool is_expanded_ = false;
};

class AtlasTarget : public MarginalTarget {
 public:
  AtlasTarget(Population& population, const Atlas& atlas)
      : MarginalTarget(population), regions_(atlas, division_) {}

  Evaluation evaluate(const double* x, double /*floor*/) override {
    double sum = -kInfinity;
    for (const int basin : regions_.basins_at(x))
      sum = log_add(sum, approximate(regions_.approximation(basin), x));
    return {sum};
  }

 protected:
  const Approximation& nearest(const double* x) {
    return regions_.approximation(regions_.likeliest(x));
  }

 private:
  const Approximation* approximation_at(const double* x) override {
    return &nearest(x);
  }

  Regions regions_;
};

class SampledTarget : public AtlasTarget {
 public:
  SampledTarget(Population& population, const Atlas& atlas, int pairs)
      : AtlasTarget(population, atlas),
        importance_(population, atlas),
        pairs_(pairs) {}

  Evaluation evaluate(const double* x, double /*floor*/) override {
    const Eigen::Map<const Eigen::VectorXd> at(x, dimension());
    if (last_.x.size() == 0 || at != last_.x) last_ = {at, sample(x)};
    return {last_.height};
  }

  // What the approximation misses is nearly linear, so a long step will do.
  bool differentiate(const double* x, Fidelity fidelity, Wanted /*wanted*/,
                     DensityDerivatives& out) override {
    constexpr double kSds = 0.1, kWidestStep = 0.1;
    if (!AtlasTarget::differentiate(x, fidelity, Wanted::curvature, out))
      return false;
    const double missed = evaluate(x, kNoFloor).log_density - out.log_density;
    out.log_density += missed;
    Eigen::VectorXd moved = last_.x;
    for (int k = 0; k < dimension(); ++k) {
      const double step =
          std::min(kSds / std::sqrt(out.curvature(k, k)), kWidestStep);
      moved[k] += step;
      const double there = sample(moved.data()) -
                           approximate(nearest(moved.data()), moved.data());
      out.gradient[k] += finite_or_zero((there - missed) / step);
      moved[k] = x[k];
    }
    return std::isfinite(missed);
  }

 private:
  double sample(const double* x) {
    return importance_.integrate(x, pairs_, 0).log_density + tilt(x);
  }

  Importance importance_;
  int pairs_;
  Place last_;
};

}  // namespace

std::unique_ptr<Target> make_laplace_target(Population& population,
                                            const Eigen::VectorXd& start) {
  return std::make_unique<LaplaceTarget>(population, start);
}

std::unique_ptr<Target> make_atlas_target(Population& population,
                                          const Atlas& atlas) {
  return std::make_unique<AtlasTarget>(population, atlas);
}

std::unique_ptr<Target> make_sampled_target(Population& population,
                                            const Atlas& atlas, int pairs) {
  return std::make_unique<SampledTarget>(population, atlas, pairs);
}

}  // namespace eabf
