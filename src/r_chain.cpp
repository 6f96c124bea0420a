// Runs chains, and carries their state to and from R.
#include "r_chain.h"

#include <vector>

#include "r_posterior.h"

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
  std::vector<MoveRecord> records;
};

// `moves` has a row for each: tried, accepted, effort, and the squared jumps.
Rcpp::List result_to_r(const ChainResult& result, SEXP draws) {
  const ChainState& state = result.state;
  Eigen::MatrixXd moves(length(result.records), 3 + state.pair[0].x.size());
  for (int i = 0; i < moves.rows(); ++i) {
    const MoveRecord& record = result.records[i];
    moves.row(i) << record.tried, record.accepted, record.effort,
        record.squared_jumps.transpose() * kJumpUnit;
  }
  using Rcpp::List, Rcpp::Named;
  return List::create(Named("state") = List::create(
                          Named("first") = point_to_r(state.pair[0]),
                          Named("second") = point_to_r(state.pair[1]),
                          Named("random") = random_to_r(state.random),
                          Named("knobs") = List::create(
                              Named("steps") = state.knobs.steps,
                              Named("damping") = state.knobs.damping)),
                      Named("draws") = draws, Named("moves") = to_r(moves));
}

Rcpp::List run_chains(const TargetSource& source, const Value& states,
                      const Value& plan) {
  const int d = source.dimension;
  const TransitionKernel kernel = read_kernel(plan["kernel"], d);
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
          read_knobs(state["knobs"])},
         {}});
  }
  return map_targets(
      source, states.size(),
      [&](int index, Target& target, WorkMeter& meter) {
        // A copy of its own keeps threads off each other's cache lines.
        ChainState state = results[index].state;
        Chain chain(target, kernel, state, meter);
        chain.run(stretch, outputs[index]);
        results[index] = {state, chain.records()};
      },
      [&](int i) { return result_to_r(results[i], chains[i]); });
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
  return run_chains(read_target(Value(posterior), cores), Value(states),
                    Value(plan));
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
  return r::run_chains({lend, dimension, 1}, r::Value(states), r::Value(plan));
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
