// From the pieces of a run to its arrays of draws, and their diagnostics.
#include <vector>

#include "likelihood/pareto_smoothing.hpp"
#include "r_posterior.h"
#include "r_threads.h"
#include "sampler/diagnostics.hpp"

// Each chain has a list of pieces, with a column for each draw: `d` parameters,
// and then the notes. With `coordinates`, the parameters are free.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_arrange_draws(SEXP pieces, int d, SEXP coordinates) {
  using namespace eabf;
  const r::Value chains(pieces);
  std::vector<Coordinate> maps;
  if (coordinates != R_NilValue)
    maps = r::read_coordinates(r::Value(coordinates));
  chains.require(d > 0 && chains.size() > 0 &&
                 (maps.empty() || length(maps) == d));
  std::vector<const double*> columns;
  for (const r::Value& chain : chains.items()) {
    for (const r::Value& piece : chain.items()) {
      const int count = piece.size() / (d + kNotes);
      const double* column =
          piece.data(static_cast<R_xlen_t>(count) * (d + kNotes));
      for (int i = 0; i < count; ++i, column += d + kNotes)
        columns.push_back(column);
    }
  }
  const int count = length(columns);
  chains.require(count % chains.size() == 0);
  const auto arranged = [&](int first, int rows) {
    Rcpp::NumericVector out(Rcpp::no_init(static_cast<R_xlen_t>(count) * rows));
    out.attr("dim") =
        Rcpp::IntegerVector{count / chains.size(), chains.size(), rows};
    // A few draws at a time keep both sides in the cache.
    constexpr int kTile = 64;
    double unused = 0;
    for (int from = 0; from < count; from += kTile) {
      for (int row = first; row < first + rows; ++row) {
        double* const own =
            out.begin() + static_cast<R_xlen_t>(row - first) * count;
        for (int i = from; i < std::min(count, from + kTile); ++i) {
          const double x = columns[i][row];
          own[i] = row < length(maps) ? maps[row].to_natural(x, unused) : x;
        }
      }
    }
    return out;
  };
  return Rcpp::List::create(Rcpp::Named("draws") = arranged(0, d),
                            Rcpp::Named("notes") = arranged(d, kNotes));
}

// A column for each parameter of an array of draws; see diagnose().
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_diagnose(SEXP draws, SEXP shape, SEXP scores,
                                 int cores) {
  using namespace eabf;
  const std::vector<int> sizes = r::Value(shape).indices(1, 1 << 30, 3);
  const R_xlen_t each = static_cast<R_xlen_t>(sizes[0]) * sizes[1];
  r::Value(shape).require(sizes[0] >= 4 && each < 1 << 29);
  const double* const values = r::Value(draws).data(each * sizes[2]);
  const std::vector<double> table =
      r::Value(scores).numbers(sizes[0] / 2 * 4 * sizes[1] - 1);
  Rcpp::NumericMatrix result(3, sizes[2]);
  result.fill(kNaN);
  const r::Columns out(result);
  run_tasks(
      sizes[2], cores,
      [&](int i, WorkMeter& meter) {
        const Eigen::Map<const Eigen::ArrayXXd> own(values + i * each, sizes[0],
                                                    sizes[1]);
        meter.poll();
        if (own.allFinite())
          std::copy_n(diagnose(own, table).begin(), 3, out[i]);
      },
      r::check_interrupt);
  return result;
}

// The members of LeftOut, in a column for each column of `log_likelihood`. They
// are NaN where that is not all finite.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_leave_out(Rcpp::NumericMatrix log_likelihood,
                                  int chains, int cores) {
  using namespace eabf;
  const int draws = log_likelihood.nrow();
  r::Value(log_likelihood)
      .require(chains > 0 && draws % chains == 0 && draws / chains >= 4);
  Rcpp::NumericMatrix result(6, log_likelihood.ncol());
  result.fill(kNaN);
  const r::Columns in(log_likelihood), out(result);
  run_tasks(
      result.ncol(), cores,
      [&](int i, WorkMeter& meter) {
        const Eigen::ArrayXd own = Eigen::ArrayXd::Map(in[i], draws);
        meter.poll();
        if (!own.allFinite()) return;
        const auto [elpd, error, lpd, shape, effective, efficiency] =
            leave_out(own, chains);
        const std::array all{elpd, error, lpd, shape, effective, efficiency};
        std::copy(all.begin(), all.end(), out[i]);
      },
      r::check_interrupt);
  return result;
}
