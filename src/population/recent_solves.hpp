// The solves at a unit's present state, for an evaluation that changes no
// parameter of the model. They are just those that the state needed, so the
// work saved is the same however a run is cut.
#ifndef EABF_POPULATION_RECENT_SOLVES_HPP
#define EABF_POPULATION_RECENT_SOLVES_HPP

#include <algorithm>
#include <utility>
#include <vector>

#include "controller/criterion.hpp"
#include "model/solve_request.hpp"

namespace eabf {

class RecentSolves {
 public:
  explicit RecentSolves(const Parts& parts) : parts_(parts) {}

  // Of an evaluation, which `reuses` the solves that are kept.
  void begin(bool reuses) {
    reuses_ = reuses;
    latest_.solves.clear();
    latest_.numbers.clear();
  }

  // The latest evaluation is now the state.
  void keep() { std::swap(kept_, latest_); }

  bool has(int part, int level) const { return find(part, level) != nullptr; }

  void add(int part, int level, const Solution& solution) {
    std::vector<double>& numbers = latest_.numbers;
    latest_.solves.push_back(
        {part, level, solution.estimate, solution.flags, numbers.size()});
    const auto append = [&](const std::vector<double>& all) {
      parts_.each_cell(part, all.size(),
                       [&](std::size_t cell) { numbers.push_back(all[cell]); });
    };
    append(solution.value);
    if (solution.estimate != Estimate::none) append(solution.other);
  }

  void add(int part, int level, const SolveRequest::Result& result, int count) {
    std::vector<double>& numbers = latest_.numbers;
    const bool has_other = result.other != nullptr;
    latest_.solves.push_back(
        {part, level, has_other ? Estimate::second_solution : Estimate::none, 0,
         numbers.size()});
    numbers.insert(numbers.end(), result.values, result.values + count);
    if (has_other)
      numbers.insert(numbers.end(), result.other, result.other + count);
  }

  // As Model::solve(). False if it is not among them.
  bool recall(int part, int level, Solution& out) const {
    const Solve* const found = find(part, level);
    if (found == nullptr) return false;
    out.estimate = found->estimate;
    out.flags = found->flags;
    const double* next = kept_.numbers.data() + found->start;
    const auto fill = [&](std::vector<double>& all) {
      parts_.each_cell(part, all.size(),
                       [&](std::size_t cell) { all[cell] = *next++; });
    };
    fill(out.value);
    if (out.estimate != Estimate::none) fill(out.other);
    return true;
  }

 private:
  struct Solve {
    int part, level;
    Estimate estimate;
    unsigned flags;
    std::size_t start;  // in `numbers`
  };

  struct Store {
    std::vector<Solve> solves;
    std::vector<double> numbers;
  };

  const Solve* find(int part, int level) const {
    if (!reuses_) return nullptr;
    for (const Solve& solve : kept_.solves) {
      if (solve.part == part && solve.level == level) return &solve;
    }
    return nullptr;
  }

  const Parts& parts_;
  Store kept_, latest_;
  bool reuses_ = false;
};

}  // namespace eabf

#endif
