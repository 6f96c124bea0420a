// A straight-line program over numbered registers, and its interpreter.
#ifndef EABF_EXPRESSION_PROGRAM_HPP
#define EABF_EXPRESSION_PROGRAM_HPP

#include <algorithm>
#include <eabf/loops.hpp>
#include <eabf/operations.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace eabf {

Operation operation_named(const std::string& name);

// Whether its record is op::Finite, or op::Root.
bool stays_finite(Operation operation);
bool is_root(Operation operation);

// An unused operand repeats `a`.
struct Instruction {
  Operation operation;
  int target, a, b, c;
};

void execute(const Instruction& step, double* r);
void execute_rows(Operation operation, const double* a, const double* b,
                  const double* c, double* out, int rows);

struct Partials {
  double by_a, by_b;
};

// Of y = operation(a, b). One that is not wanted is zero.
Partials partial_derivatives(Operation operation, double a, double b, double y,
                             bool wants_a, bool wants_b);

struct Program {
  std::vector<Instruction> code;
  std::vector<int> results;

  // Arithmetic is most of any model; branches predict it better than a jump
  // table does.
  void run(double* r) const {
    for (const Instruction& step : code) {
      if (step.operation == Operation::multiply) {
        r[step.target] = r[step.a] * r[step.b];
      } else if (step.operation == Operation::subtract) {
        r[step.target] = r[step.a] - r[step.b];
      } else if (step.operation == Operation::add) {
        r[step.target] = r[step.a] + r[step.b];
      } else if (step.operation == Operation::divide) {
        r[step.target] = r[step.a] / r[step.b];
      } else if (step.operation == Operation::select) {
        r[step.target] = op::select(r[step.a], r[step.b], r[step.c]);
      } else if (step.operation == Operation::less) {
        r[step.target] = op::less(r[step.a], r[step.b]);
      } else {
        execute(step, r);
      }
    }
  }

  void run(double* r, double* out) const {
    run(r);
    for (const int result : results) *out++ = r[result];
  }

  // The program of only these `wanted` results, by position.
  Program restricted(const std::vector<int>& wanted, int registers) const {
    Program part;
    std::vector<bool> needed(registers);
    for (const int position : wanted) {
      part.results.push_back(results[position]);
      needed[results[position]] = true;
    }
    for (auto step = code.rbegin(); step != code.rend(); ++step) {
      if (!needed[step->target]) continue;
      needed[step->a] = needed[step->b] = needed[step->c] = true;
      part.code.push_back(*step);
    }
    std::reverse(part.code.begin(), part.code.end());
    return part;
  }

  // The registers that it reads and does not write.
  std::vector<int> inputs() const {
    int end = results.empty()
                  ? 0
                  : 1 + *std::max_element(results.begin(), results.end());
    for (const Instruction& step : code)
      end =
          std::max({end, step.target + 1, step.a + 1, step.b + 1, step.c + 1});
    std::vector<char> is_input(end);
    for (const int result : results) is_input[result] = 1;
    for (const Instruction& step : code)
      is_input[step.a] = is_input[step.b] = is_input[step.c] = 1;
    for (const Instruction& step : code) is_input[step.target] = 0;
    std::vector<int> read;
    for (int index = 0; index < end; ++index) {
      if (is_input[index] != 0) read.push_back(index);
    }
    return read;
  }
};

// The part of a model's formulas that depends on its inputs alone.
struct Setup {
  std::vector<double> registers;     // with the literals in place
  std::vector<int> input_registers;  // -1 for an input that no formula uses
  Program program;

  void load(const double* inputs, double* r) const {
    for (const int target : input_registers) {
      if (target >= 0) r[target] = *inputs;
      ++inputs;
    }
  }

  void run(const double* inputs, double* r, double* out) const {
    load(inputs, r);
    program.run(r, out);
  }
};

}  // namespace eabf

#endif
