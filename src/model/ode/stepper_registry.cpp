// Every ODE stepper, by name. Their loops are compiled once, here.
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "model/ode/adaptive_stepper.hpp"
#include "model/ode/dense_cash_karp.hpp"
#include "model/ode/dry_run_stepper.hpp"
#include "model/ode/implicit/implicit_step.hpp"
#include "model/ode/linear/linear_steppers.hpp"
#include "model/ode/locating_stepper.hpp"
#include "model/ode/rosenbrock.hpp"
#include "model/ode/runge_kutta.hpp"
#include "model/ode/uniform_stepper.hpp"

namespace eabf {

namespace {

std::unique_ptr<StepMethod> plain_method(const std::string& name,
                                         OdeSystem& system) {
  using std::make_unique;
  if (name == "cash_karp" && system.implicit() == nullptr)
    return make_unique<CashKarpStep>(system);
  if (name == "cash_karp" || name == "cash_karp_adaptive")
    return make_unique<DenseCashKarp>(system);
  if (name == "dormand_prince")
    return make_unique<RungeKutta>(system, kDormandPrince);
  if (name == "kennedy_carpenter")
    return make_unique<RungeKutta>(system, kKennedyCarpenter);
  if (name == "stiff" || name == "stiff_adaptive")
    return make_rosenbrock(system);
  throw std::invalid_argument("unknown ODE solver");
}

}  // namespace

std::unique_ptr<Stepper> make_stepper(const std::string& name,
                                      const StepperContext& context) {
  using std::make_unique;
  OdeSystem& system = context.system;
  if (context.observer.needs().dry_run)
    return make_unique<DryRunStepper>(context.observer, name == "cash_karp");
  if (context.linear != nullptr && name == "linear") {
    return system.equations().is_linear() ? make_exact_stepper(context)
                                          : make_driven_stepper(context);
  }
  if (name == "cash_karp" && !context.crossings.is_active() &&
      system.implicit() == nullptr)
    return make_unique<CashKarpStepper>(context);
  std::unique_ptr<StepMethod> method = plain_method(name, system);
  if (system.implicit() != nullptr) {
    method = make_unique<ImplicitStep>(std::move(method), *system.implicit(),
                                       system.states(), context.meter);
  }
  if (name != "cash_karp" && name != "stiff")
    return make_unique<AdaptiveStepper>(context, std::move(method));
  if (context.crossings.is_active())
    return make_unique<LocatingStepper>(context, std::move(method));
  return make_unique<UniformMethodStepper>(context, std::move(method));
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
