// Moves shared parameters while each latent one keeps its standardised place,
// which undoes every funnel between them. Any approximation keeps the target
// exact, and a good one spares the user the choice between a centred and a
// non-centred form.
#ifndef EABF_POPULATION_UPDATES_CARRIER_HPP
#define EABF_POPULATION_UPDATES_CARRIER_HPP

#include <Eigen/Core>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "population/joint_approximation.hpp"
#include "population/population_state.hpp"
#include "sampler/metropolis.hpp"

namespace eabf {

// The density of the searched parameters, with those places held.
class Carrier : public Target {
 public:
  explicit Carrier(PopulationState& state)
      : state_(state),
        division_(state.division),
        joint_(state.population, division_.common),
        seats_(state.population.units()) {}

  int dimension() const override { return length(division_.searched); }

  // Finds the state's places, and returns its log density in them.
  double hold() {
    PopulationState::Values& now = state_.now;
    region_ = state_.draw_region();
    double sum =
        now.log_density() + state_.regions.log_excess(now.shared, region_);
    if (!division_.common.empty()) {
      if (!build_common(now.shared, region_)) return kNaN;
      common_.resize(length(division_.common));
      for (int k = 0; k < length(common_); ++k)
        common_[k] = now.shared[division_.common[k]];
      law_.standardise(common_, standard_);
      sum -= law_.log_root;
    }
    state_.prepare(now, region_);
    for (int unit = 0; unit < length(seats_); ++unit) {
      PopulationState::Member& member = now.members[unit];
      Seat& seat = seats_[unit];
      seat.component = member.proposal.assign(member.own, state_.random);
      member.proposal.law(seat.component)
          .standardise(member.own, seat.standard);
      sum += log_volume(member, seat.component);
    }
    return sum;
  }

  Evaluation evaluate(const double* x, double /*floor*/) override {
    shared_ = state_.now.shared;
    division_.write_searched(x, shared_);
    const int region = state_.regions.follow(state_.now.shared, region_,
                                             shared_, state_.random);
    if (!division_.common.empty() && !build_common(shared_, region)) return {};
    return {carry(region)};
  }

  // After hold(), turns the common parameters' places toward a fresh draw.
  // Returns the trial's log density, with the proposal's factor.
  double turn_common(double angle) {
    shared_ = state_.now.shared;
    common_.resize(standard_.size());
    state_.random.fill_normal(common_.data(), length(common_));
    const double before = standard_.squaredNorm();
    standard_ = std::cos(angle) * standard_ + std::sin(angle) * common_;
    return carry(region_) + (standard_.squaredNorm() - before) / 2;
  }

  // The same, but one place takes a step of about `reach` sds.
  double step_common(double reach) {
    shared_ = state_.now.shared;
    double noise = 0;
    state_.random.fill_normal(&noise, 1);
    const auto k =
        static_cast<int>(state_.random.uniform() * length(standard_));
    standard_[k] += reach * noise;
    return carry(region_);
  }

  // After hold(), gives the common parameters the same places in another basin.
  // Returns the trial's log density, with the proposal's factor.
  double leap() {
    shared_ = state_.now.shared;
    std::vector<double> others =
        state_.regions.shares_at(division_.searched_of(shared_).data());
    const double own = std::exchange(others[region_], 0);
    const double rest = std::accumulate(others.begin(), others.end(), 0.0);
    if (!(rest > 0)) return -kInfinity;
    for (double& share : others) share /= rest;
    const int region = state_.random.pick(others);
    if (!build_common(shared_, region)) return -kInfinity;
    return carry(region) - std::log(own / rest + 1 - others[region]);
  }

 private:
  struct Seat {
    Eigen::VectorXd standard;
    int component = 0;
  };

  bool build_common(const Eigen::VectorXd& shared, int region) {
    state_.population.meter().spend_aside(joint_.cost());
    if (!joint_.build(state_.atlas.approximations[region], shared))
      return false;
    law_ = joint_.law();
    return true;
  }

  // A unit's component is part of the state, and is drawn by its share.
  static double log_volume(PopulationState::Member& member, int component) {
    return member.proposal.log_share(member.own, component) -
           member.proposal.law(component).log_root;
  }

  // Another region has other components, so there each unit draws one afresh.
  double carry(int region) {
    double sum = 0;
    if (!division_.common.empty()) {
      law_.place(standard_, common_);
      for (int k = 0; k < length(common_); ++k)
        shared_[division_.common[k]] = common_[k];
      sum -= law_.log_root;
    }
    sum += state_.regions.log_excess(shared_, region);
    if (!(sum > -kInfinity) || !state_.begin_trial(shared_)) return -kInfinity;
    state_.prepare(state_.trial, region);
    for (int unit = 0; unit < length(seats_); ++unit) {
      PopulationState::Member& member = state_.trial.members[unit];
      int component = seats_[unit].component;
      if (region != region_) {
        sum += std::log(state_.now.members[unit].proposal.weight(component));
        component = member.proposal.pick(state_.random);
        sum -= std::log(member.proposal.weight(component));
      }
      member.proposal.law(component).place(seats_[unit].standard, member.own);
      sum += log_volume(member, component);
    }
    sum += state_.evaluate_trial();
    return std::isnan(sum) ? -kInfinity : sum;
  }

  PopulationState& state_;
  const Division& division_;
  JointApproximation joint_;
  NormalLaw law_;  // of the common parameters
  std::vector<Seat> seats_;
  Eigen::VectorXd shared_, common_, standard_;
  int region_ = 0;
};

// The searched parameters move by the kernel, as those of any problem do.
class CarriedUpdate : public Update {
 public:
  CarriedUpdate(PopulationState& state, const TransitionKernel& kernel,
                Knobs& knobs)
      : state_(state),
        carrier_(state),
        pair_{{{{}, 0}, {{}, 0}}},
        metropolis_({kernel, carrier_, knobs}, pair_, state.random,
                    state.population.meter()) {}

  void apply(MoveRecord& record) override {
    Point& point = pair_[0];
    point.x = state_.division.searched_of(state_.now.shared);
    point.log_density = point.log_screened = carrier_.hold();
    ++record.tried;
    if (!metropolis_.try_move()) return;
    ++record.accepted;
    state_.accept();
  }

  const Metropolis& metropolis() const { return metropolis_; }

 private:
  PopulationState& state_;
  Carrier carrier_;
  Pair pair_;
  Metropolis metropolis_;
};

// The common parameters move given the searched ones, and carry the units.
class CommonUpdate : public Update {
 public:
  explicit CommonUpdate(PopulationState& state)
      : state_(state), carrier_(state) {}

  void apply(MoveRecord& record) override {
    const double before = carrier_.hold();
    ++record.tried;
    if (std::isnan(before) || !state_.accepts(propose() - before)) return;
    ++record.accepted;
    state_.accept();
  }

 private:
  // Half of the turns are fresh draws, and the rest are for where those are
  // refused. A step leaves a long tail, where any turn would be.
  double propose() {
    constexpr double kAngleRange = 30, kStepShare = 0.2, kLongestReach = 5;
    Random& random = state_.random;
    if (random.uniform() < kStepShare)
      return carrier_.step_common(std::pow(kLongestReach, random.uniform()));
    const double shortening = std::max(2 * random.uniform() - 1, 0.0);
    return carrier_.turn_common(kPi / 2 / std::pow(kAngleRange, shortening));
  }

  PopulationState& state_;
  Carrier carrier_;
};

// The common parameters jump between their own modes.
class LeapUpdate : public Update {
 public:
  explicit LeapUpdate(PopulationState& state)
      : state_(state), carrier_(state) {}

  void apply(MoveRecord& record) override {
    const double before = carrier_.hold();
    ++record.tried;
    if (std::isnan(before) || !state_.accepts(carrier_.leap() - before)) return;
    ++record.accepted;
    state_.accept();
  }

 private:
  PopulationState& state_;
  Carrier carrier_;
};

}  // namespace eabf

#endif
