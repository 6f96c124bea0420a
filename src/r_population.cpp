// The search and the chains of a population, and draws from a hierarchy.
#include <functional>
#include <vector>

#include "population/population_chain.hpp"
#include "r_batch.h"
#include "r_chain.h"
#include "r_eigen.h"
#include "r_hierarchy.h"
#include "r_posterior.h"
#include "r_specs.h"

namespace eabf::r {
namespace {

Division read_division(const Value& value) {
  PosteriorSpec spec = read_posterior(value);
  const int d = length(spec.priors), groups = spec.solver.parts.count();
  const Value population = value["population"];
  value.require(!value["free"].is_null());
  return {std::move(spec), read_space(value["free"], d),
          population["of_group"].indices(0, groups, groups),
          population["of_parameter"].indices(kShared, groups, d)};
}

// Calls visit(numbers) on each part, in the order in which R keeps them.
template <class Visitor>
void each_part(Anchors& anchors, const Visitor& visit) {
  visit(anchors.shared);
  visit(anchors.dilution);
  for (Anchor& anchor : anchors.units) {
    visit(anchor.own);
    visit(anchor.likelihood.gradient);
    visit(anchor.likelihood.curvature);
    visit(anchor.coupling);
  }
}

std::vector<double> flatten(Anchors anchors) {
  std::vector<double> flat;
  each_part(anchors, [&](auto& part) {
    flat.insert(flat.end(), part.data(), part.data() + part.size());
  });
  return flat;
}

Anchors read_anchors(const Value& value, const Division& division) {
  const int shared = length(division.shared);
  Anchors anchors{Eigen::VectorXd(shared), Eigen::VectorXd(shared), {}};
  for (const UnitSpec& unit : division.units) {
    const int size = unit.own;
    anchors.units.push_back(
        {Eigen::VectorXd(size),
         {Eigen::VectorXd(size), Eigen::MatrixXd(size, size)},
         Eigen::MatrixXd(size, shared)});
  }
  R_xlen_t count = 0;
  each_part(anchors, [&](auto& part) { count += part.size(); });
  const double* next = value.data(count);
  each_part(anchors, [&](auto& part) {
    std::copy_n(next, part.size(), part.data());
    next += part.size();
  });
  return anchors;
}

// The units' counts add up.
Counts sum_counts(Population& population, const WorkMeter& meter) {
  Counts total;
  for (int unit = 0; unit < population.units(); ++unit) {
    const Counts own = r::counts_of(population.unit(unit).natural(), meter);
    total.resize(own.size());
    for (int i = 0; i < length(own); ++i) total[i] += own[i];
  }
  total[kWorkCount] = meter.total();
  return total;
}

using Work = std::function<void(int index, Population&, WorkMeter&,
                                const std::function<void()>& begin)>;

// As map_targets(). What is done before `begin` is called is not counted, so
// that the counts are the same however a run is cut.
Rcpp::List map_populations(const Division& division, int threads, int count,
                           const Work& work,
                           const std::function<Rcpp::List(int)>& report) {
  std::vector<Counts> counts(count);
  std::vector<double> efforts(count);
  run_tasks(
      count, threads,
      [&](int index, WorkMeter& meter) {
        Population population(division, meter);
        Counts before;
        work(index, population, meter, [&] {
          before = sum_counts(population, meter);
          efforts[index] = -meter.effort();
        });
        counts[index] = sum_counts(population, meter);
        for (int i = 0; i < length(before); ++i) counts[index][i] -= before[i];
        efforts[index] += meter.effort();
      },
      check_interrupt);
  return report_tasks(counts, efforts, report);
}

}  // namespace
}  // namespace eabf::r

// Each item has a `point` and a `stream`. With `climbs`, the shared parameters
// climb from it; otherwise the units are only anchored there. A result has no
// `anchors` if it found no density.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_anchor(SEXP posterior, SEXP items, SEXP plan, int cores) {
  using namespace eabf;
  using Rcpp::Named;
  const r::Value spec(posterior), given(plan);
  const Division division = r::read_division(spec);
  const bool climbs = given["climbs"].flag();
  const int restarts = given["restarts"].count();
  const double longest_axis = given["longest_axis"].number();
  struct Task {
    Eigen::VectorXd point;
    Random random;
    std::optional<Summit> summit{};
    std::vector<double> anchors{};
  };
  std::vector<Task> tasks;
  for (const r::Value& item : r::Value(items).items())
    tasks.push_back({r::read_vector(item["point"], length(division.place)),
                     r::read_stream(given, item)});
  return r::map_populations(
      division, r::usable_threads(spec["solver"], cores), length(tasks),
      [&](int i, Population& population, WorkMeter&, const auto&) {
        Task& task = tasks[i];
        Laplace laplace(population, task.random);
        if (climbs) task.summit = laplace.climb(task.point, longest_axis);
        if (climbs ? !task.summit : !laplace.anchor_at(task.point, restarts))
          return;
        task.point = laplace.point();
        task.anchors = r::flatten(laplace.anchors());
      },
      [&](int i) {
        const Task& task = tasks[i];
        const Summit summit = task.summit.value_or(Summit{});
        return Rcpp::List::create(Named("point") = r::to_r(task.point),
                                  Named("anchors") = task.anchors,
                                  Named("centre") = r::to_r(summit.top.x),
                                  Named("factor") = r::to_r(summit.factor),
                                  Named("height") = summit.top.height);
      });
}

// As cpp_run_chains().
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_run_population(SEXP posterior, SEXP states, SEXP plan,
                              int cores) {
  using namespace eabf;
  using Rcpp::List, Rcpp::Named;
  const r::Value spec(posterior), given = r::Value(plan)["kernel"];
  const Division division = r::read_division(spec);
  const int d = length(division.place);
  const TransitionKernel kernel =
      r::read_kernel(given, length(division.shared));
  given.require(kernel.weights.size() == 2 && !kernel.components.empty());
  const Anchors anchors = r::read_anchors(given["anchors"], division);
  const Stretch stretch = r::read_stretch(r::Value(plan));
  std::vector<PopulationState> ends;
  std::vector<double*> outputs;
  List draws(r::Value(states).size());
  for (const r::Value& state : r::Value(states).items()) {
    Rcpp::NumericMatrix kept(d + kNotes, static_cast<int>(stretch.kept()));
    draws[length(ends)] = kept;
    outputs.push_back(kept.begin());
    ends.push_back({r::read_vector(state["first"]["x"], d),
                    state["standard"].is_null()
                        ? Eigen::VectorXd()
                        : r::read_vector(state["standard"], d),
                    r::read_random(state["random"])});
  }
  std::vector<Eigen::MatrixXd> moves(ends.size(), Eigen::MatrixXd(2, 3));
  return r::map_populations(
      division, r::usable_threads(spec["solver"], cores), length(ends),
      [&](int i, Population& population, WorkMeter& meter, const auto& begin) {
        PopulationChain chain(population, anchors, kernel, ends[i], meter);
        begin();
        chain.run(stretch, outputs[i]);
        ends[i] = chain.state();
        for (int k = 0; k < 2; ++k) {
          const MoveRecord& record = chain.records()[k];
          moves[i].row(k) << record.tried, record.accepted, record.effort;
        }
      },
      [&](int i) {
        return List::create(
            Named("state") = List::create(
                Named("first") =
                    List::create(Named("x") = r::to_r(ends[i].point)),
                Named("standard") = r::to_r(ends[i].standard),
                Named("random") = r::random_to_r(ends[i].random)),
            Named("draws") = draws[i], Named("moves") = r::to_r(moves[i]));
      });
}

// Each column of `parameters`, with those that are NaN drawn from their priors
// by the standard `normals` in their places.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_fill_hierarchy(SEXP hierarchy,
                                       const Rcpp::NumericMatrix& parameters,
                                       Rcpp::NumericMatrix normals) {
  using namespace eabf;
  const r::Value value(hierarchy);
  value.require(normals.nrow() == parameters.nrow() &&
                normals.ncol() == parameters.ncol());
  const std::vector<Conditional> specs =
      r::read_hierarchy(value, parameters.nrow());
  Hierarchy priors(specs);
  Rcpp::NumericMatrix filled = Rcpp::clone(parameters);
  const r::Columns in(normals), out(filled);
  for (int i = 0; i < filled.ncol(); ++i) {
    priors.fill(in[i], out[i]);
    r::check_interrupt();
  }
  return filled;
}
