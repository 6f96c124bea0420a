// Twins are groups with the same covariates, events and forcings, such as
// repeats of one experiment. They follow one path, which a stepper that
// interpolates can walk once for all their observations.
#ifndef EABF_MODEL_ODE_TWINS_HPP
#define EABF_MODEL_ODE_TWINS_HPP

#include <algorithm>
#include <memory>
#include <vector>

#include "model/model.hpp"
#include "model/ode/schedule.hpp"

namespace eabf {

struct Twins {
  std::vector<int> set_of;          // for each group; -1 if it has no twin
  std::vector<Schedule> schedules;  // for each set, with all its points

  Twins() = default;
  Twins(const Design& design, const std::vector<Schedule>& own);

 private:
  static std::vector<double> identity(const Design& design, int group,
                                      const Schedule& schedule);
};

// What the sets of twins have given at each level, at one set of parameters.
class TwinSolutions {
 public:
  struct Level {
    Solution solution;
    std::vector<char> is_solved;  // for each set
    std::vector<unsigned> flags;
  };

  void forget() {
    for (auto& level : levels_) {
      if (level) std::fill(level->is_solved.begin(), level->is_solved.end(), 0);
    }
  }

  Level& at(int level, std::size_t cells, std::size_t sets);

 private:
  std::vector<std::unique_ptr<Level>> levels_;
};

}  // namespace eabf

#endif
