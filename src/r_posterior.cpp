// Builds and evaluates posteriors.
#include "r_posterior.h"

#include <algorithm>
#include <memory>

#include "likelihood/posterior.hpp"
#include "r_hierarchy.h"
#include "r_specs.h"
#include "r_threads.h"

namespace eabf::r {
namespace {

LikelihoodSpec read_likelihood(const Value& posterior, int parameters,
                               int cells) {
  LikelihoodSpec spec;
  for (const Value& term : posterior["terms"].items()) {
    spec.terms.push_back(read_term(term, parameters, cells));
  }
  if (!posterior["widest_gap"].is_null())
    spec.widest_gap = posterior["widest_gap"].number();
  if (!posterior["hopeless_below"].is_null())
    spec.hopeless_below = posterior["hopeless_below"].number();
  spec.paper = !posterior["paper_weights"].is_null();
  if (!spec.paper) return spec;
  const std::vector<double> weights =
      posterior["paper_weights"].numbers(length(spec.terms));
  for (int i = 0; i < length(weights); ++i)
    spec.terms[i].paper_weight = weights[i];
  return spec;
}

}  // namespace

PosteriorSpec read_posterior(const Value& value) {
  PosteriorSpec spec;
  for (const Value& prior : value["priors"].items()) {
    std::vector<double> shape = prior["shape"].numbers();
    shape.resize(3);
    spec.priors.push_back({prior_family(prior["family"].string()),
                           {shape[0], shape[1], shape[2]},
                           prior["constant"].number(),
                           prior["lower"].number(),
                           prior["upper"].number()});
  }
  value.require(!spec.priors.empty());
  spec.hierarchy = read_hierarchy(value["hierarchy"], length(spec.priors));
  spec.solver =
      read_solver(value["solver"], length(spec.priors), spec.ranges());
  spec.likelihood = read_likelihood(value, length(spec.priors),
                                    static_cast<int>(spec.solver.size()));
  return spec;
}

FreeSpace read_space(const Value& value, int dimension) {
  if (value.is_null()) return {};
  FreeSpace space{read_coordinates(value["coordinates"]),
                  value["least_curvature"].numbers(dimension),
                  value["jacobian_share"].number(),
                  value["is_logarithmic"].indices(0, 2, dimension)};
  value.require(length(space.coordinates) == dimension);
  return space;
}

Counts counts_of(const Posterior& posterior, const WorkMeter& meter) {
  const Tally& tally = posterior.tally();
  Counts counts{tally.proposals, tally.failed, tally.unmet, tally.screened,
                meter.total()};
  const std::vector<double>& solves = posterior.controller().solves();
  counts.insert(counts.end(), solves.begin(), solves.end());
  return counts;
}

std::vector<Coordinate> read_coordinates(const Value& value) {
  std::vector<Coordinate> coordinates;
  for (const Value& item : value.items()) {
    const std::vector<double> numbers = item.numbers(4);
    coordinates.push_back({numbers[0], numbers[1], numbers[2], numbers[3]});
  }
  return coordinates;
}

TargetSource read_target(const Value& posterior, int cores) {
  if (!posterior["marginal"].is_null())
    return read_marginal_target(posterior, cores);
  const auto spec = std::make_shared<PosteriorSpec>(read_posterior(posterior));
  const FreeSpace space = read_space(posterior["free"], length(spec->priors));
  const auto lend = [spec, space](WorkMeter& meter,
                                  const std::function<void(Target&)>& use) {
    Posterior natural(*spec, meter);
    FreeTarget free(natural, space);
    use(space.coordinates.empty() ? static_cast<Target&>(natural) : free);
    return counts_of(natural, meter);
  };
  return {lend, length(spec->priors),
          usable_threads(posterior["solver"], cores)};
}

}  // namespace eabf::r

// The posterior at each column of `parameters`. The rows of `notes` are the
// sampler's notes, then the solver's status and its last level. `lowest` has
// the lowest level that each part of the model needed. `work` has each thread's
// whole, and then its share in each part. The `gradient` is found if the list
// asks for it.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_evaluate(SEXP posterior, Rcpp::NumericMatrix parameters,
                        bool keep_solutions, int cores) {
  using namespace eabf;
  const r::Value value(posterior);
  const PosteriorSpec spec = r::read_posterior(value);
  value.require(parameters.nrow() == length(spec.priors));
  const int count = parameters.ncol();
  const int size = keep_solutions ? static_cast<int>(spec.solver.size()) : 0;
  Rcpp::NumericMatrix notes(kNotes + 2, count), solution(size, count);
  Rcpp::NumericMatrix lowest(spec.solver.parts.count(), count);
  const int rows = value["gradient"].is_null() ? 0 : parameters.nrow();
  Rcpp::NumericMatrix gradient(rows, count);
  gradient.fill(kNaN);
  const r::Columns in(parameters), out(notes), solutions(solution),
      lows(lowest), gradients(gradient);
  Rcpp::NumericMatrix work(1 + lowest.nrow(),
                           r::usable_threads(value["solver"], cores));
  const r::Columns works(work);
  r::share_items(
      count, work.ncol(), [&](int part, int begin, int end, WorkMeter& meter) {
        Posterior target(spec, meter);
        DensityDerivatives derivatives;
        for (int i = begin; i < end; ++i) {
          const Evaluation result = target.evaluate(in[i], kNoFloor);
          std::copy(result.notes.begin(), result.notes.end(), out[i]);
          out[i][kNotes] = static_cast<int>(target.outcome().status);
          out[i][kNotes + 1] = target.outcome().level;
          for (int k = 0; k < spec.solver.parts.count(); ++k)
            lows[i][k] = target.controller().lowest(k);
          std::copy_n(target.solution().value.begin(), size, solutions[i]);
          if (rows > 0 && result.log_density > -kInfinity &&
              target.differentiate(in[i], Fidelity::exact, Wanted::gradient,
                                   derivatives)) {
            std::copy_n(derivatives.gradient.data(), rows, gradients[i]);
          }
        }
        *works[part] = meter.total();
        std::copy_n(target.controller().work().begin(),
                    spec.solver.parts.count(), works[part] + 1);
      });
  return Rcpp::List::create(
      Rcpp::Named("notes") = notes, Rcpp::Named("solution") = solution,
      Rcpp::Named("lowest") = lowest, Rcpp::Named("work") = work,
      Rcpp::Named("gradient") = gradient);
}

// A term's arguments under each column of `solution`: for each argument, a
// matrix with a row for each observation.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_arguments(SEXP term, Rcpp::NumericMatrix parameters,
                         Rcpp::NumericMatrix solution) {
  using namespace eabf;
  const TermSpec spec =
      r::read_term(r::Value(term), parameters.nrow(), solution.nrow(), true);
  r::Value(term).require(parameters.ncol() == solution.ncol());
  Prediction prediction(spec);
  const int count = length(prediction.arguments());
  Rcpp::List arguments(count);
  std::vector<r::Columns> out;
  for (int k = 0; k < count; ++k) {
    Rcpp::NumericMatrix matrix(spec.rows(), solution.ncol());
    arguments[k] = matrix;
    out.emplace_back(matrix);
  }
  const r::Columns in(parameters), values(solution);
  for (int i = 0; i < solution.ncol(); ++i) {
    prediction.update(in[i], {values[i], values[i + 1]});
    for (int k = 0; k < count; ++k) {
      for (int row = 0; row < spec.rows(); ++row)
        out[k][i][row] = prediction.arguments()[k][row];
    }
  }
  return arguments;
}

// Each row's log density by itself, under each column of the `arguments`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_pointwise(SEXP term, SEXP arguments, int draws) {
  using namespace eabf;
  const Observations data = r::read_observations(r::Value(term));
  const FamilySpec spec = r::read_family(r::Value(term)["law"], data);
  const std::vector<r::Value> given = r::Value(arguments).items();
  const int rows = data.rows();
  r::Value(arguments).require(length(given) >= spec.arity && draws >= 0);
  Rcpp::NumericMatrix values(rows, draws);
  const std::unique_ptr<Family> family = make_family(spec, data);
  Eigen::MatrixXd own(rows, spec.arity);
  Arguments at(spec.arity);
  for (int k = 0; k < spec.arity; ++k) at[k] = {own.col(k).data(), 1};
  for (R_xlen_t start = 0; start < values.size(); start += rows) {
    for (int k = 0; k < spec.arity; ++k)
      std::copy_n(given[k].data(values.size()) + start, rows, at[k].data);
    unsigned flags = 0;
    const bool is_valid = family->first_invalid(at, flags) == kAllValid;
    for (int row = 0; row < rows; ++row) {
      values[start + row] = is_valid || spec.has_own_density()
                                ? family->log_density(at, {row, row + 1})
                                : kNaN;
    }
  }
  return values;
}

// The bound on the total variation between the likelihoods under two solutions.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_distance(SEXP posterior, Rcpp::NumericMatrix parameters,
                                 Rcpp::NumericMatrix first,
                                 Rcpp::NumericMatrix second) {
  using namespace eabf;
  const r::Value value(posterior);
  value.require(first.size() == second.size() &&
                first.ncol() == parameters.ncol());
  const LikelihoodSpec spec =
      r::read_likelihood(value, parameters.nrow(), first.nrow());
  const Parts whole{{0, first.nrow()}};
  Likelihood likelihood(spec, 0, whole);
  Solution solution(first.nrow());
  solution.estimate = Estimate::second_solution;
  const r::Columns in(parameters), values(first), others(second);
  Rcpp::NumericVector distance(first.ncol());
  for (int i = 0; i < first.ncol(); ++i) {
    solution.value.assign(values[i], values[i + 1]);
    solution.other.assign(others[i], others[i + 1]);
    likelihood.begin(in[i], kNoFloor);
    distance[i] = likelihood.judge(solution).distance;
  }
  return distance;
}
