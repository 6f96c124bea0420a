// What warm-up needs: coordinates, probes of the target, and the mixture fit.
#include <algorithm>
#include <vector>

#include "r_eigen.h"
#include "r_posterior.h"
#include "r_threads.h"
#include "sampler/mixture_fit.hpp"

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

// Each item asks for `count` draws from the plan's mixture, on its own
// `stream`. They come with the log densities of the target and of the mixture.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_probe(SEXP posterior, SEXP items, SEXP plan, int cores) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  const int d = source.dimension;
  const Components components =
      r::read_mixture(r::Value(plan)["components"], d);
  const double floor = r::Value(plan)["floor"].number();
  struct Probes {
    Probes(int rows, int count, const Random& stream)
        : points(rows, count),
          heights(count),
          proposal(count),
          random(stream) {}
    Eigen::MatrixXd points;
    Eigen::VectorXd heights, proposal;
    Random random;
  };
  std::vector<Probes> tasks;
  for (const r::Value& item : r::Value(items).items()) {
    const int count = item["count"].index(0, 1 << 20);
    tasks.emplace_back(d, count, r::read_stream(r::Value(plan), item));
  }
  using Rcpp::Named;
  return r::map_targets(
      source, length(tasks),
      [&](int index, Target& target, WorkMeter&) {
        Probes& task = tasks[index];
        Mixture mixture(components, d);
        Eigen::VectorXd x(d);
        for (Eigen::Index i = 0; i < task.points.cols(); ++i) {
          mixture.draw(task.random, x);
          task.points.col(i) = x;
          task.heights[i] = target.evaluate(x.data(), floor).log_density;
          task.proposal[i] = mixture.log_density(x.data());
        }
      },
      [&](int i) {
        return Rcpp::List::create(
            Named("points") = r::to_r(tasks[i].points),
            Named("heights") = r::to_r(tasks[i].heights),
            Named("proposal") = r::to_r(tasks[i].proposal));
      });
}

// The target's log density at each column of each item.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_heights(SEXP posterior, SEXP items, int cores) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  std::vector<Eigen::MatrixXd> tasks;
  for (const r::Value& item : r::Value(items).items())
    tasks.push_back(r::read_matrix(item, source.dimension));
  std::vector<std::vector<double>> heights(tasks.size());
  return r::map_targets(
      source, length(tasks),
      [&](int index, Target& target, WorkMeter&) {
        for (Eigen::Index i = 0; i < tasks[index].cols(); ++i) {
          heights[index].push_back(
              target.evaluate(tasks[index].col(i).data(), kNoFloor)
                  .log_density);
        }
      },
      [&](int i) {
        return Rcpp::List::create(Rcpp::Named("heights") = heights[i]);
      });
}

// The rough gradient at each column of each item; NaN where there is none.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_gradients(SEXP posterior, SEXP items, int cores) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), cores);
  std::vector<Eigen::MatrixXd> tasks;
  for (const r::Value& item : r::Value(items).items())
    tasks.push_back(r::read_matrix(item, source.dimension));
  return r::map_targets(
      source, length(tasks),
      [&](int index, Target& target, WorkMeter&) {
        DensityDerivatives derivatives;
        for (Eigen::Index i = 0; i < tasks[index].cols(); ++i) {
          auto column = tasks[index].col(i);
          if (target.differentiate(column.data(), Fidelity::rough,
                                   Wanted::gradient, derivatives)) {
            column = derivatives.gradient;
          } else {
            column.fill(kNaN);
          }
        }
      },
      [&](int i) {
        return Rcpp::List::create(Rcpp::Named("gradients") = r::to_r(tasks[i]));
      });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_fit_mixture(SEXP components, const Rcpp::NumericMatrix& draws,
                           SEXP worth, int splits, int cores) {
  using namespace eabf;
  const Eigen::MatrixXd points = r::read_matrix(r::Value(draws), draws.nrow());
  r::Value(draws).require(draws.ncol() > 0);
  return r::to_r(fit_mixture(
      r::read_mixture(r::Value(components), draws.nrow()), points,
      r::read_vector(r::Value(worth), draws.ncol()), splits, cores));
}

// At each column of `points`: a mixture's log density, and its likeliest
// component, counted from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_mixture_at(SEXP components, Rcpp::NumericMatrix points,
                          int cores) {
  using namespace eabf;
  const int d = points.nrow();
  const Components parts = r::read_mixture(r::Value(components), d);
  const r::Columns in(points);
  std::vector<double> density(points.ncol());
  std::vector<int> likeliest(points.ncol());
  r::share_items(points.ncol(), parts.size() > 4 ? cores : 1,
                 [&](int, int begin, int end, WorkMeter&) {
                   Mixture mixture(parts, d);
                   for (int i = begin; i < end; ++i) {
                     density[i] = mixture.log_density(in[i]);
                     likeliest[i] = mixture.likeliest() + 1;
                   }
                 });
  return Rcpp::List::create(Rcpp::Named("log_density") = density,
                            Rcpp::Named("likeliest") = likeliest);
}

// The lower Cholesky factor, or NULL if the matrix is not positive definite.
// [[Rcpp::export(rng = false)]]
SEXP cpp_cholesky(const Rcpp::NumericMatrix& matrix) {
  using namespace eabf;
  Eigen::MatrixXd factor = r::read_square(r::Value(matrix), matrix.nrow());
  if (!cholesky_in_place(factor)) return R_NilValue;
  return r::to_r(factor);
}

// The derivatives at one point: with the curvature by a tangent pass, or else
// in reverse. NULL if there is none.
// [[Rcpp::export(rng = false)]]
SEXP cpp_density_derivatives(SEXP posterior, bool with_curvature, SEXP point) {
  using namespace eabf;
  const r::TargetSource source = r::read_target(r::Value(posterior), 1);
  const Eigen::VectorXd x = r::read_vector(r::Value(point), source.dimension);
  DensityDerivatives derivatives;
  bool found = false;
  WorkMeter meter(r::check_interrupt);
  source.lend(meter, [&](Target& target) {
    found =
        target.evaluate(x.data(), kNoFloor).log_density > -kInfinity &&
        target.differentiate(
            x.data(), Fidelity::close,
            with_curvature ? Wanted::curvature : Wanted::gradient, derivatives);
  });
  if (!found) return R_NilValue;
  return Rcpp::List::create(
      Rcpp::Named("gradient") = r::to_r(derivatives.gradient),
      Rcpp::Named("curvature") = r::to_r(derivatives.curvature));
}

// [[Rcpp::export(rng = false)]]
double cpp_component_cost(int dimension) {
  return eabf::component_cost(dimension);
}
