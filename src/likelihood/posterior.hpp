// Prior, model, controller and likelihood, seen by a sampler as one density.
#ifndef EABF_LIKELIHOOD_POSTERIOR_HPP
#define EABF_LIKELIHOOD_POSTERIOR_HPP

#include <memory>
#include <vector>

#include "likelihood/posterior_derivatives.hpp"

namespace eabf {

// Positions in Evaluation::notes.
enum Note { kLogPosterior, kDistance, kLevel, kFlags };

struct Tally {
  double proposals = 0;  // inside the prior's support
  double failed = 0;     // of those, with no usable solution
  double unmet = 0;      // over budget at the finest level
  double screened = 0;   // hopeless before the budget was met
};

class Posterior : public Target {
 public:
  Posterior(const PosteriorSpec& spec, WorkMeter& meter)
      : spec_(spec),
        meter_(meter),
        hierarchy_(spec.hierarchy),
        controller_(spec.solver, meter),
        likelihood_(spec.likelihood, spec.solver.control.budget,
                    spec.solver.parts),
        levels_(spec.solver.parts.count()),
        cost_(spec.cost()) {}

  int dimension() const override { return length(spec_.priors); }
  const Tally& tally() const { return tally_; }
  const Controller& controller() const { return controller_; }

  // Of the latest evaluation inside the prior's support.
  const Outcome& outcome() const { return controller_.outcome(); }
  const Solution& solution() const { return controller_.solution(); }

  Evaluation evaluate(const double* x, double floor) override {
    if (!begin(x, floor)) return no_density();
    while (!advance()) continue;
    return conclude();
  }

  // The same in rounds, as in Controller, while `x` stays as it is. False if
  // it is outside the prior's support.
  bool begin(const double* x, double floor) {
    meter_.spend(100);
    meter_.spend_aside(cost_);
    log_prior_ = spec_.log_prior(x, hierarchy_);
    if (log_prior_ == -kInfinity) return false;
    ++tally_.proposals;
    likelihood_.begin(x, floor - log_prior_);
    controller_.begin(x);
    return true;
  }

  bool advance() { return controller_.advance(likelihood_); }

  Evaluation conclude() {
    Evaluation result = no_density();
    if (outcome().status != Status::solved ||
        !likelihood_.finish(solution(), outcome().verdict)) {
      ++tally_.failed;
      return result;
    }
    const Control& control = spec_.solver.control;
    const double distance = control.checked ? outcome().verdict.distance : kNaN;
    result.log_density = log_prior_ + likelihood_.log_density();
    result.exact = !likelihood_.stopped_early();
    result.notes = {result.log_density, distance,
                    static_cast<double>(outcome().level),
                    static_cast<double>(likelihood_.flags())};
    if (distance > control.budget)
      ++(result.exact ? tally_.unmet : tally_.screened);
    return result;
  }

  bool differentiate(const double* x, Fidelity fidelity, Wanted wanted,
                     DensityDerivatives& out) override {
    meter_.spend_aside(2 * cost_);
    if (!derivatives_)
      derivatives_ = std::make_unique<PosteriorDerivatives>(spec_, meter_);
    for (int part = 0; part < length(levels_); ++part) {
      levels_[part] = fidelity == Fidelity::rough
                          ? spec_.solver.control.rough[part]
                      : fidelity == Fidelity::close ? controller_.lowest(part)
                                                    : controller_.level(part);
    }
    return derivatives_->find(
        x, levels_, fidelity == Fidelity::exact ? Mesh::kept : Mesh::rough,
        wanted, out);
  }

  double prior_derivative(int index, double x) const override {
    return spec_.priors[index].derivative(x);
  }

 private:
  static Evaluation no_density() {
    return {-kInfinity, true, {-kInfinity, kNaN, kNaN, 0}};
  }

  const PosteriorSpec& spec_;
  WorkMeter& meter_;
  Hierarchy hierarchy_;
  Controller controller_;
  Likelihood likelihood_;
  std::unique_ptr<PosteriorDerivatives> derivatives_;  // made on first use
  std::vector<int> levels_;
  double cost_, log_prior_ = 0;
  Tally tally_;
};

}  // namespace eabf

#endif
