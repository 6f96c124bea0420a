// The innermost layer of a path. It steps across smooth segments with a level's
// stepper, and watches the steps for faults that no estimate of error shows.
#ifndef EABF_MODEL_ODE_INTEGRATOR_HPP
#define EABF_MODEL_ODE_INTEGRATOR_HPP

#include <memory>
#include <utility>
#include <vector>

#include "model/ode/path_context.hpp"

namespace eabf {

class Integrator {
 public:
  // How it is stepping.
  struct Method {
    const Level* level = nullptr;
    Stepper* stepper = nullptr;
  };

  Integrator(const PathContext& context, CrossingFinder& crossings);
  ~Integrator();

  OdeState& state() { return state_; }
  PathWatch& watch() { return watch_; }
  TroughWatch& troughs() { return troughs_; }
  const UnderflowWatch& underflow() const { return underflow_; }
  const Method& method() const { return method_; }
  const Level& level() const { return *method_.level; }
  bool interpolates() const { return method_.stepper->interpolates(level()); }
  bool is_exact() const { return method_.stepper->is_exact(); }

  // Made on first use: most chains never need the stiff solver's matrices.
  Stepper& stepper(int index) {
    if (!steppers_[index]) add_stepper(index);
    return *steppers_[index];
  }

  // Begins a walk. Call use() next.
  void restart();

  void use(const Level& level, Pass pass) {
    method_.level = &level;
    Stepper* const next = &stepper(level.stepper);
    if (std::exchange(method_.stepper, next) != next) next->restart(pass);
  }

  // These steppers are not the walk's own, whose mesh a second pass will
  // follow.
  void use_aside(const Level& level, Pass pass) {
    method_ = {&level, &stepper(length(spec_.steppers) + level.stepper)};
    method_.stepper->restart(pass);
    state_.steps_left = spec_.max_steps;
  }

  void resume(const Method& method) { method_ = method; }

  // Called wherever an event or a switch may have changed the equations.
  void enter(double t) {
    state_.stopped_at = kNaN;
    if (watch_.is_active()) watch_.see(t, state_.value.data());
    poles_.start(t, state_.value.data());
  }

  Status advance(const Segments& segments) {
    return method_.stepper->advance(level(), segments, state_);
  }

  // Whether a watch has seen that the walk is no solution, and then why.
  bool has_failed(Failure& failure) const {
    if (watch_.left_domain(failure)) return true;
    if (underflow_.has_returned()) failure = underflow_.failure();
    return underflow_.has_returned();
  }

 private:
  void add_stepper(int index) {
    const std::string& name = spec_.steppers[index % spec_.steppers.size()];
    steppers_[index] = make_stepper(name, context_);
  }

  const OdeSpec& spec_;
  PathWatch watch_;
  PoleWatch poles_;
  TroughWatch troughs_;
  StabilityWatch stability_;
  UnderflowWatch underflow_;
  std::unique_ptr<LinearPart> linear_;
  StepperContext context_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  OdeState state_;
  Method method_;
};

}  // namespace eabf

#endif
