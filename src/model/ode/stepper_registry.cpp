// Every ODE stepper, by name. Their loops are compiled once, here.
#include <memory>
#include <stdexcept>
#include <string>

#include "model/ode/adaptive_stepper.hpp"
#include "model/ode/dense_cash_karp.hpp"
#include "model/ode/dry_run_stepper.hpp"
#include "model/ode/linear/linear_steppers.hpp"
#include "model/ode/locating_stepper.hpp"
#include "model/ode/rosenbrock.hpp"
#include "model/ode/runge_kutta.hpp"
#include "model/ode/uniform_stepper.hpp"

namespace eabf {

std::unique_ptr<Stepper> make_stepper(const std::string& name,
                                      const StepperContext& context) {
  using std::make_unique;
  const auto adaptive = [&](const Tableau& tableau) {
    return make_unique<AdaptiveStepper>(
        context, make_unique<RungeKutta>(context.system, tableau));
  };
  if (context.observer.needs().dry_run)
    return make_unique<DryRunStepper>(context.observer, name == "cash_karp");
  if (context.crossings.is_active() &&
      (name == "cash_karp" || name == "stiff")) {
    return make_unique<LocatingStepper>(
        context, name == "stiff" ? make_rosenbrock(context.system)
                                 : make_unique<CashKarpStep>(context.system));
  }
  if (context.linear != nullptr && name == "linear") {
    return context.system.equations().is_linear()
               ? make_exact_stepper(context)
               : make_driven_stepper(context);
  }
  if (name == "cash_karp") return make_unique<CashKarpStepper>(context);
  if (name == "cash_karp_adaptive") {
    return make_unique<AdaptiveStepper>(
        context, make_unique<DenseCashKarp>(context.system));
  }
  if (name == "dormand_prince") return adaptive(kDormandPrince);
  if (name == "kennedy_carpenter") return adaptive(kKennedyCarpenter);
  if (name == "stiff") {
    return make_unique<UniformMethodStepper>(context,
                                             make_rosenbrock(context.system));
  }
  if (name == "stiff_adaptive") {
    return make_unique<AdaptiveStepper>(context,
                                        make_rosenbrock(context.system));
  }
  throw std::invalid_argument("unknown ODE solver");
}

std::unique_ptr<StepMethod> make_rosenbrock(OdeSystem& system) {
  using Eigen::Dynamic;
  using std::make_unique;
  using Pair = double __attribute__((vector_size(16)));
  if (system.equations().elimination.empty())
    return make_unique<Rodas<Dynamic, DenseStepMatrix, Pair>>(system);
  if (system.states() == 2)
    return make_unique<Rodas<2, SparseStepMatrix>>(system);
  if (system.states() == 3)
    return make_unique<Rodas<3, SparseStepMatrix>>(system);
  return make_unique<Rodas<Dynamic, SparseStepMatrix, Pair>>(system);
}

std::unique_ptr<StepMatrix> make_step_matrix(OdeSystem& system) {
  if (system.equations().elimination.empty())
    return std::make_unique<DenseStepMatrix>(system);
  return std::make_unique<SparseStepMatrix>(system);
}

}  // namespace eabf
