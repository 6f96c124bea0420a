// A posterior in free coordinates, as the shared parameters' prior times a
// density for each unit given those. The workers of a pool share out the units,
// which changes no result.
#ifndef EABF_POPULATION_POPULATION_HPP
#define EABF_POPULATION_POPULATION_HPP

#include <Eigen/Core>
#include <deque>
#include <memory>
#include <vector>

#include "population/population_prior.hpp"
#include "population/turns.hpp"
#include "support/thread_pool.hpp"

namespace eabf {

class Posterior;
class Unit;
struct WholeModel;

struct UnitValue {
  Evaluation likelihood;
  PriorValue prior;

  double log_density() const {
    return likelihood.log_density + prior.log_density();
  }
};

// A range of the units, on one thread.
class Worker {
 public:
  Worker(const Division& division, WorkMeter& meter, int first, int end);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker();

  int first() const { return first_; }
  int end() const { return first_ + length(units_); }
  const Division& division() const { return division_; }
  WorkMeter& meter() { return meter_; }
  const Posterior& posterior(int unit) const;

  // The rest are given these.
  void share(const Eigen::VectorXd& shared) {
    shared_ = shared;
    prior_.set_shared(shared);
  }
  PopulationPrior& prior() { return prior_; }

  // The unit's prior near `own`. It lasts until the next call.
  const QuadraticModel& expand_prior(int unit, const Eigen::VectorXd& own);

  UnitValue evaluate(int unit, const Eigen::VectorXd& own) {
    begin(unit, own);
    while (!advance(unit)) continue;
    return value(unit);
  }

  // The same in rounds; see Turns, and Unit::begin().
  void begin(int unit, const Eigen::VectorXd& own, bool reuses = false);
  bool advance(int unit);
  const UnitValue& value(int unit) const { return values_[unit - first_]; }
  void keep_solves(int unit);

  // In all the parameters of the unit's spec. Unless it is rough, the unit was
  // last evaluated near `own`.
  bool likelihood_derivatives(int unit, const Eigen::VectorXd& own,
                              Fidelity fidelity, Wanted wanted,
                              DensityDerivatives& out);

 private:
  const Division& division_;
  WorkMeter& meter_;
  std::unique_ptr<WholeModel> whole_;
  PopulationPrior prior_;
  int first_;
  std::vector<std::unique_ptr<Unit>> units_;
  std::vector<UnitValue> values_;
  Eigen::VectorXd shared_;
  std::vector<double> point_;
  QuadraticModel expansion_;
};

class Population {
 public:
  // All the workers' work goes on `meter`.
  Population(const Division& division, WorkMeter& meter, int workers = 1);

  const Division& division() const { return division_; }
  int units() const { return length(division_.units); }
  WorkMeter& meter() { return pool_.meter(0); }

  Worker& worker_of(int unit) {
    int index = 0;
    while (workers_[index]->end() <= unit) ++index;
    return *workers_[index];
  }

  // Returns their prior.
  PriorValue share(const Eigen::VectorXd& shared) {
    for (const auto& worker : workers_) worker->share(shared);
    return workers_[0]->prior().of_shared();
  }

  // Calls visit(worker, unit) for each.
  template <class Visitor>
  void each_unit(const Visitor& visit) {
    run([&](Worker& worker) {
      for (int unit = worker.first(); unit < worker.end(); ++unit)
        visit(worker, unit);
    });
  }

  // Evaluates the units side by side. begin(worker, unit) and, when that is
  // done, next(worker, unit) are true if they have begun an evaluation.
  template <class Begin, class Next>
  void sweep(const Begin& begin, const Next& next) {
    run([&](Worker& worker) {
      Turns<int> turns;
      const auto advance = [&](int unit) {
        return worker.advance(unit) && !next(worker, unit);
      };
      for (int unit = worker.first(); unit < worker.end(); ++unit) {
        if (begin(worker, unit)) turns.add(unit, advance);
      }
      turns.finish(advance);
    });
  }

  // At a vector of all the parameters.
  double log_density(const Eigen::VectorXd& point);

 private:
  template <class Job>
  void run(const Job& job) {
    if (workers_.size() == 1) return job(*workers_[0]);
    pool_.run([&](int index) { job(*workers_[index]); });
    collect_work();
  }

  void collect_work();

  const Division& division_;
  ThreadPool pool_;
  std::vector<std::unique_ptr<Worker>> workers_;
  double collected_total_ = 0, collected_effort_ = 0;
};

}  // namespace eabf

#endif
