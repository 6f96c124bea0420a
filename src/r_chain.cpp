// Runs chains, and carries their state to and from R.
#include "r_chain.h"

#include <vector>

#include "r_posterior.h"
#include "sampler/metropolis.hpp"
#include "sampler/move_registry.hpp"

namespace eabf::r {
namespace {

// A point without `values` is evaluated afresh.
Point read_point(const Value& value, int dimension) {
  Point point{read_vector(value["x"], dimension)};
  if (value["values"].is_null()) return point;
  const std::vector<double> values = value["values"].numbers(2 + kNotes);
  point.log_density = values[0];
  point.log_screened = values[1];
  std::copy(values.begin() + 2, values.end(), point.notes.begin());
  return point;
}

Rcpp::List point_to_r(const Point& point) {
  std::vector<double> values{point.log_density, point.log_screened};
  for (const double note : point.notes) values.push_back(note);
  return Rcpp::List::create(Rcpp::Named("x") = to_r(point.x),
                            Rcpp::Named("values") = values);
}

Knobs read_knobs(const Value& value) {
  if (value.is_null()) return {};
  return {value["steps"].numbers(), value["damping"].number()};
}

struct ChainResult {
  ChainState state;
  ChainRecord record{};
};

// A row for each: tried, accepted, effort, and the squared jumps.
Rcpp::NumericMatrix records_to_r(const std::vector<MoveRecord>& records,
                                 int dimension) {
  Eigen::MatrixXd table(length(records), 3 + dimension);
  for (int i = 0; i < table.rows(); ++i) {
    const MoveRecord& record = records[i];
    table.row(i) << record.tried, record.accepted, record.effort,
        record.squared_jumps.transpose() * kJumpUnit;
  }
  return to_r(table);
}

Rcpp::List result_to_r(const ChainResult& result, SEXP draws, int dimension) {
  const ChainState& state = result.state;
  const ChainRecord& record = result.record;
  using Rcpp::List, Rcpp::Named;
  return List::create(
      Named("state") =
          List::create(Named("first") = point_to_r(state.pair[0]),
                       Named("second") = point_to_r(state.pair[1]),
                       Named("random") = random_to_r(state.random),
                       Named("knobs") = List::create(
                           Named("steps") = state.knobs.steps,
                           Named("damping") = state.knobs.damping)),
      Named("draws") = draws,
      Named("moves") = records_to_r(record.moves, dimension),
      Named("updates") = records_to_r(record.updates, dimension),
      Named("units") = to_r(record.units),
      Named("divergences") = record.divergences);
}

// The kernel's moves alone.
SamplerSource metropolis_source(const TargetSource& source) {
  const auto lend = [source](WorkMeter& meter, const TransitionKernel& kernel,
                             ChainState& state, const SamplerUser& use) {
    const Counts counts = source.lend(meter, [&](Target& target) {
      Metropolis sampler({kernel, target, state.knobs}, state.pair,
                         state.random, meter);
      use(sampler);
    });
    return Costs{counts, meter.effort()};
  };
  return {lend, source.dimension, source.dimension, source.threads};
}

Rcpp::List run_chains(const SamplerSource& source, const Value& states,
                      const Value& plan) {
  const int d = source.dimension;
  const TransitionKernel kernel =
      read_kernel(plan["kernel"], source.kernel_dimension);
  const Stretch stretch = read_stretch(plan);
  std::vector<ChainResult> results;
  std::vector<double*> outputs;
  Rcpp::List chains(states.size());
  for (const Value& state : states.items()) {
    Rcpp::NumericMatrix draws(d + kNotes, static_cast<int>(stretch.kept()));
    chains[length(results)] = draws;
    outputs.push_back(draws.begin());
    results.push_back(
        {{{read_point(state["first"], d), read_point(state["second"], d)},
          read_random(state["random"]),
          read_knobs(state["knobs"])}});
  }
  std::vector<Counts> counts(results.size());
  std::vector<double> efforts(results.size());
  const auto run = [&](int index, WorkMeter& meter) {
    // A copy of its own keeps threads off each other's cache lines.
    ChainState state = results[index].state;
    const Costs costs =
        source.lend(meter, kernel, state, [&](Sampler& sampler) {
          run_chain(sampler, stretch, outputs[index]);
          results[index] = {state, sampler.record()};
        });
    counts[index] = costs.counts;
    efforts[index] = costs.effort;
  };
  run_tasks(length(results), source.threads, run, check_interrupt);
  return report_tasks(counts, efforts, [&](int i) {
    return result_to_r(results[i], chains[i], source.kernel_dimension);
  });
}

class FunctionTarget : public Target {
 public:
  FunctionTarget(SEXP function, int dimension, WorkMeter& meter)
      : function_(function), dimension_(dimension), meter_(meter) {}

  int dimension() const override { return dimension_; }

  Evaluation evaluate(const double* x, double /*floor*/) override {
    meter_.spend(1e4);
    Evaluation result;
    copy_numbers(function_(Rcpp::NumericVector(x, x + dimension_)), 1,
                 &result.log_density);
    result.notes[0] = result.log_density;
    return result;
  }

 private:
  Rcpp::Function function_;
  int dimension_;
  WorkMeter& meter_;
};

}  // namespace
}  // namespace eabf::r

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_run_chains(SEXP posterior, SEXP states, SEXP plan, int cores) {
  using namespace eabf::r;
  const Value spec(posterior), given(plan);
  return run_chains(
      spec["marginal"].is_null()
          ? metropolis_source(read_target(spec, cores))
          : read_gibbs_sampler(spec, given, Value(states).size(), cores),
      Value(states), given);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_run_function_chains(SEXP log_density, int dimension, SEXP states,
                                   SEXP plan) {
  using namespace eabf;
  const auto lend = [&](WorkMeter& meter,
                        const std::function<void(Target&)>& use) {
    r::FunctionTarget target(log_density, dimension, meter);
    use(target);
    return r::Counts{};
  };
  return r::run_chains(r::metropolis_source({lend, dimension, 1}),
                       r::Value(states), r::Value(plan));
}

// The kernel's first move, proposed once for each column of `x`. The last row
// of the result is the log factor.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_propose(SEXP posterior, SEXP kernel, SEXP x,
                                SEXP partner, int seed) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), 1);
  const int d = source.dimension;
  const TransitionKernel settings = r::read_kernel(r::Value(kernel), d);
  Knobs knobs = r::read_knobs(r::Value(kernel)["knobs"]);
  const Eigen::MatrixXd from = r::read_matrix(r::Value(x), d);
  const Eigen::MatrixXd others = r::read_matrix(r::Value(partner), d);
  r::Value(partner).require(others.cols() == from.cols());
  Random random(seed, 0);
  Eigen::MatrixXd out(d + 1, from.cols());
  WorkMeter meter(r::check_interrupt);
  source.lend(meter, [&](Target& target) {
    const auto move = make_move(settings.moves[0], {settings, target, knobs});
    for (Eigen::Index i = 0; i < from.cols(); ++i) {
      Eigen::VectorXd y = from.col(i);
      out(d, i) = move->propose(from.col(i), others.col(i), random, y);
      out.col(i).head(d) = y;
    }
  });
  return r::to_r(out);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_random_state(int seed, int stream) {
  return eabf::r::random_to_r(eabf::Random(seed, stream));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_uniform(int count, int seed, int stream) {
  eabf::Random random(seed, stream);
  Rcpp::NumericVector values(count);
  for (double& value : values) value = random.uniform();
  return values;
}
