// The units of one chain that one thread moves.
#ifndef EABF_POPULATION_UNIT_GROUP_HPP
#define EABF_POPULATION_UNIT_GROUP_HPP

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "population/unit_move.hpp"
#include "population/unit_trajectory.hpp"

namespace eabf {

// What a pass over the units does. Each solves every unit once.
enum class Sweep {
  own,      // each unit moves by itself
  carried,  // each keeps its standardised place under other shared parameters
  held      // each keeps its own parameters under them
};

class UnitGroup {
 public:
  struct Seat {
    LaplaceApproximation approximation;
    Eigen::VectorXd own;
    Evaluation value;
  };

  struct Member {
    Seat seat, trial;
    Eigen::VectorXd standard, next;
    double least_gain = 0;        // that would accept the move under way
    bool has_just_moved = false;  // so its latest solves are of its seat
  };

  UnitGroup(const Division& division, const Anchors& anchors,
            const TransitionKernel& kernel, WholeModel& whole, UnitRange range)
      : population_(division, whole, range),
        approximator_(population_, anchors),
        move_(approximator_),
        range_(range),
        members_(range.end - range.begin) {
    if (kernel.most_doublings > 0)
      trajectory_ =
          std::make_unique<UnitTrajectory>(population_, anchors, 0, kernel);
  }

  Population& population() { return population_; }
  LaplaceApproximator& approximator() { return approximator_; }
  // Null unless there is one unit, which follows its gradient.
  UnitTrajectory* trajectory() { return trajectory_.get(); }
  UnitRange range() const { return range_; }
  Member& member(int unit) { return members_[unit - range_.begin]; }
  std::vector<Member>& members() { return members_; }

  // Each unit has its own stream of `key`, so no thread waits for another's
  // random numbers.
  void begin(Sweep sweep, int unit, std::uint64_t key) {
    Member& own = member(unit);
    if (sweep == Sweep::held) {
      approximator_.approximate(unit, own.trial.approximation);
      own.trial.own = own.seat.own;
      if (own.has_just_moved) population_.keep_solves(unit);
    } else {
      // Beside held sweeps, the unit's own parameters are its state.
      if (trajectory_)
        own.seat.approximation.standardise(own.seat.own, own.standard);
      if (sweep == Sweep::own) {
        propose(unit, key);
      } else {
        approximator_.approximate(unit, own.trial.approximation);
        own.trial.approximation.place(own.standard, own.trial.own);
      }
    }
    own.has_just_moved = false;
    population_.begin(unit, own.trial.own);
  }

  // True once the unit is done.
  bool advance(Sweep sweep, int unit) {
    Member& own = member(unit);
    if (!population_.advance(unit, own.trial.value)) return false;
    if (sweep == Sweep::own &&
        own.trial.value.log_density - own.seat.value.log_density >
            own.least_gain) {
      own.standard.swap(own.next);
      own.seat.own.swap(own.trial.own);
      own.seat.value = own.trial.value;
      own.has_just_moved = true;
    }
    return true;
  }

  void accept() {
    for (Member& own : members_) std::swap(own.seat, own.trial);
  }

 private:
  // The other moves leave a point that has no gradient.
  static constexpr double kTrajectoryShare = 0.97;

  void propose(int unit, std::uint64_t key) {
    Member& own = member(unit);
    Random random(key ^ static_cast<std::uint64_t>(unit));
    const LaplaceApproximation& approximation = own.seat.approximation;
    own.least_gain = -(trajectory_ && random.uniform() < kTrajectoryShare
                           ? trajectory_->propose(approximation, own.standard,
                                                  random, own.next)
                           : move_.propose(unit, approximation, own.standard,
                                           random, own.next));
    own.least_gain += std::log(random.uniform());
    // Split HMC may have failed far out, where a solve is slow.
    if (own.least_gain == kInfinity) own.next = own.standard;
    approximation.place(own.next, own.trial.own);
  }

  Population population_;
  LaplaceApproximator approximator_;
  UnitMove move_;
  std::unique_ptr<UnitTrajectory> trajectory_;
  UnitRange range_;
  std::vector<Member> members_;
};

}  // namespace eabf

#endif
