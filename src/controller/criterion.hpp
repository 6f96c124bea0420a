// What the controller asks of whoever will use a solution.
#ifndef EABF_CONTROLLER_CRITERION_HPP
#define EABF_CONTROLLER_CRITERION_HPP

#include <algorithm>
#include <vector>

#include "model/model.hpp"
#include "support/numbers.hpp"

namespace eabf {

// Runs of points that a model solves apart, so that each can have its own
// level. They are the groups of an ODE.
struct Parts {
  std::vector<int> starts;  // with the number of points at the end

  int count() const { return length(starts) - 1; }
  int points() const { return starts.back(); }

  int of_point(int point) const {
    const auto after = std::upper_bound(starts.begin(), starts.end(), point);
    return static_cast<int>(after - starts.begin()) - 1;
  }

  // Visits a part's cells in a solution of `size` cells.
  template <class Visitor>
  void each_cell(int part, std::size_t size, const Visitor& visit) const {
    const int begin = starts[part], end = starts[part + 1];
    for (std::size_t column = 0; column < size; column += points()) {
      for (int point = begin; point < end; ++point) visit(column + point);
    }
  }
};

struct Verdict {
  double distance = kInfinity;  // in the budget's units
  double excess = kInfinity;    // about how many times too large the error is
  bool settled = false;         // refining is pointless, whatever the distance
};

class Criterion {
 public:
  virtual ~Criterion() = default;
  virtual Verdict judge(const Solution& solution) = 0;
  // After a verdict over budget: the excess of each part over its own share.
  virtual void blame(const Solution& solution, std::vector<double>& excess) = 0;
};

}  // namespace eabf

#endif
