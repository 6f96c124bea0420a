// The derivatives of the log posterior, at levels that the caller chooses.
#ifndef EABF_LIKELIHOOD_POSTERIOR_DERIVATIVES_HPP
#define EABF_LIKELIHOOD_POSTERIOR_DERIVATIVES_HPP

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "controller/controller.hpp"
#include "likelihood/hierarchy.hpp"
#include "likelihood/likelihood.hpp"
#include "likelihood/likelihood_derivatives.hpp"
#include "likelihood/prior.hpp"
#include "model/differences.hpp"
#include "sampler/target.hpp"

namespace eabf {

struct PosteriorSpec {
  SolverSpec solver;
  LikelihoodSpec likelihood;
  std::vector<Prior> priors;  // flat where the hierarchy has one
  std::vector<Conditional> hierarchy;

  double log_prior(const double* x, Hierarchy& conditional) const {
    double sum = 0;
    for (int i = 0; i < length(priors); ++i) sum += priors[i].log_density(x[i]);
    return sum > -kInfinity ? sum + conditional.log_density(x) : sum;
  }

  std::vector<Range> ranges() const {
    std::vector<Range> all;
    all.reserve(priors.size());
    for (const Prior& prior : priors) all.push_back({prior.lower, prior.upper});
    return all;
  }

  std::unique_ptr<Sensitivity> differences(std::unique_ptr<Model> model) const {
    return std::make_unique<Differences>(std::move(model), solver.parameters,
                                         ranges(), solver.control.last,
                                         solver.size());
  }

  // Of all but the solve, as a WorkMeter counts it.
  double cost() const {
    constexpr double kPerCall = 1000, kPerParameter = 200, kPerRow = 100;
    double total = kPerCall + kPerParameter * length(priors);
    for (const TermSpec& term : likelihood.terms)
      total += term.rows() * (kPerRow + 4.0 * length(term.program.code));
    return total;
  }
};

class PosteriorDerivatives {
 public:
  PosteriorDerivatives(const PosteriorSpec& spec, WorkMeter& meter)
      : spec_(spec),
        hierarchy_(spec.hierarchy),
        sensitivity_(make_sensitivity(spec, meter)),
        likelihood_(spec.likelihood.terms, spec.solver.parameters,
                    spec.solver.size()),
        solution_(spec.solver.size()) {}

  bool find(const double* x, const std::vector<int>& levels, Mesh mesh,
            Wanted wanted, DensityDerivatives& out) {
    const int d = length(spec_.priors);
    out.log_density = spec_.log_prior(x, hierarchy_);
    if (out.log_density == -kInfinity ||
        !sensitivity_->solve(x, levels, mesh, solution_)) {
      return false;
    }
    if (!likelihood_.predict(x, solution_)) return false;
    if (wanted != Wanted::force) out.log_density += likelihood_.log_density();
    if (!std::isfinite(out.log_density)) return false;
    out.gradient.resize(d);
    for (int i = 0; i < d; ++i)
      out.gradient[i] = spec_.priors[i].derivative(x[i]);
    if (!hierarchy_.empty()) hierarchy_.add_gradient(x, out.gradient);
    if (wanted != Wanted::curvature) {
      likelihood_.add_gradient(*sensitivity_, wanted == Wanted::force,
                               out.gradient);
    } else {
      out.curvature.setZero(d, d);
      likelihood_.add_curvature(*sensitivity_, out.gradient, out.curvature);
      for (int j = 0; j < d; ++j)
        out.curvature.col(j).head(j) = out.curvature.row(j).head(j).transpose();
    }
    return out.gradient.allFinite();
  }

 private:
  static std::unique_ptr<Sensitivity> make_sensitivity(
      const PosteriorSpec& spec, WorkMeter& meter) {
    const SolverSpec& solver = spec.solver;
    return solver.make_sensitivity ? solver.make_sensitivity(meter)
                                   : spec.differences(solver.make_model(meter));
  }

  const PosteriorSpec& spec_;
  Hierarchy hierarchy_;
  std::unique_ptr<Sensitivity> sensitivity_;
  LikelihoodDerivatives likelihood_;
  Solution solution_;
};

}  // namespace eabf

#endif
