#include "population/gibbs_sampler.hpp"

#include <stdexcept>

#include "population/updates/carrier.hpp"
#include "population/updates/pool_update.hpp"
#include "population/updates/slice_update.hpp"
#include "population/updates/trajectory.hpp"
#include "population/updates/unit_update.hpp"

namespace eabf {
namespace {

class GibbsSampler : public Sampler {
 public:
  GibbsSampler(Population& population, const Atlas& atlas,
               const TransitionKernel& kernel, const GibbsPlan& plan,
               ChainState& chain)
      : kernel_(kernel),
        plan_(plan),
        chain_(chain),
        state_(population, atlas, chain.pair[0].x, chain.random),
        records_(plan.updates.size(),
                 {0, 0, 0, Eigen::VectorXd::Zero(kernel.spreads.size())}),
        searched_(state_.division.searched_of(state_.now.shared)),
        before_(searched_) {
    for (const std::string& name : plan.updates) updates_.push_back(make(name));
  }

  void step() override {
    const WorkMeter& meter = state_.population.meter();
    for (int i = 0; i < length(updates_); ++i) {
      const double effort = meter.effort();
      const auto count =
          static_cast<int>(plan_.rates[i] + state_.random.uniform());
      for (int n = 0; n < count; ++n) {
        updates_[i]->apply(records_[i]);
        before_.swap(searched_);
        for (int k = 0; k < length(searched_); ++k)
          searched_[k] = state_.now.shared[state_.division.searched[k]];
        records_[i].add_jump(before_, searched_, kernel_.spreads);
      }
      records_[i].effort += meter.effort() - effort;
    }
  }

  const Point& point() override {
    Point& point = chain_.pair[0];
    state_.write(point.x);
    point.notes = state_.notes();
    point.log_density = point.log_screened = state_.now.log_density();
    return point;
  }

  ChainRecord record() const override {
    ChainRecord all;
    if (carried_ != nullptr) all = carried_->metropolis().record();
    all.updates = records_;
    if (units_ != nullptr) all.units = units_->fresh_draws();
    if (trajectory_) all.divergences += trajectory_->divergences();
    return all;
  }

 private:
  std::unique_ptr<Update> make(const std::string& name) {
    using std::make_unique;
    if (name == "units") {
      auto update =
          make_unique<UnitUpdate>(state_, plan_.repeats, plan_.unit_shares);
      units_ = update.get();
      return update;
    }
    if (name == "priors")
      return make_unique<SliceUpdate>(state_, Role::prior, plan_.scale);
    if (name == "noise")
      return make_unique<SliceUpdate>(state_, Role::likelihood, plan_.scale);
    if (name == "pools") return make_unique<PoolUpdate>(state_, plan_.scale);
    if (name == "common" && !state_.division.common.empty())
      return make_unique<CommonUpdate>(state_);
    if (name == "leaps" && state_.atlas.has_basins)
      return make_unique<LeapUpdate>(state_);
    if (name == "carried") {
      auto update = make_unique<CarriedUpdate>(state_, kernel_, chain_.knobs);
      carried_ = update.get();
      return update;
    }
    if ((name != "nuts" && name != "split_hmc") ||
        kernel_.most_doublings == 0 ||
        chain_.knobs.steps.size() != state_.atlas.regions.size())
      throw std::invalid_argument("unknown update");
    if (!trajectory_)
      trajectory_ = make_unique<Trajectory>(state_, kernel_, chain_.knobs);
    return make_unique<TrajectoryUpdate>(*trajectory_, name == "nuts");
  }

  const TransitionKernel& kernel_;
  const GibbsPlan& plan_;
  ChainState& chain_;
  PopulationState state_;
  std::unique_ptr<Trajectory> trajectory_;
  std::vector<std::unique_ptr<Update>> updates_;
  std::vector<MoveRecord> records_;
  Eigen::VectorXd searched_, before_;  // after the last update, and before it
  const UnitUpdate* units_ = nullptr;
  const CarriedUpdate* carried_ = nullptr;
};

}  // namespace

std::unique_ptr<Sampler> make_gibbs_sampler(Population& population,
                                            const Atlas& atlas,
                                            const TransitionKernel& kernel,
                                            const GibbsPlan& plan,
                                            ChainState& state) {
  return std::make_unique<GibbsSampler>(population, atlas, kernel, plan, state);
}

}  // namespace eabf
