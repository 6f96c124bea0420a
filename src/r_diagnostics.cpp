#include <vector>

#include "r_batch.h"
#include "sampler/diagnostics.hpp"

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
