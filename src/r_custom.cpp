// A model whose solver is a function in R.
#include <algorithm>
#include <cmath>
#include <memory>

#include "r_specs.h"

namespace eabf::r {
namespace {

// callback(parameters, level) gives the values, then any errors of its own.
class CustomModel : public Model {
 public:
  CustomModel(SEXP callback, int parameters, int first_level, WorkMeter& meter)
      : callback_(callback),
        parameters_(parameters),
        first_level_(first_level),
        meter_(meter) {}

  Status solve(const double* parameters, int /*part*/, int level,
               Solution& out) override {
    deadline_.check();
    const Rcpp::NumericVector result =
        callback_(Rcpp::NumericVector(parameters, parameters + parameters_),
                  first_level_ + level);
    meter_.spend(std::ldexp(1e4, first_level_ + level));
    meter_.spend_aside(kAssumedEffort);
    const int size = length(out.value);
    Value(result, "result")
        .require(result.size() == size || length(result) == 2 * size);
    std::copy_n(result.begin(), size, out.value.begin());
    if (result.size() > size) {
      std::copy_n(result.begin() + size, size, out.other.begin());
      out.estimate = Estimate::magnitude;
    }
    const bool finite =
        std::all_of(out.value.begin(), out.value.end(),
                    [](double value) { return std::isfinite(value); });
    return finite ? Status::solved : Status::not_finite;
  }

  // Each level can cost many times the last, so a failure is not chased far.
  int after_failure(int level) const override {
    return level < 6 ? level + 1 : kNoLevel;
  }

 private:
  // Its cost is unknown, so it is taken as a costly one: about a millisecond.
  static constexpr double kAssumedEffort = 3e6;
  Rcpp::Function callback_;
  Deadline deadline_;
  int parameters_;
  int first_level_;
  WorkMeter& meter_;
};

}  // namespace

void read_custom(const Value& model, const ModelShape& shape,
                 SolverSpec& solver) {
  SEXP callback = model["callback"].sexp();
  model.require(Rf_isFunction(callback) != 0);
  const int parameters = shape.parameters;
  const int first_level = model["ladder"]["first_level"].count();
  solver.make_model = [callback, parameters, first_level](WorkMeter& meter) {
    return std::make_unique<CustomModel>(callback, parameters, first_level,
                                         meter);
  };
}

}  // namespace eabf::r
