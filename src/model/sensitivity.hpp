// How a model's solution changes with the parameters.
#ifndef EABF_MODEL_SENSITIVITY_HPP
#define EABF_MODEL_SENSITIVITY_HPP

#include <functional>
#include <memory>
#include <stdexcept>
#include <vector>

#include "model/model.hpp"

namespace eabf {

// A model that gives two solutions at a level is quicker on the rough one.
enum class Mesh { rough, kept };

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
