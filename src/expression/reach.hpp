// Which inputs some programs can depend on, when only some are known.
#ifndef EABF_EXPRESSION_REACH_HPP
#define EABF_EXPRESSION_REACH_HPP

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "expression/program.hpp"

namespace eabf {

// A choice whose test is known needs only the branch taken, and a product with
// a known zero needs nothing of a factor that is surely finite.
class Reach {
 public:
  // `programs` are in an order in which they can run. Registers count as
  // known literals until they are hidden.
  Reach(std::vector<const Program*> programs,
        const std::vector<double>& literals)
      : programs_(std::move(programs)),
        values_(literals),
        is_known_(literals.size(), 1),
        is_finite_(literals.size()),
        is_needed_(literals.size()) {
    for (int i = 0; i < static_cast<int>(literals.size()); ++i)
      set(i, literals[i]);
  }

  void set(int target, double value) {
    values_[target] = value;
    is_known_[target] = 1;
    is_finite_[target] = static_cast<char>(std::isfinite(value));
  }
  void hide(int target) {
    is_known_[target] = 0;
    is_finite_[target] = 1;
  }

  // Finds the registers that the results and the `also` need.
  void find(const std::vector<int>& also) {
    std::fill(is_needed_.begin(), is_needed_.end(), 0);
    for (const int target : also) is_needed_[target] = 1;
    for (const Program* program : programs_) {
      for (const Instruction& step : program->code) run(step);
      for (const int result : program->results) is_needed_[result] = 1;
    }
    for (auto each = programs_.rbegin(); each != programs_.rend(); ++each) {
      const std::vector<Instruction>& code = (*each)->code;
      for (auto step = code.rbegin(); step != code.rend(); ++step) {
        if (is_needed_[step->target] == 0) continue;
        const int taken = branch(*step);
        if (taken < 0)
          is_needed_[step->a] = is_needed_[step->b] = is_needed_[step->c] = 1;
        if (taken >= 0) is_needed_[taken] = 1;
      }
    }
  }

  bool needs(int target) const { return is_needed_[target] != 0; }

 private:
  // The one operand that decides the result, or -1.
  int branch(const Instruction& step) const {
    const auto is_zero = [this](int own, int other) {
      return is_known_[own] != 0 && values_[own] == 0 && is_finite_[other] != 0;
    };
    if (step.operation == Operation::multiply)
      return is_zero(step.a, step.b)   ? step.a
             : is_zero(step.b, step.a) ? step.b
                                       : -1;
    if (step.operation != Operation::select || is_known_[step.a] == 0 ||
        std::isnan(values_[step.a])) {
      return -1;
    }
    return values_[step.a] != 0 ? step.b : step.c;
  }

  void run(const Instruction& step) {
    const auto all = [&](const std::vector<char>& flags) {
      return (flags[step.a] & flags[step.b] & flags[step.c]) != 0;
    };
    const int taken = branch(step);
    if (taken >= 0) {
      values_[step.target] = values_[taken];
      is_known_[step.target] = is_known_[taken];
      is_finite_[step.target] = is_finite_[taken];
    } else if (all(is_known_)) {
      execute(step, values_.data());
      set(step.target, values_[step.target]);
    } else {
      is_known_[step.target] = 0;
      is_finite_[step.target] =
          static_cast<char>(stays_finite(step.operation) && all(is_finite_));
    }
  }

  std::vector<const Program*> programs_;
  std::vector<double> values_;
  std::vector<char> is_known_, is_finite_, is_needed_;
};

}  // namespace eabf

#endif
