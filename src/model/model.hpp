// A model solves at a level of resolution, and may say how wrong that is. It
// knows no statistics.
#ifndef EABF_MODEL_MODEL_HPP
#define EABF_MODEL_MODEL_HPP

#include <cstddef>
#include <functional>
#include <limits>
#include <memory>
#include <string_view>
#include <vector>

#include "model/solve_request.hpp"
#include "support/work_meter.hpp"

namespace eabf {

// What `Solution::other` holds.
enum class Estimate {
  none,
  second_solution,  // its difference from `value` is the error, sign included
  magnitude         // the size of each value's error
};

// Things worth telling the user about a solution that is otherwise fine.
enum Flag : unsigned {
  kFrontAtBoundary = 1,
  kNegativeMean = 2,
  kUnlocatedSwitch = 4,
  kTiedEvents = 8,
  kManySteadyStates = 16
};

// A solver can leave a value below zero by this share of its usual size. Under
// a root it then counts as zero; further out, the solution is refined or fails.
constexpr double kOvershootShare = 1e-5;

inline bool is_overshoot(double value, double size) {
  return value < 0 && -value <= kOvershootShare * size;
}

// The name of a way to fail, for which R has words. Each kind of model declares
// its own beside the code that finds them.
using Cause = std::string_view;
constexpr Cause kUnknownCause = "unknown";

// Where a solve failed, if the model can say.
struct Failure {
  Cause cause = kUnknownCause;
  int state = 0;
  double time = 0;
  int group = 0;
};

struct Solution {
  std::vector<double> value;  // every point of one output, then of the next
  std::vector<double> other;
  Estimate estimate = Estimate::none;
  unsigned flags = 0;
  Failure failure;

  explicit Solution(std::size_t size) : value(size), other(size) {}
};

enum class Status {
  solved,
  not_finite,      // a finer level may cure this
  bad_parameters,  // no level can
  too_large,       // the solve would pass a limit on work
  endless          // it chatters, or never settles
};

constexpr int kNoLevel = std::numeric_limits<int>::max();

class Model {
 public:
  virtual ~Model() = default;

  // Called before the solves at each set of parameters.
  virtual void begin() {}

  // Fills in the cells of one part, and leaves `other` alone if it has no
  // estimate. The result must depend on the arguments alone.
  virtual Status solve(const double* parameters, int part, int level,
                       Solution& out) = 0;

  // A part's last two solves are in `value` and `other`. A model that knows
  // more of how they differ may move `other` further away.
  virtual void widen_difference(int /*part*/, Solution& /*out*/) {}
  virtual bool widens_differences() const { return false; }

  // Whether a finer level than a part's last solve would pass a limit on size.
  virtual bool is_at_limit(int /*part*/) const { return false; }

  // Null if the part is only solved alone.
  virtual std::unique_ptr<SolveRequest> make_request(int /*part*/) {
    return nullptr;
  }

  // The level to try when `level` had `excess` times the allowed error.
  // It has `stalled` if the last few levels reduced the error too little.
  virtual int after_miss(int level, double /*excess*/, bool /*stalled*/) const {
    return level + 1;
  }

  // The level to try when the last solve, at `level`, was not finite; or
  // kNoLevel to give up.
  virtual int after_failure(int level) const { return level + 1; }
};

// Each thread makes its own model.
using ModelFactory = std::function<std::unique_ptr<Model>(WorkMeter&)>;

}  // namespace eabf

#endif
