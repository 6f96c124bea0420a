// Updates the searched parameters that need no solve, with all else held. Those
// that only priors read need no likelihood either.
#ifndef EABF_POPULATION_UPDATES_SLICE_UPDATE_HPP
#define EABF_POPULATION_UPDATES_SLICE_UPDATE_HPP

#include <Eigen/Core>

#include "population/population_state.hpp"
#include "population/updates/slicer.hpp"

namespace eabf {

class SliceUpdate : public Update {
 public:
  SliceUpdate(PopulationState& state, Role role, const Eigen::MatrixXd& scale)
      : state_(state),
        role_(role),
        slicer_(state.division, role, scale),
        held_(state.division) {}

  void apply(MoveRecord& record) override {
    if (state_.now.log_density() == -kInfinity) return;
    role_ == Role::prior ? update_priors(record) : update_noise(record);
  }

 private:
  void update_priors(MoveRecord& record) {
    PopulationState::Values& now = state_.now;
    Population& population = state_.population;
    for (int unit = 0; unit < population.units(); ++unit)
      held_.set_own(unit, now.members[unit].own);
    for (const Slicer::Axes& axes : slicer_.groups()) {
      const auto density = [&](const Eigen::VectorXd& shared) {
        population.meter().spend_aside(
            kPriorCallCost + kPriorRowCost * length(axes.group->rows));
        held_.set_shared(shared);
        return held_.of_group(*axes.group);
      };
      double height = density(now.shared);
      for (int j = 0; j < axes.steps.cols(); ++j) {
        ++record.tried;
        if (slicer_.slice(axes, j, now.shared, height, density, state_.random))
          ++record.accepted;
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
    const auto density = [&](const Eigen::VectorXd& shared) {
      return state_.begin_trial(shared) ? state_.evaluate_trial(true)
                                        : -kInfinity;
    };
    double height = state_.now.log_density();
    shared_ = state_.now.shared;
    for (const Slicer::Axes& axes : slicer_.groups()) {
      for (int j = 0; j < axes.steps.cols(); ++j) {
        ++record.tried;
        if (!slicer_.slice(axes, j, shared_, height, density, state_.random))
          continue;
        ++record.accepted;
        state_.accept();
      }
    }
  }

  PopulationState& state_;
  Role role_;
  Slicer slicer_;
  PopulationPrior held_;  // has every unit's present values
  Eigen::VectorXd shared_;
};

}  // namespace eabf

#endif
