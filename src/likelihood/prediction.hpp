// From a model's outputs to the arguments of one likelihood formula.
#ifndef EABF_LIKELIHOOD_PREDICTION_HPP
#define EABF_LIKELIHOOD_PREDICTION_HPP

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "likelihood/family.hpp"

namespace eabf {

struct ParameterInput {
  int target;
  int parameter;
};

struct DataInput {
  int target;
  std::vector<double> values;
};

struct OutputInput {
  int target;
  std::vector<int> cells;  // of the solution, for each row
};

struct TermSpec {
  std::string family;
  Observations data;
  Program program;  // gives the family's arguments
  std::vector<double> literals;
  std::vector<ParameterInput> parameters;
  std::vector<DataInput> columns;
  std::vector<OutputInput> outputs;
  // For the paper's method: the bound on the EABF for an error of 1.
  double paper_weight = 0;

  int rows() const { return length(data.y); }
};

class Prediction {
 public:
  explicit Prediction(const TermSpec& spec)
      : spec_(spec),
        evaluator_(spec.program, spec.literals, row_inputs(spec), spec.rows()) {
    for (const DataInput& input : spec.columns) {
      std::copy(input.values.begin(), input.values.end(),
                evaluator_.column(input.target).data);
    }
    for (int k = 0; k < kMaxArguments; ++k)
      arguments_[k] = evaluator_.result(k);
  }

  const Arguments& arguments() const { return arguments_; }

  void update(const double* parameters, const std::vector<double>& solution) {
    load(parameters, solution);
    evaluator_.run();
  }

  // As update(), with one of the model's outputs raised by its error.
  void update_raised(const double* parameters, const Solution& solution,
                     const OutputInput& raised) {
    load(parameters, solution.value);
    double* out = evaluator_.column(raised.target).data;
    for (const int cell : raised.cells) *out++ += solution.other[cell];
    evaluator_.run();
  }

 private:
  static std::vector<int> row_inputs(const TermSpec& spec) {
    std::vector<int> targets;
    targets.reserve(spec.columns.size() + spec.outputs.size());
    for (const DataInput& input : spec.columns) targets.push_back(input.target);
    for (const OutputInput& input : spec.outputs)
      targets.push_back(input.target);
    return targets;
  }

  void load(const double* parameters, const std::vector<double>& solution) {
    for (const ParameterInput& input : spec_.parameters) {
      evaluator_.column(input.target)[0] = parameters[input.parameter];
    }
    for (const OutputInput& input : spec_.outputs) {
      double* out = evaluator_.column(input.target).data;
      for (const int cell : input.cells) *out++ = solution[cell];
    }
  }

  const TermSpec& spec_;
  RowEvaluator evaluator_;
  Arguments arguments_;
};

}  // namespace eabf

#endif
