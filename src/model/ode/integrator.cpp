#include "model/ode/integrator.hpp"

#include <algorithm>

#include "model/ode/linear/linear_part.hpp"

namespace eabf {

Integrator::Integrator(const PathContext& context, CrossingFinder& crossings)
    : spec_(context.spec),
      watch_(context.system, spec_.equations, spec_.explain_failures),
      poles_(context.system, spec_.equations),
      troughs_(context.system),
      stability_(context.system),
      underflow_(context.system),
      linear_(spec_.short_cuts > 0 && !spec_.equations.linear.empty()
                  ? std::make_unique<LinearPart>(context.system,
                                                 spec_.counted_states())
                  : nullptr),
      context_{context.system, watch_,         poles_,
               troughs_,       stability_,     underflow_,
               crossings,      context.meter,  context.observer,
               linear_.get(),  spec_.embedded, spec_.wants_gains()},
      steppers_(2 * spec_.steppers.size()),
      state_(spec_.equations.states) {}

Integrator::~Integrator() = default;

void Integrator::restart() {
  method_.stepper = nullptr;
  state_.failure = {};
  state_.steps_left = spec_.max_steps;
  if (linear_) linear_->restart();
  if (spec_.embedded || linear_)
    std::fill(state_.error.begin(), state_.error.end(), 0.0);
  context_.system.restart();
  watch_.restart();
  troughs_.restart();
  stability_.restart();
  underflow_.restart();
}

}  // namespace eabf
