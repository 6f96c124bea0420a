// A record of how each quantity of a computation changes with earlier ones.
#ifndef EABF_DERIVATIVE_TAPE_HPP
#define EABF_DERIVATIVE_TAPE_HPP

#include <vector>

#include "derivative/program_derivatives.hpp"
#include "derivative/quantity.hpp"

namespace eabf {

class Tape {
 public:
  int size() const { return size_; }

  // Quantities 1 to `inputs` are the inputs.
  void restart(int inputs) {
    size_ = 0;
    reserve(inputs + 1);
  }

  // The first of `count` quantities that the caller differentiates itself.
  Quantity reserve(int count) {
    size_ += count;
    if (static_cast<std::size_t>(size_) > terms_.size())
      terms_.resize(2 * static_cast<std::size_t>(size_));
    return size_ - count;
  }

  Quantity sum(double by_a, Quantity a, double by_b = 0, Quantity b = kFixed) {
    if (by_a == 0) a = kFixed;
    if (by_b == 0) b = kFixed;
    if (b == kFixed && (a == kFixed || by_a == 1)) return a;
    if (a == kFixed && by_b == 1) return b;
    const Quantity made = reserve(1);
    terms_[made] = {a, b, by_a, by_b};
    return made;
  }

  // Records a program that has just run on `r`. `held` has the quantity that is
  // in each register.
  void follow(const ProgramDerivatives& program, const double* r,
              std::vector<Quantity>& held) {
    for (const Instruction& step : program.varying()) {
      // Most of an unknown function is choices, which need no term.
      if (step.operation == Operation::select) {
        held[step.target] = held[r[step.a] != 0 ? step.b : step.c];
        continue;
      }
      if ((held[step.a] | held[step.b] | held[step.c]) == kFixed) {
        held[step.target] = kFixed;
        continue;
      }
      const Linear term = program.linear(step, r);
      held[step.target] = sum(term.by_a, held[term.a], term.by_b, held[term.b]);
    }
  }

  // These two cover the quantities from `begin` up to `end`, which must all be
  // sums.
  void tangent(const Lanes& wanted, Quantity begin, Quantity end,
               double* rows) const {
    wanted.run([this, begin, end, rows](const Lanes& lanes) {
      for (Quantity i = begin; i < end; ++i) {
        const Linear& term = terms_[i];
        lanes.set_sum(lanes.row(rows, i), term.by_a, lanes.row(rows, term.a),
                      term.by_b, lanes.row(rows, term.b));
      }
    });
  }

  void adjoint(Quantity begin, Quantity end, double* weights) const {
    for (Quantity i = end - 1; i >= begin; --i) {
      const Linear& term = terms_[i];
      weights[term.a] += term.by_a * weights[i];
      weights[term.b] += term.by_b * weights[i];
    }
  }

 private:
  std::vector<Linear> terms_;
  int size_ = 0;
};

}  // namespace eabf

#endif
