// The search and the chains of a population, and draws from a hierarchy.
#include <algorithm>
#include <vector>

#include "population/chain_set.hpp"
#include "population/laplace.hpp"
#include "r_chain.h"
#include "r_eigen.h"
#include "r_hierarchy.h"
#include "r_posterior.h"
#include "r_specs.h"
#include "r_threads.h"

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

// The units' counts add up. Their work is on the meters.
void add_counts(const Population& population, double sign, Counts& total) {
  const WorkMeter no_work([] {});
  for (const auto& unit : population.held()) {
    const Counts own = counts_of(unit->natural(), no_work);
    total.resize(own.size());
    for (int i = 0; i < length(own); ++i) total[i] += sign * own[i];
  }
}

void add_work(const WorkMeter& meter, double sign, Counts& total,
              double& effort) {
  total[kWorkCount] += sign * meter.total();
  effort += sign * meter.effort();
}

// Chains have threads to themselves first, as they never wait for each other.
// The cores that are left share out the units of each, if an iteration's `pace`
// repays the waiting.
struct Staffing {
  int chain_sets, workers;

  Staffing(int cores, int chains, int units, double pace)
      : chain_sets(std::min(cores, chains)) {
    constexpr double kLeastEffort = 5e5;
    const double worthwhile = std::min<double>(units, pace / kLeastEffort);
    const int spare = cores / chain_sets;
    workers = static_cast<int>(worthwhile >= spare ? spare
                                                   : std::max(1.0, worthwhile));
  }
};

}  // namespace
}  // namespace eabf::r

// Each item has a `point` and a `stream`. With `climbs`, the shared parameters
// climb from it; otherwise the units are only anchored there. A result has no
// `anchors` if it found no density. With one unit, it has the data's
// `information` on that. After the plan's `seconds`, climbs stop where they
// are.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_anchor(SEXP posterior, SEXP items, SEXP plan, int cores) {
  using namespace eabf;
  using Rcpp::Named;
  const r::Value spec(posterior), given(plan);
  const Division division = r::read_division(spec);
  const bool climbs = given["climbs"].flag();
  const int restarts = given["restarts"].count();
  const double longest_axis = given["longest_axis"].number();
  const Countdown countdown(given["seconds"].number());
  struct Task {
    Eigen::VectorXd point;
    Random random;
    Summit summit{};
    std::vector<double> anchors{};
    Eigen::MatrixXd information{};
    bool was_cut = false;
  };
  std::vector<Task> tasks;
  for (const r::Value& item : r::Value(items).items())
    tasks.push_back({r::read_vector(item["point"], length(division.place)),
                     r::read_stream(given, item)});
  std::vector<r::Counts> counts(tasks.size());
  std::vector<double> efforts(tasks.size());
  run_tasks(
      length(tasks), r::usable_threads(spec["solver"], cores),
      [&](int i, WorkMeter& meter) {
        Task& task = tasks[i];
        task.was_cut = climbs && i > 0 && countdown.is_over();
        if (task.was_cut) return;
        WholeModel whole(division.whole, meter);
        Population population(division, whole, {0, length(division.units)});
        Laplace laplace(population, task.random);
        const auto is_late = [&] { return task.was_cut = countdown.is_over(); };
        if (climbs)
          task.summit = laplace.climb(task.point, longest_axis, is_late);
        if (climbs ? task.summit.factor.size() > 0
                   : laplace.anchor_at(task.point, restarts)) {
          task.point = laplace.point();
          task.anchors = r::flatten(laplace.anchors());
          if (population.units() == 1)
            task.information = laplace.anchors().units[0].likelihood.curvature;
        }
        r::add_counts(population, 1, counts[i]);
        r::add_work(meter, 1, counts[i], efforts[i]);
      },
      r::check_interrupt);
  for (r::Counts& own : counts) own.resize(counts[0].size());
  return r::report_tasks(counts, efforts, [&](int i) {
    const Task& task = tasks[i];
    const Summit& summit = task.summit;
    return Rcpp::List::create(
        Named("point") = r::to_r(task.point), Named("anchors") = task.anchors,
        Named("information") = r::to_r(task.information),
        Named("centre") = r::to_r(summit.top.x),
        Named("factor") = r::to_r(summit.factor),
        Named("height") = summit.top.height, Named("was_cut") = task.was_cut);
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
  TransitionKernel kernel = r::read_kernel(given, length(division.shared));
  if (!given["log_step"].is_null()) {
    given.require(division.units.size() == 1);
    kernel.most_doublings = given["most_doublings"].index(1, 20);
    kernel.learning_rate = given["learning_rate"].number();
  }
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
                    state["standard"].size() == 0
                        ? Eigen::VectorXd()
                        : r::read_vector(state["standard"], d),
                    r::read_random(state["random"])});
    if (kernel.most_doublings > 0)
      ends.back().log_step =
          (state["log_step"].is_null() ? given : state)["log_step"].number();
  }
  const int chains = length(ends);
  given.require(chains > 0 && cores > 0);
  const r::Staffing staff(r::usable_threads(spec["solver"], cores), chains,
                          length(division.units),
                          r::Value(plan)["pace"].number());
  std::vector<Eigen::MatrixXd> moves(chains, Eigen::MatrixXd::Zero(2, 3));
  std::vector<r::Counts> counts(chains);
  std::vector<double> efforts(chains);
  run_tasks(
      staff.chain_sets, staff.chain_sets,
      [&](int index, WorkMeter& meter) {
        const int first = chains * index / staff.chain_sets,
                  end = chains * (index + 1) / staff.chain_sets;
        ThreadPool pool(staff.workers, meter);
        ChainSet chain_set(division, anchors, kernel,
                           {ends.begin() + first, ends.begin() + end}, pool);
        // The first chain is booked for all. The start is left out, so that the
        // sums are the same however a run is cut.
        const auto book = [&](double sign) {
          chain_set.each_population([&](const Population& population) {
            r::add_counts(population, sign, counts[first]);
          });
          for (int worker = 0; worker < staff.workers; ++worker)
            r::add_work(pool.meter(worker), sign, counts[first],
                        efforts[first]);
        };
        book(-1);
        chain_set.run(stretch,
                      {outputs.begin() + first, outputs.begin() + end});
        book(1);
        moves[first](0, 2) = efforts[first];
        for (int i = first; i < end; ++i) {
          const PopulationChain& chain = chain_set.chain(i - first);
          ends[i] = chain.state();
          counts[i].resize(counts[first].size());
          for (int k = 0; k < 2; ++k) {
            moves[i](k, 0) = chain.records()[k].tried;
            moves[i](k, 1) = chain.records()[k].accepted;
          }
        }
      },
      r::check_interrupt);
  return r::report_tasks(counts, efforts, [&](int i) {
    return List::create(
        Named("state") = List::create(
            Named("first") = List::create(Named("x") = r::to_r(ends[i].point)),
            Named("standard") = r::to_r(ends[i].standard),
            Named("log_step") = ends[i].log_step,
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
