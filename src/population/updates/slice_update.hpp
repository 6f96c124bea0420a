// Updates the searched parameters that need no solve, with all else held. Those
// that only priors read need no likelihood either.
#ifndef EABF_POPULATION_UPDATES_SLICE_UPDATE_HPP
#define EABF_POPULATION_UPDATES_SLICE_UPDATE_HPP

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "population/population_state.hpp"

namespace eabf {

// Slice sampling (Neal 2003) along each axis of a group's covariance. It starts
// as wide as the posterior and shrinks, so it needs no tuning in a funnel.
class SliceUpdate : public Update {
 public:
  // `scale` is a covariance of the searched parameters.
  SliceUpdate(PopulationState& state, Role role, const Eigen::MatrixXd& scale)
      : state_(state),
        division_(state.division),
        role_(role),
        held_(state.division) {
    for (const SearchedGroup& group : division_.groups) {
      if (group.role != role) continue;
      const int size = length(group.members);
      Eigen::MatrixXd axes(size, size);
      for (int j = 0; j < size; ++j) {
        for (int i = 0; i < size; ++i)
          axes(i, j) = scale(group.members[i], group.members[j]);
      }
      if (!cholesky_in_place(axes)) axes.setIdentity();
      groups_.push_back({&group, kWidth * axes});
    }
  }

  void apply(MoveRecord& record) override {
    if (state_.now.log_density() == -kInfinity) return;
    role_ == Role::prior ? update_priors(record) : update_noise(record);
  }

 private:
  static constexpr double kWidth = 5;  // in sds
  static constexpr int kMostShrinks = 40;
  static constexpr double kRowCost = 90, kCallCost = 300;

  struct Axes {
    const SearchedGroup* group;
    Eigen::MatrixXd steps;
  };

  // True if the shared parameters that `density` last saw are the new ones.
  template <class Density>
  bool slice(const Axes& axes, int j, double& height, const Density& density) {
    Random& random = state_.random;
    const double level = height + std::log(random.uniform());
    double low = -random.uniform(), high = low + 1;
    for (int n = 0; n < kMostShrinks; ++n) {
      const double share = low + (high - low) * random.uniform();
      moved_ = state_.now.shared;
      for (int i = j; i < axes.steps.rows(); ++i)
        moved_[division_.searched[axes.group->members[i]]] +=
            share * axes.steps(i, j);
      const double there = density();
      if (there > level) {
        height = there;
        return true;
      }
      (share < 0 ? low : high) = share;
    }
    return false;
  }

  void update_priors(MoveRecord& record) {
    PopulationState::Values& now = state_.now;
    Population& population = state_.population;
    for (int unit = 0; unit < population.units(); ++unit)
      held_.set_own(unit, now.members[unit].own);
    for (const Axes& axes : groups_) {
      const auto density = [&] {
        population.meter().spend_aside(kCallCost +
                                       kRowCost * length(axes.group->rows));
        held_.set_shared(moved_);
        return held_.of_group(*axes.group);
      };
      moved_ = now.shared;
      double height = density();
      for (int j = 0; j < axes.steps.cols(); ++j) {
        ++record.tried;
        if (!slice(axes, j, height, density)) continue;
        ++record.accepted;
        now.shared = moved_;
      }
    }
    held_.set_shared(now.shared);
    now.prior = held_.of_shared();
    for (int unit = 0; unit < population.units(); ++unit)
      now.members[unit].value.prior = held_.of_unit(unit);
    now.region = PopulationState::kNoRegion;
  }

  void update_noise(MoveRecord& record) {
    for (int unit = 0; unit < state_.population.units(); ++unit)
      state_.trial.members[unit].own = state_.now.members[unit].own;
    const auto density = [&] {
      return state_.begin_trial(moved_) ? state_.evaluate_trial(true)
                                        : -kInfinity;
    };
    double height = state_.now.log_density();
    for (const Axes& axes : groups_) {
      for (int j = 0; j < axes.steps.cols(); ++j) {
        ++record.tried;
        if (!slice(axes, j, height, density)) continue;
        ++record.accepted;
        state_.accept();
      }
    }
  }

  PopulationState& state_;
  const Division& division_;
  Role role_;
  PopulationPrior held_;  // has every unit's present values
  std::vector<Axes> groups_;
  Eigen::VectorXd moved_;
};

}  // namespace eabf

#endif
