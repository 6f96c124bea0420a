// The posterior as the other bindings see it, without its heavy headers.
#ifndef EABF_R_POSTERIOR_H
#define EABF_R_POSTERIOR_H

#include <functional>
#include <vector>

#include "r_read.h"
#include "sampler/coordinates.hpp"
#include "support/thread_pool.hpp"

namespace eabf {
class Posterior;
class Sampler;
struct ChainState;
struct PosteriorSpec;
struct TransitionKernel;
}  // namespace eabf

namespace eabf::r {

// Proposals, then those failed, unmet and screened, then work, then the solves
// at each level.
using Counts = std::vector<double>;
constexpr int kWorkCount = 4;
Counts counts_of(const Posterior& posterior, const WorkMeter& meter);

PosteriorSpec read_posterior(const Value& value);
FreeSpace read_space(const Value& value, int dimension);

// Makes a target on the calling thread, and lends it to `use`.
using TargetLender =
    std::function<Counts(WorkMeter&, const std::function<void(Target&)>& use)>;

struct TargetSource {
  TargetLender lend;
  int dimension;
  int threads;
};

// The target is in free coordinates if the list has any. If it has a
// `marginal`, the target is of the searched parameters alone.
TargetSource read_target(const Value& posterior, int cores);
TargetSource read_marginal_target(const Value& posterior, int cores);

struct Costs {
  Counts counts;
  double effort;
};

// As TargetSource, for a sampler that starts from a state.
using SamplerUser = std::function<void(Sampler&)>;
struct SamplerSource {
  std::function<Costs(WorkMeter&, const TransitionKernel&, ChainState&,
                      const SamplerUser&)>
      lend;
  int dimension, kernel_dimension;
  int threads;
};

SamplerSource read_gibbs_sampler(const Value& posterior, const Value& plan,
                                 int chains, int cores);

std::vector<Coordinate> read_coordinates(const Value& value);

template <class Report>
Rcpp::List report_tasks(const std::vector<Counts>& counts,
                        const std::vector<double>& efforts,
                        const Report& report) {
  Rcpp::List results(counts.size());
  for (int index = 0; index < length(counts); ++index) {
    Rcpp::List result = report(index);
    result["counts"] = counts[index];
    result["effort"] = efforts[index];
    results[index] = result;
  }
  return results;
}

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
  return report_tasks(counts, efforts, report);
}

}  // namespace eabf::r

#endif
