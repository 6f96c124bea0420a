// Moves the means and the sds with the units summed out. Each unit gets a pool
// of solved draws, its present value among them, from a proposal that does not
// depend on those parameters. They then move far with no solve, and each unit
// picks from its pool. So subjects can change their modes together with an sd.
#ifndef EABF_POPULATION_UPDATES_POOL_UPDATE_HPP
#define EABF_POPULATION_UPDATES_POOL_UPDATE_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <deque>
#include <vector>

#include "population/population_state.hpp"
#include "population/updates/slicer.hpp"

namespace eabf {

class PoolUpdate : public Update {
 public:
  PoolUpdate(PopulationState& state, const Eigen::MatrixXd& scale)
      : state_(state),
        population_(state.population),
        division_(state.division),
        slicer_(division_, Role::prior, scale),
        pools_(population_.units()) {
    for (int k = 0; k < kSize; ++k) layers_.emplace_back(division_);
    for (Pool& pool : pools_) pool.proposals.resize(state.atlas.regions.size());
    for (const Component& region : state.atlas.regions)
      shares_.push_back(std::log(region.weight));
    to_shares(shares_);
    for (const Slicer::Axes& axes : slicer_.groups())
      splits_.push_back(split_priors(*axes.group));
  }

  void apply(MoveRecord& record) override {
    ++record.tried;
    if (state_.now.log_density() == -kInfinity || !build_proposals()) return;
    fill_pools();
    Eigen::VectorXd shared = state_.now.shared;
    double height = -kInfinity;
    for (int round = 0; round < kRounds; ++round) {
      for (int group = 0; group < length(splits_); ++group)
        height = move_group(group, shared);
    }
    if (!std::isfinite(height)) return;
    for (int unit = 0; unit < length(pools_); ++unit) {
      const Pool& pool = pools_[unit];
      state_.trial.members[unit].own =
          pool.draws[state_.random.pick(pool.shares)];
    }
    if (!state_.begin_trial(shared) || !std::isfinite(state_.evaluate_trial()))
      return;
    ++record.accepted;
    state_.accept();
  }

 private:
  // In each round, each group has so many passes over its axes.
  static constexpr int kSize = 12, kRounds = 2, kPasses = 3;
  // A unit's prior has this share of its precision in the proposal, which so
  // suits many means and sds.
  static constexpr double kPriorWeight = 0.4;

  struct Pool {
    std::vector<UnitProposal> proposals;  // one for each region
    std::vector<Eigen::VectorXd> draws;
    // The log of each one's likelihood over its proposal; that with the priors
    // that are held; and its share of the unit's density.
    std::vector<double> logs, held, shares;
    Random random{0};
  };

  // A unit's priors: the rows that one group enters, and the rest.
  struct Split {
    std::vector<PriorRow> moving;
    PriorSet held;
  };

  std::vector<Split> split_priors(const SearchedGroup& group) const {
    std::vector<Split> splits;
    for (const UnitSpec& unit : division_.units) {
      Split& split = splits.emplace_back();
      split.held.plain = unit.priors.plain;
      for (const PriorRow& at : unit.priors.rows) {
        const bool is_moving = std::any_of(
            group.rows.begin(), group.rows.end(), [&](const PriorRow& own) {
              return own.prior == at.prior && own.row == at.row;
            });
        (is_moving ? split.moving : split.held.rows).push_back(at);
      }
    }
    return splits;
  }

  // The population is left with one region's means and sds. False if those rule
  // out a unit's present value, as they would any draw like it.
  bool build_proposals() {
    Shift shift;
    shift.prior_weight = kPriorWeight;
    for (int region = length(shares_) - 1; region >= 0; --region) {
      const Approximation& approximation = state_.atlas.approximations[region];
      Eigen::VectorXd anchor = state_.now.shared;
      for (const int at : division_.searched) {
        if (division_.roles[division_.shared[at]] == Role::prior)
          anchor[at] = approximation.shared[at];
      }
      population_.share(anchor);
      shift.set(division_, approximation, anchor);
      population_.each_unit([&](Worker& worker, int unit) {
        worker.meter().spend_aside(
            UnitProposal::cost(approximation.units[unit]));
        pools_[unit].proposals[region].build(worker, unit,
                                             approximation.units[unit], shift);
      });
    }
    for (int unit = 0; unit < length(pools_); ++unit) {
      PopulationPrior& prior = population_.worker_of(unit).prior();
      prior.set_own(unit, state_.now.members[unit].own);
      if (prior.of_unit(unit).log_density() == -kInfinity) return false;
    }
    return true;
  }

  void fill_pools() {
    const std::uint64_t key = state_.random.bits();
    const auto next = [&](Worker& worker, int unit, const UnitValue& value) {
      Pool& pool = pools_[unit];
      double proposal = -kInfinity;
      for (int region = 0; region < length(shares_); ++region) {
        proposal =
            log_add(proposal,
                    std::log(shares_[region]) +
                        pool.proposals[region].log_density(pool.draws.back()));
      }
      pool.logs.push_back(value.likelihood.log_density - proposal);
      if (length(pool.draws) == kSize) return false;
      pool.proposals[pool.random.pick(shares_)].draw(pool.random,
                                                     pool.draws.emplace_back());
      worker.begin(unit, pool.draws.back());
      return true;
    };
    population_.sweep(
        [&](Worker& worker, int unit) {
          Pool& pool = pools_[unit];
          pool.random = Random(key ^ static_cast<std::uint64_t>(unit));
          pool.draws.assign(1, state_.now.members[unit].own);
          pool.logs.clear();
          return next(worker, unit, state_.now.members[unit].value);
        },
        [&](Worker& worker, int unit) {
          return next(worker, unit, worker.value(unit));
        });
    for (int unit = 0; unit < length(pools_); ++unit) {
      for (int k = 0; k < kSize; ++k)
        layers_[k].set_own(unit, pools_[unit].draws[k]);
    }
  }

  // Leaves the pools weighed at `shared`, and returns its log density.
  double move_group(int group, Eigen::VectorXd& shared) {
    const Slicer::Axes& axes = slicer_.groups()[group];
    const std::vector<Split>& splits = splits_[group];
    for (PopulationPrior& layer : layers_) layer.set_shared(shared);
    for (int unit = 0; unit < length(pools_); ++unit) {
      Pool& pool = pools_[unit];
      const PriorSet& held = splits[unit].held;
      population_.meter().spend_aside(kSize * kPriorRowCost *
                                      length(held.rows));
      pool.held = pool.logs;
      for (int k = 0; k < kSize; ++k)
        pool.held[k] += layers_[k].of_unit(unit, held).log_density();
    }
    const auto density = [&](const Eigen::VectorXd& at) {
      population_.meter().spend_aside(
          kSize *
          (kPriorCallCost + 2 * kPriorRowCost * length(axes.group->rows)));
      return weigh(at, splits);
    };
    double height = density(shared);
    for (int pass = 0; pass < kPasses; ++pass) {
      for (int j = 0; j < axes.steps.cols(); ++j)
        slicer_.slice(axes, j, shared, height, density, state_.random);
    }
    return density(shared);
  }

  // The log density of the shared parameters, given the pools.
  double weigh(const Eigen::VectorXd& shared,
               const std::vector<Split>& splits) {
    for (PopulationPrior& layer : layers_) layer.set_shared(shared);
    double sum = layers_[0].of_shared().log_density();
    for (int unit = 0; unit < length(pools_) && sum > -kInfinity; ++unit) {
      Pool& pool = pools_[unit];
      pool.shares = pool.held;
      for (int k = 0; k < kSize; ++k) {
        pool.shares[k] +=
            PriorValue{layers_[k].of_rows(splits[unit].moving)}.log_density();
      }
      sum += to_shares(pool.shares);
    }
    return sum;
  }

  PopulationState& state_;
  Population& population_;
  const Division& division_;
  Slicer slicer_;
  std::vector<Pool> pools_;
  // The priors of the first draws of all the pools, of the second, and so on.
  std::deque<PopulationPrior> layers_;
  std::vector<double> shares_;              // of the regions
  std::vector<std::vector<Split>> splits_;  // for each group, and each unit
};

}  // namespace eabf

#endif
