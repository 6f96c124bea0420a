// The search for modes, and the covering of a target by local components.
#include <atomic>
#include <vector>

#include "r_eigen.h"
#include "r_posterior.h"
#include "sampler/cover.hpp"
#include "sampler/search/search.hpp"
#include "sampler/search/slice.hpp"
#include "sampler/search/valley.hpp"

namespace eabf::r {
namespace {

using Rcpp::Named;

Place read_place(const Value& value, int dimension) {
  Place place{read_vector(value["centre"], dimension),
              value["height"].number()};
  if (!value["point"].is_null())
    place.point = read_vector(value["point"], value["point"].size());
  return place;
}

SearchSettings read_search(const Value& plan) {
  return {{plan["most_steps"].count(), plan["precision"].number(), -kInfinity,
           plan["is_exact"].flag() ? Fidelity::exact : Fidelity::close},
          plan["margin"].number(),
          plan["near"].number(),
          plan["longest_axis"].number(),
          plan["reach"].number(),
          plan["seconds"].number()};
}

struct Climbs {
  std::vector<Eigen::MatrixXd> candidates;  // for each climb
  std::vector<Summit> found;
  std::vector<int> reached, spikes;
  Place best;

  void run(Target& target, const SearchSettings& settings,
           const std::vector<Summit>& known) {
    Search search(target, settings, known);
    for (const Eigen::MatrixXd& own : candidates) {
      if (best.height > -kInfinity && search.is_late()) break;
      const std::pair<Place, int> end = search.climb(own);
      reached.push_back(end.second + 1);
      if (end.first.height > best.height) best = end.first;
    }
    for (const int coordinate : search.spikes())
      spikes.push_back(coordinate + 1);
    found.assign(search.summits().begin() + length(known),
                 search.summits().end());
  }

  Rcpp::List to_list() const {
    Rcpp::List summits(found.size());
    for (int i = 0; i < length(found); ++i) {
      const Place& top = found[i].top;
      Rcpp::List summit =
          Rcpp::List::create(Named("centre") = to_r(top.x),
                             Named("factor") = to_r(found[i].factor),
                             Named("height") = top.height);
      if (top.point.size() > 0) summit["point"] = to_r(top.point);
      summits[i] = summit;
    }
    return Rcpp::List::create(
        Named("summits") = summits, Named("reached") = reached,
        Named("spikes") = spikes,
        Named("best") = Rcpp::List::create(Named("centre") = to_r(best.x),
                                           Named("height") = best.height));
  }
};

}  // namespace
}  // namespace eabf::r

// Each item is a list of climbs. `reached` counts from 1 among the plan's
// summits and then the item's own, and is 0 for a climb that came to nothing.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_climb(SEXP posterior, SEXP items, SEXP plan, int cores) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  const int d = source.dimension;
  SearchSettings settings = r::read_search(r::Value(plan));
  if (const r::Value floors = r::Value(plan)["floors"]; !floors.is_null())
    settings.floors = r::read_vector(floors, d);
  std::vector<Summit> known;
  for (const r::Value& item : r::Value(plan)["summits"].items())
    known.push_back(
        {r::read_place(item, d), r::read_square(item["factor"], d)});
  std::vector<r::Climbs> tasks;
  for (const r::Value& item : r::Value(items).items()) {
    r::Climbs& task = tasks.emplace_back();
    for (const r::Value& candidates : item.items()) {
      candidates.require(candidates.size() > 0);
      task.candidates.push_back(r::read_matrix(candidates, d));
    }
  }
  // Once time is up for all, one summit will do.
  const double seconds = r::Value(plan)["all_seconds"].number();
  const Countdown countdown(seconds);
  std::atomic<bool> has_summit{!known.empty()};
  return r::map_targets(
      source, length(tasks),
      [&](int i, Target& target, WorkMeter&) {
        if (has_summit && countdown.is_over()) return;
        tasks[i].run(target, settings, known);
        if (!tasks[i].found.empty()) has_summit = true;
      },
      [&](int i) { return tasks[i].to_list(); });
}

// Each item is a list of pairs of summits.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_join(SEXP posterior, SEXP items, SEXP plan, int cores) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  const double depth = r::Value(plan)["depth"].number();
  const bool walks = r::Value(plan)["walks"].flag();
  const auto joins = [&](Target& target, const Place& a, const Place& b) {
    return are_joined(target, a, b, depth) ||
           (walks && is_walkable(target, a, b, depth));
  };
  std::vector<std::vector<Place>> ends;
  for (const r::Value& item : r::Value(items).items()) {
    ends.emplace_back();
    for (const r::Value& pair : item.items()) {
      pair.require(pair.size() == 2);
      for (const r::Value& end : pair.items())
        ends.back().push_back(r::read_place(end, source.dimension));
    }
  }
  std::vector<std::vector<int>> joined(ends.size());
  return r::map_targets(
      source, length(ends),
      [&](int i, Target& target, WorkMeter&) {
        for (int k = 0; k < length(ends[i]); k += 2)
          joined[i].push_back(joins(target, ends[i][k], ends[i][k + 1]) ? 1
                                                                        : 0);
      },
      [&](int i) {
        return Rcpp::List::create(Rcpp::Named("joined") = joined[i]);
      });
}

// Climbs from each column of each item, along the plan's `basis` alone.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_settle(SEXP posterior, SEXP items, SEXP plan, int cores) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  const r::Value given(plan);
  const ClimbSettings settings = r::read_search(given).climb;
  const Eigen::MatrixXd basis =
      r::read_matrix(given["basis"], source.dimension);
  given.require(basis.cols() > 0);
  const Place top = r::read_place(given["top"], source.dimension);
  std::vector<Eigen::MatrixXd> points;
  std::vector<Eigen::VectorXd> heights;
  for (const r::Value& item : r::Value(items).items()) {
    points.push_back(r::read_matrix(item, source.dimension));
    heights.emplace_back(points.back().cols());
  }
  return r::map_targets(
      source, length(points),
      [&](int i, Target& target, WorkMeter&) {
        for (Eigen::Index j = 0; j < points[i].cols(); ++j) {
          target.restart(top.point);
          Slice slice(target, points[i].col(j), basis);
          Place at{Eigen::VectorXd::Zero(basis.cols())};
          Climber(slice).climb(at, settings,
                               [](const Place&) { return false; });
          points[i].col(j) = slice.place(at.x.data());
          heights[i][j] = at.height;
        }
      },
      [&](int i) {
        return Rcpp::List::create(Rcpp::Named("points") = r::to_r(points[i]),
                                  Rcpp::Named("heights") = r::to_r(heights[i]));
      });
}

// Each item has `points`, their `heights`, and a `stream` of the plan's seed.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_cover(SEXP posterior, SEXP items, SEXP plan, int cores) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  const r::Value given(plan);
  const CoverSettings settings{given["most"].count(),
                               given["probes"].count(),
                               given["log_mass"].number(),
                               given["tolerated"].number(),
                               given["least_weight"].number(),
                               given["most_weight"].number(),
                               given["longest_axis"].number(),
                               given["floor"].number(),
                               given["df"].count()};
  const Components components =
      r::read_mixture(given["components"], source.dimension);
  struct Pool {
    Eigen::MatrixXd points;
    Eigen::VectorXd heights;
    Random random;
    Components added;
  };
  std::vector<Pool> pools;
  for (const r::Value& item : r::Value(items).items()) {
    const Eigen::MatrixXd points =
        r::read_matrix(item["points"], source.dimension);
    pools.push_back(
        {points,
         r::read_vector(item["heights"], static_cast<int>(points.cols())),
         r::read_stream(given, item),
         {}});
  }
  return r::map_targets(
      source, length(pools),
      [&](int i, Target& target, WorkMeter&) {
        Pool& pool = pools[i];
        pool.added = Cover(target, settings, components)
                         .run(pool.points, pool.heights, pool.random);
      },
      [&](int i) {
        return Rcpp::List::create(Rcpp::Named("components") =
                                      r::to_r(pools[i].added));
      });
}
