// Each unit moves by itself, given the shared parameters.
#ifndef EABF_POPULATION_UPDATES_UNIT_UPDATE_HPP
#define EABF_POPULATION_UPDATES_UNIT_UPDATE_HPP

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <vector>

#include "population/population_state.hpp"

namespace eabf {

// A draw from the unit's proposal nearly always does, and jumps between its
// modes. The others reach what that misses. A stretch, toward the centre or
// away from it, leaves a bent tail.
enum class UnitMove { fresh, walk, partial, stretch, one_effect, from_prior };
using UnitShares = std::array<double, 6>;

class UnitUpdate : public Update {
 public:
  // Each unit makes as many moves as it has `repeats`.
  UnitUpdate(PopulationState& state, const std::vector<int>& repeats,
             const UnitShares& shares)
      : state_(state),
        repeats_(repeats),
        shares_(shares),
        turns_(repeats.size()),
        fresh_(Eigen::MatrixXd::Zero(2, length(repeats))) {}

  // As in ChainRecord.
  const Eigen::MatrixXd& fresh_draws() const { return fresh_; }

  // Each unit has its own stream, so no thread waits for another's random
  // numbers.
  void apply(MoveRecord& record) override {
    const int region = state_.draw_region();
    state_.prepare(state_.now, region);
    approximation_ = &state_.atlas.approximations[region];
    const std::uint64_t key = state_.random.bits();
    const auto begin = [&](Worker& worker, int unit) {
      Turn& turn = turns_[unit];
      turn.random = Random(key ^ static_cast<std::uint64_t>(unit));
      turn.tried = turn.accepted = turn.escapes = 0;
      return state_.division.units[unit].own > 0 && propose(worker, unit);
    };
    state_.population.sweep(begin, [&](Worker& worker, int unit) {
      decide(worker, unit);
      return propose(worker, unit);
    });
    for (const Turn& turn : turns_) {
      record.tried += turn.tried;
      record.accepted += turn.accepted;
    }
  }

 private:
  static constexpr double kWalkRange = 30;  // its longest step over its least
  static constexpr double kStretch = 1;     // in log, for a unit of one effect

  // A unit is stuck beside a fresh draw whose proposal is higher by this much
  // in log, and whose weight is lower by as much. It then makes so many steps.
  static constexpr double kStuckMargin = 2.5;
  static constexpr int kEscapes = 12;

  // The log densities at a place.
  struct Heights {
    double target = 0, proposal = 0;

    bool is_stuck_beside(const Heights& fresh) const {
      return is_far_beside(fresh) &&
             target - proposal > fresh.target - fresh.proposal + kStuckMargin;
    }
    bool is_far_beside(const Heights& fresh) const {
      return proposal < fresh.proposal - kStuckMargin;
    }
  };

  struct Turn {
    Random random{0};
    Eigen::VectorXd next, standard, noise;
    double least_gain = 0;  // that would accept the move under way
    // At the unit, at its next place, and at the fresh draw that it did not
    // keep.
    Heights here, there, spare;
    int tried = 0, accepted = 0, escapes = 0;
    bool is_fresh = false, is_escape = false;
  };

  bool propose(Worker& worker, int unit) {
    Turn& turn = turns_[unit];
    turn.is_fresh = false;
    turn.is_escape = propose_escape(unit);
    if (turn.is_escape) {
      worker.begin(unit, turn.next);
      return true;
    }
    if (turn.tried == repeats_[unit]) return false;
    ++turn.tried;
    PopulationState::Member& member = state_.now.members[unit];
    const auto move = static_cast<UnitMove>(turn.random.pick(shares_));
    double log_factor = 0;
    turn.is_fresh = move == UnitMove::fresh;
    if (turn.is_fresh) {
      ++fresh_(0, unit);
      member.proposal.draw(turn.random, turn.next);
      turn.here.proposal = member.proposal.log_density(member.own);
      turn.there.proposal = member.proposal.log_density(turn.next);
      log_factor = turn.here.proposal - turn.there.proposal;
    } else {
      draw_noise(member, turn);
      log_factor = move == UnitMove::one_effect || move == UnitMove::from_prior
                       ? redraw(worker, unit, move, turn)
                       : step(member, move, turn);
    }
    turn.least_gain = std::log(turn.random.uniform()) - log_factor;
    worker.begin(unit, turn.next);
    return true;
  }

  static void draw_noise(const PopulationState::Member& member, Turn& turn) {
    turn.noise.resize(member.own.size());
    turn.random.fill_normal(turn.noise.data(), length(turn.noise));
  }

  // The spare draw follows the proposal wherever the unit is. So steps that
  // stay among the places that are stuck beside it keep the target.
  bool propose_escape(int unit) {
    constexpr std::array<UnitMove, 3> kMoves{UnitMove::walk, UnitMove::partial,
                                             UnitMove::stretch};
    Turn& turn = turns_[unit];
    PopulationState::Member& member = state_.now.members[unit];
    while (turn.escapes > 0) {
      draw_noise(member, turn);
      const double log_factor =
          step(member, kMoves[--turn.escapes % kMoves.size()], turn);
      turn.least_gain = std::log(turn.random.uniform()) - log_factor;
      turn.there.proposal = member.proposal.log_density(turn.next);
      if (turn.there.is_far_beside(turn.spare)) return true;
    }
    return false;
  }

  // In the shape of a component that is plausible where the unit is. These
  // return the log of the ratio of the proposal's densities.
  static double step(PopulationState::Member& member, UnitMove move,
                     Turn& turn) {
    UnitProposal& proposal = member.proposal;
    const int k = proposal.assign(member.own, turn.random);
    Eigen::VectorXd& standard = turn.standard;
    proposal.law(k).standardise(member.own, standard);
    double log_factor = -proposal.log_share(member.own, k);
    if (move == UnitMove::walk) {
      const double reach = std::pow(kWalkRange, turn.random.uniform() - 0.6);
      standard += turn.noise * (reach / std::sqrt(length(standard)));
    } else if (move == UnitMove::stretch) {
      const double growth =
          std::copysign(0.5 + turn.random.uniform(), turn.noise[0]) * kStretch /
          std::sqrt(length(standard));
      standard *= std::exp(growth);
      log_factor += length(standard) * growth;
    } else {
      const double share = turn.random.uniform();
      log_factor -= standard.squaredNorm() / 2;
      standard = std::sqrt(1 - square(share)) * standard + share * turn.noise;
      log_factor += standard.squaredNorm() / 2;
    }
    proposal.law(k).place(standard, turn.next);
    return log_factor + proposal.log_share(turn.next, k);
  }

  // From the normal law that resembles its prior.
  double redraw(Worker& worker, int unit, UnitMove move, Turn& turn) const {
    const Eigen::VectorXd &own = state_.now.members[unit].own,
                          &origin =
                              approximation_->units[unit].expansion.centre;
    const QuadraticModel& prior = worker.expand_prior(unit, origin);
    if (move == UnitMove::one_effect) {
      const auto k = static_cast<int>(turn.random.uniform() * length(own));
      const double root = std::sqrt(prior.curvature(k, k));
      const double standard =
          (prior.curvature.col(k).dot(own - origin) - prior.gradient[k]) / root;
      turn.next = own;
      turn.next[k] += finite_or_zero((turn.noise[0] - standard) / root);
      return (square(turn.noise[0]) - square(standard)) / 2;
    }
    NormalLaw law{prior.gradient, prior.curvature};
    law.factorise();
    law.centre_from(origin);
    law.standardise(own, turn.standard);
    law.place(turn.noise, turn.next);
    return (turn.noise.squaredNorm() - turn.standard.squaredNorm()) / 2;
  }

  void decide(Worker& worker, int unit) {
    Turn& turn = turns_[unit];
    PopulationState::Member& member = state_.now.members[unit];
    const UnitValue& value = worker.value(unit);
    turn.here.target = member.value.log_density();
    turn.there.target = value.log_density();
    const bool is_accepted =
        turn.there.target - turn.here.target > turn.least_gain &&
        (!turn.is_escape || turn.there.is_stuck_beside(turn.spare));
    if (turn.is_fresh) {
      turn.spare = is_accepted ? turn.here : turn.there;
      if ((is_accepted ? turn.there : turn.here).is_stuck_beside(turn.spare))
        turn.escapes = kEscapes;
    }
    if (!is_accepted) return;
    if (!turn.is_escape) ++turn.accepted;
    if (turn.is_fresh) ++fresh_(1, unit);
    member.own.swap(turn.next);
    member.value = value;
    worker.keep_solves(unit);
  }

  PopulationState& state_;
  const std::vector<int>& repeats_;
  const UnitShares& shares_;
  const Approximation* approximation_ = nullptr;
  std::vector<Turn> turns_;
  Eigen::MatrixXd fresh_;
};

}  // namespace eabf

#endif
