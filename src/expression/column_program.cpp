#include "expression/column_program.hpp"

#include <algorithm>
#include <utility>

#include "derivative/program_derivatives.hpp"

namespace eabf {
namespace {

constexpr int kBlockRows = 192;
// The work of an operation that is not plain arithmetic.
constexpr double kFunctionCost = 12;

using ReadColumn = Eigen::Map<const Eigen::ArrayXd>;
using WriteColumn = Eigen::Map<Eigen::ArrayXd>;

bool is_arithmetic(Operation operation) {
  return operation == Operation::multiply || operation == Operation::add ||
         operation == Operation::subtract || operation == Operation::divide ||
         operation == Operation::negate;
}

}  // namespace

void Scalars::pull(const Program& program, const RegisterSet& varies) {
  for (auto step = program.code.rbegin(); step != program.code.rend(); ++step) {
    if (varies[step->target] == 0 || weight[step->target] == 0) continue;
    const double own = std::exchange(weight[step->target], 0);
    const Linear term = linearise(
        *step, [this](int index) { return value[index]; },
        [&](int index) { return varies[index] != 0; });
    if (varies[term.a] != 0) weight[term.a] += term.by_a * own;
    if (varies[term.b] != 0) weight[term.b] += term.by_b * own;
  }
}

ColumnProgram::ColumnProgram(const Program& program,
                             const std::vector<int>& column_of) {
  std::vector<int> place(column_of.size());
  const auto add = [&](int index, int column) {
    place[index] = length(operands_);
    operands_.push_back({index, column});
  };
  for (const int input : program.inputs()) add(input, column_of[input]);
  inputs_ = length(operands_);
  for (const Instruction& step : program.code) {
    code_.push_back({step.operation, length(operands_), place[step.a],
                     place[step.b], place[step.c]});
    add(step.target, -1);
    has_choice_ = has_choice_ || step.operation == Operation::select;
    cost_ += is_arithmetic(step.operation) ? 1 : kFunctionCost;
  }
  for (const int result : program.results) results_.push_back(place[result]);
  cost_ += results();
  values_.resize(operands_.size());
  weights_.resize(operands_.size());
}

void ColumnProgram::spread_scalars(const Scalars& scalars, int count) {
  if (own_values_.rows() < count) own_values_.resize(count, length(operands_));
  for (int k = 0; k < length(operands_); ++k) {
    values_[k] = own_values_.col(k).data();
    if (k < inputs_ && operands_[k].column < 0)
      own_values_.col(k).head(count).setConstant(
          scalars.value[operands_[k].index]);
  }
}

void ColumnProgram::run_block(const Columns& table, int first, int count) {
  for (int k = 0; k < inputs_; ++k) {
    if (operands_[k].column >= 0)
      values_[k] = &table.value.coeffRef(first, operands_[k].column);
  }
  for (const Instruction& step : code_) {
    const ReadColumn a(values_[step.a], count), b(values_[step.b], count);
    WriteColumn out(own_values_.col(step.target).data(), count);
    if (step.operation == Operation::multiply) {
      out = a * b;
    } else if (step.operation == Operation::add) {
      out = a + b;
    } else if (step.operation == Operation::subtract) {
      out = a - b;
    } else if (step.operation == Operation::divide) {
      out = a / b;
    } else if (step.operation == Operation::negate) {
      out = -a;
    } else {
      execute_rows(step.operation, a.data(), b.data(), values_[step.c],
                   out.data(), count);
    }
  }
}

void ColumnProgram::run(const Scalars& scalars, const Columns& table,
                        RowRange rows, Results out) {
  spread_scalars(scalars, std::min(kBlockRows, rows.count));
  for (int done = 0; done < rows.count; done += kBlockRows) {
    const int count = std::min(kBlockRows, rows.count - done);
    run_block(table, rows.first + done, count);
    for (int k = 0; k < results(); ++k)
      std::copy_n(values_[results_[k]], count, &out(done, k));
  }
}

void ColumnProgram::pull_step(const Instruction& step, int count,
                              const RegisterSet& varies) {
  const bool wants_a = varies[operands_[step.a].index] != 0,
             wants_b = varies[operands_[step.b].index] != 0;
  const ReadColumn a(values_[step.a], count), b(values_[step.b], count),
      y(values_[step.target], count), own(weights_[step.target], count);
  WriteColumn on_a(weights_[step.a], count), on_b(weights_[step.b], count);
  const Operation operation = step.operation;
  if (operation == Operation::add || operation == Operation::subtract) {
    if (wants_a) on_a += own;
    if (wants_b) on_b += (operation == Operation::add ? 1.0 : -1.0) * own;
  } else if (operation == Operation::negate) {
    on_a -= own;
  } else if (operation == Operation::select) {
    const bool wants_c = varies[operands_[step.c].index] != 0;
    for (int i = 0; i < count; ++i) {
      if (a[i] != 0 ? wants_b : wants_c)
        weights_[a[i] != 0 ? step.b : step.c][i] += own[i];
    }
    // The branch that is not taken may have no value, and has no weight.
  } else if (operation == Operation::multiply &&
             (!has_choice_ || std::isfinite(y.sum()))) {
    if (wants_a) on_a += own * b;
    if (wants_b) on_b += own * a;
  } else if (operation == Operation::divide && std::isfinite(y.sum())) {
    if (wants_a) on_a += own / b;
    if (wants_b) on_b -= own * y / b;
  } else if (wants_a || wants_b) {
    for (int i = 0; i < count; ++i) {
      if (own[i] == 0) continue;
      const Partials by =
          partial_derivatives(operation, a[i], b[i], y[i], wants_a, wants_b);
      on_a[i] += own[i] * finite_or_zero(by.by_a);
      on_b[i] += own[i] * finite_or_zero(by.by_b);
    }
  }
}

void ColumnProgram::pull(Scalars& scalars, Columns& table, RowRange rows,
                         const Seeds& seeds, const RegisterSet& varies) {
  spread_scalars(scalars, std::min(kBlockRows, rows.count));
  own_weights_.resize(own_values_.rows(), own_values_.cols());
  const auto is_wanted = [&](int k) { return varies[operands_[k].index] != 0; };
  for (int done = 0; done < rows.count; done += kBlockRows) {
    const int count = std::min(kBlockRows, rows.count - done);
    run_block(table, rows.first + done, count);
    for (int k = 0; k < length(operands_); ++k) {
      const int column = operands_[k].column;
      weights_[k] = column < 0 ? own_weights_.col(k).data()
                               : &table.weight(rows.first + done, column);
      if (column < 0 && is_wanted(k)) std::fill_n(weights_[k], count, 0.0);
    }
    for (int k = 0; k < results(); ++k) {
      if (is_wanted(results_[k]))
        WriteColumn(weights_[results_[k]], count) +=
            seeds.col(k).segment(done, count).array();
    }
    for (auto step = code_.rbegin(); step != code_.rend(); ++step) {
      if (is_wanted(step->target)) pull_step(*step, count, varies);
    }
    for (int k = 0; k < inputs_; ++k) {
      if (operands_[k].column < 0 && is_wanted(k))
        scalars.weight[operands_[k].index] +=
            ReadColumn(weights_[k], count).sum();
    }
  }
}

}  // namespace eabf
