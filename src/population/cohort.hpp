// The units of one chain that one thread moves.
#ifndef EABF_POPULATION_COHORT_HPP
#define EABF_POPULATION_COHORT_HPP

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <vector>

#include "population/unit_move.hpp"

namespace eabf {

// What a pass over the units does. Each solves every unit once.
enum class Sweep {
  own,   // each unit moves by itself
  trial  // each keeps its standardised place under other shared parameters
};

class Cohort {
 public:
  struct Seat {
    Frame frame;
    Eigen::VectorXd own;
    Evaluation value;
  };

  struct Member {
    Seat seat, trial;
    Eigen::VectorXd standard, next;
    double least_gain = 0;  // that would accept the move under way
  };

  Cohort(const Division& division, const Anchors& anchors, WholeModel& whole,
         UnitRange range)
      : population_(division, whole, range),
        framer_(population_, anchors),
        move_(framer_),
        range_(range),
        members_(range.end - range.begin) {}

  Population& population() { return population_; }
  Framer& framer() { return framer_; }
  UnitRange range() const { return range_; }
  Member& member(int unit) { return members_[unit - range_.begin]; }
  std::vector<Member>& members() { return members_; }

  // Each unit has its own stream of `key`, so no thread waits for another's
  // random numbers.
  void begin(Sweep sweep, int unit, std::uint64_t key) {
    Member& own = member(unit);
    if (sweep == Sweep::trial) {
      framer_.frame(unit, own.trial.frame);
      own.trial.frame.place(own.standard, own.trial.own);
    } else {
      Random random(key ^ static_cast<std::uint64_t>(unit));
      own.least_gain =
          -move_.propose(unit, own.seat.frame, own.standard, random, own.next);
      own.least_gain += std::log(random.uniform());
      own.seat.frame.place(own.next, own.trial.own);
    }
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
    }
    return true;
  }

  void accept_trial() {
    for (Member& own : members_) std::swap(own.seat, own.trial);
  }

 private:
  Population population_;
  Framer framer_;
  UnitMove move_;
  UnitRange range_;
  std::vector<Member> members_;
};

}  // namespace eabf

#endif
