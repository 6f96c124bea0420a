// Advances some chains of a population together. An iteration moves each unit
// by itself, and then the shared parameters. The workers of a pool share out
// the units, and the chains of a small population fill the lanes between them.
// Neither changes a draw.
#ifndef EABF_POPULATION_CHAIN_SET_HPP
#define EABF_POPULATION_CHAIN_SET_HPP

#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "population/population_chain.hpp"
#include "support/thread_pool.hpp"

namespace eabf {

class ChainSet {
 public:
  ChainSet(const Division& division, const Anchors& anchors,
           const TransitionKernel& kernel,
           const std::vector<PopulationState>& states, ThreadPool& pool)
      : pool_(pool),
        workers_(pool.workers()),
        keys_(states.size()),
        is_swept_(states.size(), 1),
        has_trajectory_(kernel.most_doublings > 0) {
    const long long units = length(division.units);
    pool.run([&](int index) {
      const auto edge = [&](int worker) {
        return static_cast<int>(units * worker / pool.workers());
      };
      Hand& worker = workers_[index];
      worker.whole =
          std::make_unique<WholeModel>(division.whole, pool.meter(index));
      for (int chain = 0; chain < length(states); ++chain) {
        worker.groups.emplace_back(division, anchors, kernel, *worker.whole,
                                   UnitRange{edge(index), edge(index + 1)});
      }
    });
    for (int chain = 0; chain < length(states); ++chain) {
      std::vector<UnitGroup*> own;
      for (Hand& worker : workers_) own.push_back(&worker.groups[chain]);
      chains_.emplace_back(division, own, kernel, states[chain]);
    }
    sweep(has_trajectory_ ? Sweep::held : Sweep::carried);
    for (PopulationChain& chain : chains_) chain.sit();
  }

  const PopulationChain& chain(int index) const { return chains_[index]; }

  template <class Visitor>
  void each_population(const Visitor& visit) {
    for (Hand& worker : workers_) {
      for (UnitGroup& group : worker.groups) visit(group.population());
    }
  }

  // As Chain::run(), with an output for each chain.
  void run(const Stretch& stretch, std::vector<double*> outputs) {
    const int count = length(chains_);
    for (long long n = 1; n <= stretch.count; ++n) {
      for (int i = 0; i < count; ++i) {
        keys_[i] = chains_[i].next_key();
        is_swept_[i] = 1;
      }
      sweep(Sweep::own);
      // It is cheap beside a trajectory, whose last solves it can use again.
      if (has_trajectory_) move_shared(Sweep::held);
      move_shared(Sweep::carried);
      if ((stretch.done + n) % stretch.thin != 0) continue;
      for (int i = 0; i < count; ++i) outputs[i] = chains_[i].write(outputs[i]);
    }
  }

 private:
  struct Hand {
    std::unique_ptr<WholeModel> whole;
    std::deque<UnitGroup> groups;  // one for each chain
  };

  struct Turn {
    UnitGroup* group;
    int unit;
  };

  void move_shared(Sweep kind) {
    for (int i = 0; i < length(chains_); ++i)
      is_swept_[i] = static_cast<int>(chains_[i].propose(kind));
    sweep(kind);
    for (PopulationChain& chain : chains_) chain.decide(kind);
  }

  void sweep(Sweep kind) {
    pool_.run([this, kind](int index) {
      Turns<Turn> turns;
      const auto advance = [kind](const Turn& turn) {
        return turn.group->advance(kind, turn.unit);
      };
      for (int chain = 0; chain < length(keys_); ++chain) {
        if (is_swept_[chain] == 0) continue;
        UnitGroup& group = workers_[index].groups[chain];
        const UnitRange range = group.range();
        for (int unit = range.begin; unit < range.end; ++unit) {
          group.begin(kind, unit, keys_[chain]);
          turns.add({&group, unit}, advance);
        }
      }
      turns.finish(advance);
    });
  }

  ThreadPool& pool_;
  std::deque<Hand> workers_;
  std::deque<PopulationChain> chains_;
  std::vector<std::uint64_t> keys_;
  std::vector<int> is_swept_;
  bool has_trajectory_;
};

}  // namespace eabf

#endif
