// Asks about programs outside a solve: what they depend on, and their values.
#include <vector>

#include "expression/derivative_rules.hpp"
#include "expression/enclosure.hpp"
#include "expression/reach.hpp"
#include "likelihood/family.hpp"
#include "likelihood/prior.hpp"
#include "model/ode/ode_spec.hpp"
#include "r_specs.h"
#include "r_term.h"
#include "r_threads.h"

// For a formula ODE: a column for each group, and a row for each parameter.
// [[Rcpp::export(rng = false)]]
Rcpp::LogicalMatrix cpp_group_parameters(SEXP solver, int parameters) {
  using namespace eabf;
  const Design design = r::read_design(r::Value(solver)["design"], parameters);
  OdeSpec spec;
  r::read_observed_equations(r::Value(solver)["model"], design.inputs(), spec);
  const Equations& equations = spec.equations;
  std::vector<int> also;
  for (const Trigger& trigger : equations.triggers)
    also.push_back(trigger.condition);
  const std::vector<const Program*> programs = equations.programs();
  Reach reach(programs, equations.setup.registers);
  for (int i = 0; i < equations.forcing_register(equations.forcings); ++i)
    reach.hide(i);
  for (const int held : equations.event_functions.registers) reach.hide(held);
  for (const int held : equations.dosing.registers()) reach.hide(held);
  const ImplicitSpec& implicit = equations.implicit;
  for (const int target : {implicit.seed_time, implicit.restart}) {
    if (target >= 0) reach.hide(target);
  }
  for (const ImplicitTask& task : implicit.tasks) {
    for (const int target : implicit.writes(task)) reach.hide(target);
    if (task.kind == ImplicitTask::Kind::spread)
      also.insert(also.end(), {implicit.spreads[task.index].first,
                               implicit.spreads[task.index].second});
  }
  for (const BlockSpec& block : implicit.blocks)
    also.insert(also.end(), block.guesses.begin(), block.guesses.end());
  if (equations.steady_start.flag >= 0) {
    reach.hide(equations.steady_start.flag);
    also.push_back(equations.steady_start.wanted);
  }
  const std::vector<int>& targets = equations.setup.input_registers;
  Rcpp::LogicalMatrix needs(parameters, design.groups());
  for (int group = 0; group < design.groups(); ++group) {
    for (int i = 0; i < design.inputs(); ++i) {
      if (targets[i] < 0) continue;
      reach.set(targets[i], design.covariates[group * design.inputs() + i]);
      if (design.input_parameter[i] >= 0) reach.hide(targets[i]);
    }
    reach.find(also);
    for (int i = 0; i < design.inputs(); ++i) {
      const int parameter = design.parameter_of(i, group);
      if (parameter >= 0 && targets[i] >= 0 && reach.needs(targets[i]))
        needs(parameter, group) = 1;
    }
  }
  return needs;
}

// The same for the parameters that a term's rows use directly. `groups` has the
// group of each row, of which there are `count`.
// [[Rcpp::export(rng = false)]]
Rcpp::LogicalMatrix cpp_term_parameters(SEXP term, int parameters, SEXP groups,
                                        int count) {
  using namespace eabf;
  const TermSpec spec = r::read_term(r::Value(term), parameters, 1 << 30);
  const std::vector<int> group =
      r::Value(groups).indices(0, count, spec.rows());
  Reach reach({&spec.program}, spec.literals);
  for (const ParameterInput& input : spec.parameters) reach.hide(input.target);
  for (const OutputInput& input : spec.outputs) reach.hide(input.target);
  Rcpp::LogicalMatrix needs(parameters, count);
  for (int row = 0; row < spec.rows(); ++row) {
    for (const DataInput& input : spec.columns)
      reach.set(input.target, input.values[row]);
    reach.find({});
    for (const ParameterInput& input : spec.parameters) {
      if (reach.needs(input.target) && input.at(row) != kMeasured)
        needs(input.at(row), group[row]) = 1;
    }
  }
  return needs;
}

// A column of results for each column of `values`, whose rows go into the
// registers `inputs`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_run_program(SEXP program, SEXP registers, SEXP inputs,
                                    const Rcpp::NumericMatrix& values) {
  using namespace eabf;
  std::vector<double> r = r::Value(registers).numbers();
  const Program code = r::read_program(r::Value(program), length(r));
  const std::vector<int> targets =
      r::Value(inputs).indices(0, length(r), values.nrow());
  Rcpp::NumericMatrix results(length(code.results), values.ncol());
  const double* in = values.begin();
  double* out = results.begin();
  for (int column = 0; column < values.ncol();
       ++column, out += results.nrow()) {
    for (const int target : targets) r[target] = *in++;
    code.run(r.data(), out);
  }
  return results;
}

// Bounds the first result of a program while register 0 runs between each
// column of `ends`: rows for its value's two ends, its derivative's, and the
// size of its jumps.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_enclose_program(SEXP program, SEXP registers,
                                        SEXP ends) {
  using namespace eabf;
  const std::vector<double> literals = r::Value(registers).numbers(),
                            times = r::Value(ends).numbers();
  const Program code = r::read_program(r::Value(program), length(literals), 1);
  std::vector<Enclosure> r(literals.size());
  for (int i = 0; i < length(r); ++i) r[i] = {literals[i]};
  Rcpp::NumericMatrix bounds(5, length(times) / 2);
  double* out = bounds.begin();
  for (int i = 0; i + 1 < length(times); i += 2) {
    r[0] = {{times[i], times[i + 1]}, 1.0};
    Encloser(0, 1).run(code, r.data());
    const Enclosure& found = r[code.results[0]];
    for (const Interval range : {found.value, found.derivative}) {
      *out++ = range.lo;
      *out++ = range.hi;
    }
    *out++ = found.unseen;
  }
  return bounds;
}

namespace {

SEXP formula_as_call(const std::vector<eabf::Token>& tokens) {
  Rcpp::List stack(tokens.size());
  int size = 0;
  for (const eabf::Token& token : tokens) {
    Rcpp::RObject item;
    for (int k = 0; k < token.operands; ++k)
      item = Rf_cons(VECTOR_ELT(stack, --size), item);
    if (token.name == nullptr) {
      item = Rf_ScalarReal(token.number);
    } else {
      SEXP name = Rf_install(token.name);
      item = token.operands == 0 ? name : Rf_lcons(name, item);
    }
    SET_VECTOR_ELT(stack, size++, item);
  }
  return VECTOR_ELT(stack, 0);
}

}  // namespace

// For each operation, the formula of its derivative in each operand. A choice
// has NULL for each.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_derivative_rules() {
  const std::vector<eabf::DerivativeRule> rules = eabf::derivative_rules();
  Rcpp::List all(rules.size());
  Rcpp::CharacterVector names(rules.size());
  for (int i = 0; i < eabf::length(rules); ++i) {
    const Rcpp::List partials(rules[i].operands);
    for (int k = 0; k < eabf::length(rules[i].partials); ++k)
      SET_VECTOR_ELT(partials, k, formula_as_call(rules[i].partials[k]));
    all[i] = partials;
    names[i] = rules[i].operation;
  }
  all.names() = names;
  return all;
}

// The names of the core's noise families, and then of its priors.
// [[Rcpp::export(rng = false)]]
std::vector<std::vector<std::string>> cpp_family_names() {
  std::vector<std::vector<std::string>> names(2);
  for (const auto& family : eabf::noise_families())
    names[0].emplace_back(family.name);
  for (const auto& family : eabf::prior_families())
    names[1].emplace_back(family.name);
  return names;
}
