// A chain on the shared parameters and each unit's standardised place. It moves
// the shared parameters, which carry the units along; see ChainSet for the
// rest.
#ifndef EABF_POPULATION_POPULATION_CHAIN_HPP
#define EABF_POPULATION_POPULATION_CHAIN_HPP

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "population/overrelaxation.hpp"
#include "population/unit_group.hpp"
#include "sampler/chain.hpp"
#include "sampler/moves/independence.hpp"
#include "sampler/moves/random_walk.hpp"

namespace eabf {

// Both vectors have all the parameters. The second has the units' standardised
// places. It is empty after a change of anchors, and once a unit has followed
// its gradient.
struct PopulationState {
  Eigen::VectorXd point, standard;
  Random random;
  double log_step = 0;  // of a trajectory
};

class PopulationChain {
 public:
  // The groups have the units in order. A first sweep and then sit() must
  // follow.
  PopulationChain(const Division& division, std::vector<UnitGroup*> groups,
                  const TransitionKernel& kernel, const PopulationState& state)
      : division_(division),
        groups_(std::move(groups)),
        kernel_(kernel),
        random_(state.random),
        independence_(kernel, length(division.shared)),
        overrelaxation_(kernel, length(division.shared)),
        walk_(kernel, length(division.shared)),
        moved_(division.shared_of(state.point)),
        trial_prior_(share(moved_)) {
    if (trajectory() != nullptr) trajectory()->log_step() = state.log_step;
    each_member([&](UnitGroup& group, int unit, UnitGroup::Member& member) {
      UnitGroup::Seat& seat = member.seat;
      if (state.standard.size() == 0) {
        seat.own = division.own_of(state.point, unit);
        group.approximator().approximate(unit, seat.approximation);
        seat.approximation.standardise(seat.own, member.standard);
        return;
      }
      member.standard = division.own_of(state.standard, unit);
      if (trajectory() == nullptr) return;
      group.approximator().approximate(unit, seat.approximation);
      seat.approximation.place(member.standard, seat.own);
    });
  }

  // Of the independence move and the random walk of the shared parameters.
  const std::array<MoveRecord, 2>& records() const { return records_; }

  PopulationState state() const {
    const int size = length(division_.place);
    PopulationState state{Eigen::VectorXd(size), {}, random_};
    write_point(state.point.data());
    if (trajectory() != nullptr) {
      state.log_step = trajectory()->log_step();
      return state;
    }
    state.standard.setZero(size);
    each_member([&](UnitGroup&, int unit, const UnitGroup::Member& member) {
      division_.write_own(member.standard, unit, state.standard.data());
    });
    return state;
  }

  std::uint64_t next_key() { return random_.bits(); }

  // False if the proposal is outside the prior, and needs no sweep.
  bool propose(Sweep sweep) {
    move_ = random_.pick(kernel_.weights);
    ++records_[move_].tried;
    moved_ = shared_;
    log_factor_ = chosen_move(sweep).propose(shared_, shared_, random_, moved_);
    trial_prior_ = share(moved_);
    return trial_prior_.log_density > -kInfinity;
  }

  // The sum is in one order, however the units are shared among threads.
  void decide(Sweep sweep) {
    double gain = log_factor_ + trial_prior_.log_density - prior_.log_density;
    each_member([&](UnitGroup&, int, const UnitGroup::Member& member) {
      gain += member.trial.value.log_density - member.seat.value.log_density;
      if (sweep == Sweep::carried)
        gain += member.seat.approximation.log_root -
                member.trial.approximation.log_root;
    });
    if (std::log(random_.uniform()) < gain) {
      ++records_[move_].accepted;
      sit();
    } else {
      share(shared_);
    }
  }

  // The trial becomes the state.
  void sit() {
    for (UnitGroup* group : groups_) group->accept();
    shared_.swap(moved_);
    prior_ = trial_prior_;
  }

  // Writes the point and its notes, and returns their end.
  double* write(double* out) const {
    write_point(out);
    const Notes joined = notes();
    return std::copy(joined.begin(), joined.end(),
                     out + length(division_.place));
  }

 private:
  UnitTrajectory* trajectory() const { return groups_[0]->trajectory(); }

  // Beside a trajectory, the shared parameters would be the slowest to mix.
  Move& chosen_move(Sweep sweep) {
    if (move_ != 0) return walk_;
    if (sweep == Sweep::carried && trajectory() != nullptr)
      return overrelaxation_;
    return independence_;
  }

  template <class Visitor>
  void each_member(const Visitor& visit) const {
    for (UnitGroup* group : groups_) {
      int unit = group->range().begin;
      for (UnitGroup::Member& member : group->members())
        visit(*group, unit++, member);
    }
  }

  Evaluation share(const Eigen::VectorXd& shared) {
    Evaluation prior;
    for (UnitGroup* group : groups_)
      prior = group->approximator().share(shared);
    return prior;
  }

  void write_point(double* out) const {
    for (int k = 0; k < length(shared_); ++k)
      out[division_.shared[k]] = shared_[k];
    each_member([&](UnitGroup&, int unit, const UnitGroup::Member& member) {
      division_.write_own(member.seat.own, unit, out);
    });
  }

  Notes notes() const {
    double height = prior_.notes[kLogPosterior], squares = 0, largest = 0,
           level = 0;
    unsigned flags = 0;
    each_member([&](UnitGroup&, int, const UnitGroup::Member& member) {
      const Evaluation& value = member.seat.value;
      const Notes& own = value.notes;
      height += own[kLogPosterior];
      if (!(value.log_density > -kInfinity)) height = -kInfinity;
      squares += square(own[kDistance]);
      largest = op::max(largest, own[kDistance]);
      level = std::max(level, own[kLevel]);
      flags |= static_cast<unsigned>(own[kFlags]);
    });
    return {height, division_.join_distances(squares, largest), level,
            static_cast<double>(flags)};
  }

  const Division& division_;
  std::vector<UnitGroup*> groups_;
  const TransitionKernel& kernel_;
  Random random_;
  Independence independence_;
  Overrelaxation overrelaxation_;
  RandomWalk walk_;
  Eigen::VectorXd shared_, moved_;
  Evaluation prior_, trial_prior_;
  std::array<MoveRecord, 2> records_{};
  int move_ = 0;
  double log_factor_ = 0;
};

}  // namespace eabf

#endif
