// All that a sampler sees of a problem.
#ifndef EABF_SAMPLER_TARGET_HPP
#define EABF_SAMPLER_TARGET_HPP

#include <array>

#include "support/numbers.hpp"

namespace eabf {

// Kept beside each draw. The sampler does not read them.
constexpr int kNotes = 4;
using Notes = std::array<double, kNotes>;

struct Evaluation {
  double log_density = -kInfinity;
  bool exact = true;
  Notes notes{};
};

constexpr double kNoFloor = -kInfinity;

class Target {
 public:
  virtual ~Target() = default;
  virtual int dimension() const = 0;
  // A log density that is surely below `floor` may be given roughly, as a
  // finite number. The result must depend on the arguments alone.
  virtual Evaluation evaluate(const double* x, double floor) = 0;
};

}  // namespace eabf

#endif
