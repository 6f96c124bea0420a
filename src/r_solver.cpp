// Solves a model to a tolerance or at a resolution.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "controller/tolerance.hpp"
#include "r_specs.h"
#include "r_threads.h"

namespace eabf::r {
namespace {

Control read_control(const Value& value, int parts) {
  Control control;
  control.last = value["last"].index(0, 100);
  const auto read_levels = [&](const Value& given) {
    std::vector<int> levels = given.indices(0, control.last + 1);
    given.require(length(levels) == 1 || length(levels) == parts);
    levels.resize(parts, levels.front());
    return levels;
  };
  control.first = read_levels(value["first"]);
  control.rough =
      value["rough"].is_null() ? control.first : read_levels(value["rough"]);
  control.budget = value["budget"].number();
  control.checked = value["checked"].flag();
  control.difference_scale = value["difference_scale"].number();
  return control;
}

// What the core must know of a kind of model, beside its Model.
struct ModelKind {
  std::string_view name;
  void (*read)(const Value& model, const ModelShape& shape, SolverSpec& solver);
  bool solves_groups_apart;
  bool has_steady_state;
  bool reads_every_parameter;  // and not only the design's inputs
};

const ModelKind& find_kind(const std::string& name) {
  static constexpr ModelKind kKinds[] = {
      {"ode", read_ode, true, true, false},
      {"pde", read_pde, true, true, false},
      {"burgers", read_burgers, false, false, false},
      {"custom", read_custom, false, false, true}};
  for (const ModelKind& kind : kKinds) {
    if (kind.name == name) return kind;
  }
  throw std::invalid_argument("unknown kind of model");
}

// The status, the level, the largest error, the flags, and any Failure's
// fields.
constexpr int kOutcomeFields = 7;

void write_outcome(const Controller& controller, double* out) {
  const Outcome& outcome = controller.outcome();
  const Solution& solution = controller.solution();
  out[0] = static_cast<int>(outcome.status);
  out[1] = outcome.level;
  out[2] = outcome.verdict.distance;
  out[3] = solution.flags;
  out[4] = solution.failure.state;
  out[5] = solution.failure.time;
  out[6] = solution.failure.group;
}

Rcpp::List solved_list(SEXP value, SEXP error, SEXP outcome,
                       const std::vector<Cause>& causes) {
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("value") = value, Named("error") = error,
      Named("outcome") = outcome,
      Named("cause") = std::vector<std::string>(causes.begin(), causes.end()));
}

}  // namespace

SolverSpec read_solver(const Value& solver, int parameters,
                       std::vector<Range> ranges) {
  SolverSpec spec;
  const Design design = read_design(solver["design"], parameters);
  const Value model = solver["model"];
  const ModelKind& kind = find_kind(model["kind"].string());
  for (const double t : design.time)
    model.require(kind.has_steady_state || t < kInfinity);
  spec.parts.starts = kind.solves_groups_apart
                          ? design.group_start
                          : std::vector<int>{0, design.points()};
  spec.control = read_control(solver["control"], spec.parts.count());
  spec.outputs = model["outputs"].size();
  ranges.resize(parameters);
  const ModelShape shape{design, parameters, spec.outputs,
                         spec.control.last + 2, std::move(ranges)};
  solver.require(spec.size() < std::size_t{1} << 30);
  spec.parameters = design.parameters();
  if (kind.reads_every_parameter) {
    spec.parameters.resize(parameters);
    std::iota(spec.parameters.begin(), spec.parameters.end(), 0);
  }
  kind.read(model, shape, spec);
  return spec;
}

}  // namespace eabf::r

// Solves at each column of `parameters`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_solve(SEXP solver, Rcpp::NumericMatrix parameters, bool relative,
                     int cores) {
  using namespace eabf;
  const SolverSpec spec = r::read_solver(r::Value(solver), parameters.nrow());
  const int count = parameters.ncol();
  const int size = static_cast<int>(spec.size());
  Rcpp::NumericMatrix value(size, count), error(size, count),
      outcome(r::kOutcomeFields, count);
  const r::Columns in(parameters), values(value), errors(error),
      outcomes(outcome);
  std::vector<Cause> causes(count);
  r::share_items(
      count, r::usable_threads(r::Value(solver), cores),
      [&](int, int begin, int end, WorkMeter& meter) {
        Controller controller(spec, meter);
        ToleranceCriterion criterion(spec.parts, relative, spec.control.budget);
        for (int i = begin; i < end; ++i) {
          const Outcome result = controller.solve(in[i], criterion);
          const Solution& solution = controller.solution();
          const bool solved = result.status == Status::solved;
          for (int cell = 0; cell < size; ++cell) {
            values[i][cell] = solved ? solution.value[cell] : kNaN;
            errors[i][cell] = solved ? estimated_error(solution, cell) : kNaN;
          }
          r::write_outcome(controller, outcomes[i]);
          causes[i] = solution.failure.cause;
        }
      });
  return r::solved_list(value, error, outcome, causes);
}

// One solve, as a vector for each output with the points in the order of
// `rows`. A large model would spend longer on cutting a matrix up than on its
// steps.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_solve_columns(SEXP solver, Rcpp::NumericVector parameters,
                             bool relative, SEXP rows) {
  using namespace eabf;
  const SolverSpec spec =
      r::read_solver(r::Value(solver), static_cast<int>(parameters.size()));
  const int points = spec.parts.points();
  const std::vector<int> order = r::Value(rows).indices(1, points + 1, points);
  Rcpp::List value(spec.outputs), error(spec.outputs);
  std::vector<double*> values(spec.outputs), errors(spec.outputs);
  Rcpp::unwindProtect([&] {
    for (int k = 0; k < spec.outputs; ++k) {
      values[k] =
          REAL(SET_VECTOR_ELT(value, k, Rf_allocVector(REALSXP, points)));
      errors[k] =
          REAL(SET_VECTOR_ELT(error, k, Rf_allocVector(REALSXP, points)));
    }
    return R_NilValue;
  });
  Rcpp::NumericMatrix outcome(r::kOutcomeFields, 1);
  Cause cause;
  r::share_items(1, 1, [&](int, int, int, WorkMeter& meter) {
    Controller controller(spec, meter);
    ToleranceCriterion criterion(spec.parts, relative, spec.control.budget);
    const bool solved =
        controller.solve(parameters.begin(), criterion).status ==
        Status::solved;
    const Solution& solution = controller.solution();
    for (int k = 0; k < spec.outputs; ++k) {
      for (int i = 0; i < points; ++i) {
        const int cell = k * points + order[i] - 1;
        values[k][i] = solved ? solution.value[cell] : kNaN;
        errors[k][i] = solved ? estimated_error(solution, cell) : kNaN;
      }
    }
    r::write_outcome(controller, outcome.begin());
    cause = solution.failure.cause;
  });
  return r::solved_list(value, error, outcome, {cause});
}
