// Differentiates a program as it runs. The tangent pass carries directions from
// its inputs to its results, and the adjoint pass carries weights back.
#ifndef EABF_DERIVATIVE_PROGRAM_DERIVATIVES_HPP
#define EABF_DERIVATIVE_PROGRAM_DERIVATIVES_HPP

#include <vector>

#include "derivative/lanes.hpp"
#include "expression/program.hpp"
#include "support/numbers.hpp"

namespace eabf {

// An instruction's change is `by_a` times that of register `a`, plus `by_b`
// times that of `b`.
struct Linear {
  int a, b;
  double by_a, by_b;
};

// `value(register)` gives what the instruction read and wrote. A derivative is
// worked out only for an operand that `varies`.
template <class Values, class Varies>
Linear linearise(const Instruction& step, const Values& value,
                 const Varies& varies) {
  const double a = value(step.a), b = value(step.b);
  const Operation operation = step.operation;
  if (operation == Operation::multiply)
    return {step.a, step.b, finite_or_zero(b), finite_or_zero(a)};
  if (operation == Operation::add) return {step.a, step.b, 1, 1};
  if (operation == Operation::subtract) return {step.a, step.b, 1, -1};
  if (operation == Operation::select) {
    const int taken = a != 0 ? step.b : step.c;
    return {taken, taken, 1, 0};
  }
  const Partials partials = partial_derivatives(
      operation, a, b, value(step.target), varies(step.a), varies(step.b));
  return {step.a, step.b, finite_or_zero(partials.by_a),
          finite_or_zero(partials.by_b)};
}

// Marks the registers that `program` computes from those already marked.
inline void spread_variation(const Program& program,
                             std::vector<char>& varies) {
  for (const Instruction& step : program.code) {
    varies[step.target] =
        static_cast<char>(varies[step.a] | varies[step.b] | varies[step.c]);
  }
}

class ProgramDerivatives {
 public:
  ProgramDerivatives(const Program& program, const std::vector<char>& varies)
      : program_(program), varies_(varies) {
    for (const Instruction& step : program.code) {
      if (varies[step.target] != 0) varying_.push_back(step);
    }
  }

  const Program& program() const { return program_; }
  const std::vector<Instruction>& varying() const { return varying_; }

  // The rest follow a run of the program, which left its values in `r`.
  Linear linear(const Instruction& step, const double* r) const {
    return linearise(
        step, [r](int index) { return r[index]; },
        [this](int index) { return varies_[index] != 0; });
  }

  // `rows` has the directions of each register; `out` gets those of the
  // results.
  void tangent(const Lanes& wanted, const double* r, double* rows,
               double* out) const {
    wanted.run([this, r, rows, out](const Lanes& lanes) {
      for (const Instruction& step : varying_) {
        const Linear term = linear(step, r);
        lanes.set_sum(lanes.row(rows, step.target), term.by_a,
                      lanes.row(rows, term.a), term.by_b,
                      lanes.row(rows, term.b));
      }
      int index = 0;
      for (const int result : program_.results)
        lanes.copy(lanes.row(out, index++), lanes.row(rows, result));
    });
  }

  // Adds to the `weights` of the inputs, from `seeds` on the results. Generated
  // code makes the same sums in the same order.
  void adjoint(const double* r, const double* seeds, double* weights) const {
    for (const int result : program_.results) weights[result] += *seeds++;
    for (auto step = varying_.rbegin(); step != varying_.rend(); ++step) {
      const double weight = weights[step->target];
      weights[step->target] = 0;
      const Linear term = linear(*step, r);
      weights[term.a] += term.by_a * weight;
      weights[term.b] += term.by_b * weight;
    }
  }

 private:
  const Program& program_;
  const std::vector<char>& varies_;
  std::vector<Instruction> varying_;
};

}  // namespace eabf

#endif
