// A chain on the shared parameters and each unit's standardised place. An
// iteration moves each unit by itself, and then the shared parameters, which
// carry the units along. Each half solves every unit once.
#ifndef EABF_POPULATION_POPULATION_CHAIN_HPP
#define EABF_POPULATION_POPULATION_CHAIN_HPP

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "population/laplace.hpp"
#include "sampler/chain.hpp"

namespace eabf {

// Both vectors have all the parameters. The second has the units' standardised
// places, and is empty after a change of anchors.
struct PopulationState {
  Eigen::VectorXd point, standard;
  Random random;
};

class PopulationChain {
 public:
  PopulationChain(Population& population, const Anchors& anchors,
                  const TransitionKernel& kernel, const PopulationState& state,
                  WorkMeter& meter)
      : population_(population),
        division_(population.division()),
        framer_(population, anchors),
        kernel_(kernel),
        meter_(meter),
        random_(state.random),
        independence_(kernel, population.shared()),
        walk_(kernel, population.shared()),
        shared_(Laplace::picked(state.point, division_.shared,
                                population.shared())),
        prior_(framer_.share(shared_)),
        members_(population.units()),
        standard_(population.units()) {
    for (int unit = 0; unit < population.units(); ++unit) {
      const auto own = [&](const Eigen::VectorXd& all) {
        return Laplace::picked(all, division_.units[unit].parameters,
                               population.size(unit));
      };
      framer_.frame(unit, members_[unit].frame);
      if (state.standard.size() > 0) {
        standard_[unit] = own(state.standard);
      } else {
        members_[unit].frame.standardise(own(state.point), standard_[unit]);
      }
      settle(unit, members_[unit]);
    }
    trial_ = members_;
  }

  // Of the independence move and the random walk of the shared parameters.
  const std::array<MoveRecord, 2>& records() const { return records_; }

  PopulationState state() const {
    PopulationState state{Eigen::VectorXd(length(division_.place)),
                          Eigen::VectorXd::Zero(length(division_.place)),
                          random_};
    write_point(state.point.data());
    for (int unit = 0; unit < length(members_); ++unit) {
      for (int k = 0; k < population_.size(unit); ++k)
        state.standard[division_.units[unit].parameters[k]] =
            standard_[unit][k];
    }
    return state;
  }

  // As Chain::run().
  void run(const Stretch& stretch, double* out) {
    for (long long n = 1; n <= stretch.count; ++n) {
      const double effort = meter_.effort();
      for (int unit = 0; unit < length(members_); ++unit) move_unit(unit);
      const int move = random_.pick(kernel_.weights);
      ++records_[move].tried;
      if (move_shared(move == 0 ? static_cast<Move&>(independence_) : walk_)) {
        ++records_[move].accepted;
      } else {
        framer_.share(shared_);
      }
      records_[move].effort += meter_.effort() - effort;
      if ((stretch.done + n) % stretch.thin != 0) continue;
      write_point(out);
      const Notes joined = notes();
      out = std::copy(joined.begin(), joined.end(),
                      out + length(division_.place));
    }
  }

 private:
  // A draw from the frame nearly always does. The others are for a unit that is
  // far from normal, has many parameters, or has another mode.
  enum UnitMove { kFresh, kWalk, kPartial, kFromPrior };
  static constexpr std::array<double, 4> kUnitShares{0.8, 0.08, 0.06, 0.06};
  // Of many units, some have a tail toward their prior, where a draw from a
  // lighter-tailed frame would stick.
  static constexpr int kLeastDf = 4, kMostDf = 60;

  struct Member {
    Frame frame;
    Eigen::VectorXd own;
    Evaluation value;
  };

  bool accepts(double log_ratio) {
    return log_ratio >= 0 || std::log(random_.uniform()) < log_ratio;
  }

  void settle(int unit, Member& member) {
    member.frame.place(standard_[unit], member.own);
    member.value = population_.evaluate(unit, member.own);
  }

  void move_unit(int unit) {
    Member& member = members_[unit];
    const double log_factor = propose(unit);
    member.frame.place(next_, own_);
    const Evaluation value = population_.evaluate(unit, own_);
    if (!accepts(value.log_density - member.value.log_density + log_factor))
      return;
    standard_[unit] = next_;
    member.own = own_;
    member.value = value;
  }

  // Fills `next_`, and returns the log of the ratio of the proposal's
  // densities.
  double propose(int unit) {
    const Eigen::VectorXd& now = standard_[unit];
    const int size = length(now), move = random_.pick(kUnitShares);
    next_.resize(size);
    random_.fill_normal(next_.data(), size);
    if (move == kFresh) {
      const int df = std::min(kLeastDf + 2 * (size / 4), kMostDf);
      next_ *= std::sqrt(df / random_.chi_square(df));
      return (df + size) / 2.0 *
             std::log((df + next_.squaredNorm()) / (df + now.squaredNorm()));
    }
    if (move == kWalk) {
      next_ = now +
              next_ * (std::pow(30, random_.uniform() - 0.6) / std::sqrt(size));
      return 0;
    }
    if (move == kPartial) {
      const double share = random_.uniform();
      next_ = std::sqrt(1 - square(share)) * now + share * next_;
      return (next_.squaredNorm() - now.squaredNorm()) / 2;
    }
    const double drawn = next_.squaredNorm();
    framer_.prior_frame(unit, prior_frame_);
    prior_frame_.place(next_, own_);
    prior_frame_.standardise(members_[unit].own, next_);
    const double log_factor = (drawn - next_.squaredNorm()) / 2;
    members_[unit].frame.standardise(own_, next_);
    return log_factor;
  }

  bool move_shared(Move& move) {
    meter_.spend_aside(move.cost());
    moved_ = shared_;
    double log_ratio = move.propose(shared_, shared_, random_, moved_);
    const Evaluation prior = framer_.share(moved_);
    if (prior.log_density == -kInfinity) return false;
    log_ratio += prior.log_density - prior_.log_density;
    for (int unit = 0; unit < length(members_); ++unit) {
      Member& trial = trial_[unit];
      const Member& member = members_[unit];
      framer_.frame(unit, trial.frame);
      settle(unit, trial);
      if (trial.value.log_density == -kInfinity) return false;
      log_ratio += trial.value.log_density - member.value.log_density +
                   member.frame.log_root - trial.frame.log_root;
    }
    if (!accepts(log_ratio)) return false;
    members_.swap(trial_);
    shared_.swap(moved_);
    prior_ = prior;
    return true;
  }

  void write_point(double* out) const {
    for (int k = 0; k < length(shared_); ++k)
      out[division_.shared[k]] = shared_[k];
    for (int unit = 0; unit < length(members_); ++unit) {
      for (int k = 0; k < population_.size(unit); ++k)
        out[division_.units[unit].parameters[k]] = members_[unit].own[k];
    }
  }

  Notes notes() const {
    double height = prior_.notes[kLogPosterior], squares = 0, largest = 0,
           level = 0;
    unsigned flags = 0;
    for (const Member& member : members_) {
      const Notes& own = member.value.notes;
      height += member.value.log_density > -kInfinity ? own[kLogPosterior]
                                                      : -kInfinity;
      squares += square(own[kDistance]);
      largest = op::max(largest, own[kDistance]);
      level = std::max(level, own[kLevel]);
      flags |= static_cast<unsigned>(own[kFlags]);
    }
    return {height, division_.join_distances(squares, largest), level,
            static_cast<double>(flags)};
  }

  Population& population_;
  const Division& division_;
  Framer framer_;
  const TransitionKernel& kernel_;
  WorkMeter& meter_;
  Random random_;
  Independence independence_;
  RandomWalk walk_;
  Eigen::VectorXd shared_;
  Evaluation prior_;
  std::vector<Member> members_, trial_;
  std::vector<Eigen::VectorXd> standard_;
  std::array<MoveRecord, 2> records_{};
  Frame prior_frame_;
  Eigen::VectorXd next_, own_, moved_;
};

}  // namespace eabf

#endif
