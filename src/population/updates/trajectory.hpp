// Follows the gradient in the latent parameters, the shared ones of the
// equations and the priors' means together. Their joint approximation is the
// metric, which so suits any value of the sds and the noise.
#ifndef EABF_POPULATION_UPDATES_TRAJECTORY_HPP
#define EABF_POPULATION_UPDATES_TRAJECTORY_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "population/joint_approximation.hpp"
#include "population/population_state.hpp"
#include "sampler/moves/nuts.hpp"

namespace eabf {

class Trajectory : public Target {
 public:
  // `tuned` has the most doublings and the learning rate, and `knobs` a step
  // for each region.
  Trajectory(PopulationState& state, const TransitionKernel& tuned,
             Knobs& knobs)
      : state_(state),
        division_(state.division),
        joint_(state.population, moved_shared(state)),
        kernel_(plain_kernel(tuned)),
        knobs_(knobs),
        own_knobs_{{0}},
        nuts_({kernel_, *this, own_knobs_}),
        units_(state.population.units()) {
    // A force leaves out what reaches the likelihood but not the model.
    std::vector<int> variables = joint_.moved_parameters();
    for (int unit = 0; unit < length(units_); ++unit) {
      variables.insert(variables.end(), joint_.variables(unit).begin(),
                       joint_.variables(unit).end());
    }
    needs_whole_gradient_ = std::any_of(
        variables.begin(), variables.end(),
        [&](int index) { return division_.roles[index] == Role::likelihood; });
  }
  Trajectory(const Trajectory&) = delete;
  Trajectory& operator=(const Trajectory&) = delete;

  double divergences() const { return nuts_.divergences(); }

  // By a tree, or else by split HMC. True if it is accepted.
  bool run(bool is_tree) {
    const Eigen::VectorXd shared = state_.now.shared;
    const int region = state_.draw_region();
    state_.population.meter().spend_aside(joint_.cost());
    if (!joint_.build(state_.atlas.approximations[region], shared))
      return false;
    state_.write(point_);
    joint_.standardise(point_, start_);
    end_ = start_;
    own_knobs_.steps[0] = knobs_.steps[region];
    double gain = is_tree ? nuts_.propose(start_, start_, state_.random, end_)
                          : split_hmc(state_.random, end_);
    knobs_.steps[region] = own_knobs_.steps[0];
    if (!(gain > -kInfinity)) return false;
    joint_.place(end_.data(), point_);
    gain += state_.try_point(point_) - state_.now.log_density() +
            state_.regions.log_chance(state_.trial.shared, region) -
            state_.regions.log_chance(shared, region);
    if (!state_.accepts(gain)) return false;
    state_.accept();
    return true;
  }

  int dimension() const override { return joint_.dimension(); }

  Evaluation evaluate(const double* /*x*/, double /*floor*/) override {
    return {};
  }

  bool differentiate(const double* x, Fidelity /*fidelity*/, Wanted wanted,
                     DensityDerivatives& out) override {
    Population& population = state_.population;
    joint_.place(x, point_);
    out.log_density =
        population.share(division_.shared_of(point_)).log_density();
    if (out.log_density == -kInfinity) return false;
    if (needs_whole_gradient_) wanted = Wanted::gradient;
    population.each_unit(
        [&](Worker& worker, int unit) { measure(worker, unit, wanted); });
    gradient_.setZero(point_.size());
    const std::vector<int>& moved = joint_.moved_parameters();
    population.worker_of(0).prior().expand(division_.shared_priors, moved,
                                           length(moved), Wanted::gradient,
                                           prior_);
    add(prior_.gradient, moved);
    for (int unit = 0; unit < length(units_); ++unit) {
      const UnitGradient& own = units_[unit];
      out.log_density += own.data.log_density;
      if (!std::isfinite(out.log_density)) return false;
      add(own.data.gradient, division_.units[unit].parameters);
      add(own.prior.gradient, joint_.variables(unit));
    }
    joint_.standardise_gradient(gradient_, out.gradient);
    return out.gradient.allFinite();
  }

 private:
  // Split HMC makes from a quarter to over half of a turn in the normal
  // approximation, as it is slower along a ridge that bends.
  static constexpr double kLeastTime = 1.5, kMostTime = 3.6;
  static constexpr double kMostSteps = 32;

  struct UnitGradient {
    DensityDerivatives data;  // whose log density has the prior's too
    QuadraticModel prior;
  };

  static std::vector<int> moved_shared(PopulationState& state) {
    const Division& division = state.division;
    PopulationPrior prior(division);
    const Eigen::VectorXd point = state.atlas.approximations[0].point(division);
    for (int index = 0; index < length(point); ++index)
      prior.set(index, point[index]);
    std::vector<int> moved = division.common;
    for (const SearchedGroup& group : division.groups) {
      for (const int member : group.members) {
        const int at = division.searched[member];
        if (group.role == Role::model ||
            (group.role == Role::prior &&
             prior.is_location(division.shared[at], group.rows)))
          moved.push_back(at);
      }
    }
    return moved;
  }

  static TransitionKernel plain_kernel(const TransitionKernel& tuned) {
    TransitionKernel kernel;
    kernel.most_doublings = tuned.most_doublings;
    kernel.learning_rate = tuned.learning_rate;
    return kernel;
  }

  void measure(Worker& worker, int unit, Wanted wanted) {
    UnitGradient& out = units_[unit];
    const Eigen::VectorXd own = division_.own_of(point_, unit);
    PopulationPrior& prior = worker.prior();
    prior.set_own(unit, own);
    const double log_prior = prior.of_unit(unit).log_density();
    const std::vector<int>& variables = joint_.variables(unit);
    prior.expand(division_.units[unit].priors, variables, length(variables),
                 Wanted::gradient, out.prior);
    const bool is_known = log_prior > -kInfinity &&
                          worker.likelihood_derivatives(
                              unit, own, Fidelity::rough, wanted, out.data);
    out.data.log_density = is_known ? out.data.log_density + log_prior : kNaN;
  }

  void add(const Eigen::VectorXd& part, const std::vector<int>& parameters) {
    for (int k = 0; k < length(part); ++k) gradient_[parameters[k]] += part[k];
  }

  // Moves exactly as the normal approximation would have it, with a kick from
  // the rest of the gradient in the middle of each step (Casas, Sanz-Serna and
  // Shaw 2022). Neither end needs a gradient.
  double split_hmc(Random& random, Eigen::VectorXd& x) {
    const double usual = nuts_.middle_step();
    const double time =
        std::min(kLeastTime + (kMostTime - kLeastTime) * random.uniform(),
                 kMostSteps * usual);
    const int steps =
        static_cast<int>(std::max(1.0, time / usual + random.uniform()));
    const double step = time / steps;
    const auto turn = [&, cosine = std::cos(step / 2),
                       sine = std::sin(step / 2)] {
      turned_ = cosine * x + sine * momentum_;
      momentum_ = cosine * momentum_ - sine * x;
      x.swap(turned_);
    };
    momentum_.resize(dimension());
    random.fill_normal(momentum_.data(), dimension());
    const double before = momentum_.squaredNorm();
    for (int n = 0; n < steps; ++n) {
      turn();
      if (!differentiate(x.data(), Fidelity::rough, Wanted::force,
                         derivatives_))
        return -kInfinity;
      momentum_ += step * (derivatives_.gradient + x);
      turn();
    }
    return (before - momentum_.squaredNorm()) / 2;
  }

  PopulationState& state_;
  const Division& division_;
  JointApproximation joint_;
  TransitionKernel kernel_;
  Knobs& knobs_;
  Knobs own_knobs_;  // the step of the region in hand
  Nuts nuts_;
  std::vector<UnitGradient> units_;
  bool needs_whole_gradient_ = false;
  QuadraticModel prior_;
  DensityDerivatives derivatives_;
  Eigen::VectorXd point_, start_, end_, gradient_, momentum_, turned_;
};

class TrajectoryUpdate : public Update {
 public:
  TrajectoryUpdate(Trajectory& trajectory, bool is_tree)
      : trajectory_(trajectory), is_tree_(is_tree) {}

  void apply(MoveRecord& record) override {
    ++record.tried;
    if (trajectory_.run(is_tree_)) ++record.accepted;
  }

 private:
  Trajectory& trajectory_;
  bool is_tree_;
};

}  // namespace eabf

#endif
