// Runs a program at many points, and carries weights back through it. It takes
// a block of rows at a time, so its working values stay in the cache however
// many points there are.
#ifndef EABF_EXPRESSION_COLUMN_PROGRAM_HPP
#define EABF_EXPRESSION_COLUMN_PROGRAM_HPP

#include <Eigen/Core>
#include <vector>

#include "expression/program.hpp"

namespace eabf {

// A flag for each register.
using RegisterSet = std::vector<char>;

// The registers that have one value at all points, and the weights on them.
struct Scalars {
  std::vector<double> value, weight;

  void run(const Program& program) { program.run(value.data()); }
  // Moves the weights on what `program` wrote to those of its inputs that vary.
  void pull(const Program& program, const RegisterSet& varies);
};

// The registers that have a value at each point, and the weights on them.
struct Columns {
  std::vector<int> of_register;  // -1 for none
  Eigen::MatrixXd value, weight;
};

// Some rows of a table.
struct RowRange {
  int first, count;
};

class ColumnProgram {
 public:
  using Results = Eigen::Ref<Eigen::MatrixXd>;
  using Seeds = Eigen::Ref<const Eigen::MatrixXd>;

  // Any input that is in no column is a scalar.
  ColumnProgram(const Program& program, const std::vector<int>& column_of);

  int results() const { return static_cast<int>(results_.size()); }
  // At one point, as a WorkMeter counts it.
  double cost() const { return cost_; }

  // `out` has a row for each of `rows`, and a column for each result.
  void run(const Scalars& scalars, const Columns& table, RowRange rows,
           Results out);

  // Adds to the weights on the inputs that vary, from `seeds` on the results.
  void pull(Scalars& scalars, Columns& table, RowRange rows, const Seeds& seeds,
            const RegisterSet& varies);

 private:
  // A register, and its column if it has one.
  struct Operand {
    int index, column;
  };

  void spread_scalars(const Scalars& scalars, int count);
  void run_block(const Columns& table, int first, int count);
  void pull_step(const Instruction& step, int count, const RegisterSet& varies);

  // The inputs, and then what each instruction makes. `code_` and `results_`
  // count among these.
  std::vector<Operand> operands_;
  int inputs_ = 0;
  std::vector<Instruction> code_;
  std::vector<int> results_;
  double cost_ = 0;
  bool has_choice_ = false;
  Eigen::MatrixXd own_values_, own_weights_;
  std::vector<const double*> values_;
  std::vector<double*> weights_;
};

}  // namespace eabf

#endif
