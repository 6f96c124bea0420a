#include "population/population.hpp"

#include <utility>

#include "population/unit.hpp"

namespace eabf {

Worker::Worker(const Division& division, WorkMeter& meter, int first, int end)
    : division_(division),
      meter_(meter),
      whole_(std::make_unique<WholeModel>(division.whole, meter)),
      prior_(division),
      first_(first),
      values_(end - first) {
  for (int unit = first; unit < end; ++unit) {
    units_.push_back(std::make_unique<Unit>(division.units[unit],
                                            division.whole, division.space,
                                            division.unit_budget(), *whole_));
  }
}

Worker::~Worker() = default;

const Posterior& Worker::posterior(int unit) const {
  return units_[unit - first_]->natural();
}

const QuadraticModel& Worker::expand_prior(int unit,
                                           const Eigen::VectorXd& own) {
  prior_.expand_unit(unit, own, expansion_);
  return expansion_;
}

void Worker::begin(int unit, const Eigen::VectorXd& own, bool reuses) {
  prior_.set_own(unit, own);
  UnitValue& latest = values_[unit - first_];
  latest = {{}, prior_.of_unit(unit)};
  if (latest.prior.log_density() > -kInfinity) {
    units_[unit - first_]->begin(division_.units[unit], prior_.natural(),
                                 reuses);
  }
}

bool Worker::advance(int unit) {
  UnitValue& latest = values_[unit - first_];
  return latest.prior.log_density() == -kInfinity ||
         units_[unit - first_]->advance(latest.likelihood);
}

void Worker::keep_solves(int unit) { units_[unit - first_]->keep_solves(); }

bool Worker::likelihood_derivatives(int unit, const Eigen::VectorXd& own,
                                    Fidelity fidelity, Wanted wanted,
                                    DensityDerivatives& out) {
  const UnitSpec& spec = division_.units[unit];
  point_.assign(own.data(), own.data() + spec.own);
  for (int k = spec.own; k < length(spec.parameters); ++k)
    point_.push_back(shared_[division_.place[spec.parameters[k]]]);
  return units_[unit - first_]->free().differentiate(point_.data(), fidelity,
                                                     wanted, out);
}

Population::Population(const Division& division, WorkMeter& meter, int workers)
    : division_(division), pool_(workers, meter), workers_(workers) {
  const auto edge = [&](long long worker) {
    return static_cast<int>(units() * worker / workers);
  };
  pool_.run([&](int index) {
    workers_[index] = std::make_unique<Worker>(division, pool_.meter(index),
                                               edge(index), edge(index + 1));
  });
}

double Population::log_density(const Eigen::VectorXd& point) {
  double sum = share(division_.shared_of(point)).log_density();
  if (sum == -kInfinity) return sum;
  sweep(
      [&](Worker& worker, int unit) {
        worker.begin(unit, division_.own_of(point, unit));
        return true;
      },
      [](Worker&, int) { return false; });
  for (int unit = 0; unit < units(); ++unit)
    sum += worker_of(unit).value(unit).log_density();
  return sum;
}

void Population::collect_work() {
  double total = 0, effort = 0;
  for (int index = 1; index < length(workers_); ++index) {
    total += pool_.meter(index).total();
    effort += pool_.meter(index).effort();
  }
  const double work = total - std::exchange(collected_total_, total);
  meter().spend_aside(effort - std::exchange(collected_effort_, effort) - work);
  meter().spend(work);
}

}  // namespace eabf
