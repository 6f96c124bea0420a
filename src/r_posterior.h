// The posterior as the other bindings see it, without its heavy headers.
#ifndef EABF_R_POSTERIOR_H
#define EABF_R_POSTERIOR_H

#include <functional>
#include <vector>

#include "r_read.h"
#include "sampler/coordinates.hpp"
#include "support/parallel.hpp"

namespace eabf::r {

// Proposals, then those failed, unmet and screened, then work, then the solves
// at each level.
using Counts = std::vector<double>;

// Makes a target on the calling thread, and lends it to `use`.
using TargetLender =
    std::function<Counts(WorkMeter&, const std::function<void(Target&)>& use)>;

struct TargetSource {
  TargetLender lend;
  int dimension;
  int threads;
};

// The target is in free coordinates if the list has any.
TargetSource read_target(const Value& posterior, int cores);

std::vector<Coordinate> read_coordinates(const Value& value);

// Runs work(index, target, meter) for each index on the source's threads. The
// list report(index) then gains that task's `counts` and `effort`.
template <class Work, class Report>
Rcpp::List map_targets(const TargetSource& source, int count, const Work& work,
                       const Report& report) {
  std::vector<Counts> counts(count);
  std::vector<double> efforts(count);
  run_tasks(
      count, source.threads,
      [&](int index, WorkMeter& meter) {
        counts[index] = source.lend(
            meter, [&](Target& target) { work(index, target, meter); });
        efforts[index] = meter.effort();
      },
      check_interrupt);
  Rcpp::List results(count);
  for (int index = 0; index < count; ++index) {
    Rcpp::List result = report(index);
    result["counts"] = counts[index];
    result["effort"] = efforts[index];
    results[index] = result;
  }
  return results;
}

}  // namespace eabf::r

#endif
