// What warm-up needs: coordinates, the search for modes, and the mixture fit.
#include <vector>

#include "r_batch.h"
#include "r_eigen.h"
#include "r_posterior.h"
#include "sampler/mixture_fit.hpp"
#include "sampler/search.hpp"

// Maps each column of `points` to or from free coordinates. The last row of the
// result is the log Jacobian, when mapping from them.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_transform(SEXP coordinates,
                                  const Rcpp::NumericMatrix& points,
                                  bool to_free) {
  using namespace eabf;
  const std::vector<Coordinate> maps =
      r::read_coordinates(r::Value(coordinates));
  const int d = length(maps);
  r::Value(points).require(points.nrow() == d);
  Rcpp::NumericMatrix result(d + 1, points.ncol());
  const r::Columns out(result);
  const double* in = points.begin();
  for (int column = 0, n = points.ncol(); column < n; ++column, in += d) {
    for (int i = 0; i < d; ++i) {
      out[column][i] = to_free ? maps[i].to_free(in[i])
                               : maps[i].to_natural(in[i], out[column][d]);
    }
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_search(SEXP posterior, SEXP searches, int cores) {
  using namespace eabf;
  struct Search {
    Eigen::MatrixXd candidates;
    int forced, climbs;
    std::vector<Mode> modes;
    r::Counts counts;
  };
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  std::vector<Search> tasks;
  for (const r::Value& item : r::Value(searches).items()) {
    tasks.push_back({r::read_matrix(item["candidates"], source.dimension),
                     item["forced"].count(),
                     item["climbs"].count(),
                     {},
                     {}});
  }
  run_tasks(
      length(tasks), source.threads,
      [&](int index, WorkMeter& meter) {
        Search& task = tasks[index];
        task.counts = source.lend(meter, [&](Target& target) {
          task.modes =
              ModeSearch(target).run(task.candidates, task.forced, task.climbs);
        });
      },
      r::check_interrupt);
  using Rcpp::Named;
  Rcpp::List results;
  for (const Search& task : tasks) {
    Rcpp::List modes;
    for (const Mode& mode : task.modes) {
      modes.push_back(Rcpp::List::create(Named("centre") = r::to_r(mode.top.x),
                                         Named("factor") = r::to_r(mode.factor),
                                         Named("height") = mode.top.height));
    }
    results.push_back(Rcpp::List::create(Named("modes") = modes,
                                         Named("counts") = task.counts));
  }
  return results;
}

// The Cholesky factor of the covariance that the curvature at `point` implies.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_local_factor(SEXP posterior, SEXP point, SEXP axes) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), 1);
  Summit at{r::read_vector(r::Value(point), source.dimension)};
  Eigen::MatrixXd factor = r::read_square(r::Value(axes), source.dimension);
  WorkMeter meter(r::check_interrupt);
  source.lend(meter, [&](Target& target) {
    const Objective f = exact_objective(target);
    at.height = f(at.x);
    for (int pass = 0; pass < 2; ++pass)
      factor = local_factor(f, at, factor / 2);
  });
  return r::to_r(factor);
}

// Draws from a mixture, a column for each.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_mixture_draws(SEXP components, int dimension, int count,
                                      int seed, int stream) {
  using namespace eabf;
  const Components parts = r::read_components(r::Value(components), dimension);
  r::Value(components).require(!parts.empty() && count >= 0);
  Mixture mixture(parts, dimension);
  Random random(seed, stream);
  Eigen::MatrixXd draws(dimension, count);
  Eigen::VectorXd x(dimension);
  for (int i = 0; i < count; ++i) {
    mixture.draw(random, x);
    draws.col(i) = x;
  }
  return r::to_r(draws);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_mixture(SEXP components, const Rcpp::NumericMatrix& draws,
                           double effective, int splits) {
  using namespace eabf;
  const Eigen::MatrixXd points = r::read_matrix(r::Value(draws), draws.nrow());
  const Components start =
      r::read_components(r::Value(components), draws.nrow());
  r::Value(components).require(!start.empty() && draws.ncol() > 0);
  using Rcpp::Named;
  Rcpp::List fitted;
  for (const Component& item :
       MixtureFit(points, effective).run(start, splits)) {
    fitted.push_back(
        Rcpp::List::create(Named("weight") = item.weight, Named("df") = item.df,
                           Named("centre") = r::to_r(item.centre),
                           Named("factor") = r::to_r(item.factor)));
  }
  return fitted;
}

// The log density of a mixture at each column of `points`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_mixture_density(SEXP components,
                                        Rcpp::NumericMatrix points) {
  using namespace eabf;
  const Components parts =
      r::read_components(r::Value(components), points.nrow());
  Mixture mixture(parts, points.nrow());
  const r::Columns in(points);
  Rcpp::NumericVector density(points.ncol());
  for (int i = 0; i < length(density); ++i)
    density[i] = mixture.log_density(in[i]);
  return density;
}

// The lower Cholesky factor, or NULL if the matrix is not positive definite.
// [[Rcpp::export(rng = false)]]
SEXP cpp_cholesky(const Rcpp::NumericMatrix& matrix) {
  using namespace eabf;
  Eigen::MatrixXd factor = r::read_square(r::Value(matrix), matrix.nrow());
  if (!cholesky_in_place(factor)) return R_NilValue;
  return r::to_r(factor);
}

// The slope at one point: with its curvature by a forward pass, or else in
// reverse. NULL if there is none.
// [[Rcpp::export(rng = false)]]
SEXP cpp_slope(SEXP posterior, bool with_curvature, SEXP point) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), 1);
  const Eigen::VectorXd x = r::read_vector(r::Value(point), source.dimension);
  Slope slope;
  bool found = false;
  WorkMeter meter(r::check_interrupt);
  source.lend(meter, [&](Target& target) {
    found = target.evaluate(x.data(), kNoFloor).log_density > -kInfinity &&
            target.differentiate(
                x.data(), Fidelity::close,
                with_curvature ? Wanted::curvature : Wanted::gradient, slope);
  });
  if (!found) return R_NilValue;
  return Rcpp::List::create(
      Rcpp::Named("gradient") = r::to_r(slope.gradient),
      Rcpp::Named("curvature") = r::to_r(slope.curvature));
}
