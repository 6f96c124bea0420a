// How a model's solution changes with the parameters.
#ifndef EABF_MODEL_SENSITIVITY_HPP
#define EABF_MODEL_SENSITIVITY_HPP

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <stdexcept>
#include <vector>

#include "model/model.hpp"
#include "support/numbers.hpp"

namespace eabf {

// A model that gives two solutions at a level is quicker on the rough one.
enum class Mesh { rough, kept };

// A model is never given a parameter outside its range.
struct Range {
  double lower = -kInfinity, upper = kInfinity;

  bool holds(double x) const { return x >= lower && x <= upper; }

  // What a difference at `x` takes a share of. A parameter that can be either
  // side of zero has a least size.
  double size_at(double x) const {
    constexpr double kLeastSize = 1e-2;
    if (x != 0 && !(lower < 0 && upper > 0)) return std::fabs(x);
    return std::max(std::fabs(x), kLeastSize * std::min(1.0, upper - lower));
  }
};

// Some parts of a model, their cells, and the parameters that they use, in
// increasing order.
struct Focus {
  std::vector<int> parts, cells, parameters;
};

class Sensitivity {
 public:
  virtual ~Sensitivity() = default;

  // From now on the levels, the cells and the parameters are those of `some`,
  // which must last. Solutions keep the layout of the whole.
  virtual void focus(const Focus& /*some*/) {
    throw std::logic_error("no focus");
  }

  // Solves each part at its level, or at the next that has a solution. Nothing
  // is refined. False if there is none.
  virtual bool solve(const double* parameters, const std::vector<int>& levels,
                     Mesh mesh, Solution& out) = 0;

  // The rest are of that solution, in the parameters that the model uses.
  // For each cell in turn, its derivative in each of them.
  virtual void tangent(double* derivatives) = 0;
  // The derivatives of the sum of the cells, by these weights.
  virtual void adjoint(const double* weights, double* gradient) = 0;
};

using SensitivityFactory =
    std::function<std::unique_ptr<Sensitivity>(WorkMeter&)>;

// The first half of Sensitivity::solve(). Leaves the `levels` that it used.
// Without `parts`, they are of all.
inline bool solve_parts(Model& model, const double* parameters,
                        std::vector<int>& levels, int last, Solution& out,
                        const int* parts = nullptr) {
  model.begin();
  int next = 0;
  for (int& level : levels) {
    const int part = parts != nullptr ? parts[next] : next;
    for (;;) {
      const Status status = model.solve(parameters, part, level, out);
      if (status == Status::solved) break;
      if (status == Status::not_finite) level = model.after_failure(level);
      if (status != Status::not_finite || level > last) return false;
    }
    ++next;
  }
  return true;
}

}  // namespace eabf

#endif
