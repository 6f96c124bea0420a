// Each function here takes a description apart into all of its members. So a
// new member does not compile until it is listed, as a feature if it is one.
#include "model/ode/features.hpp"

#include <algorithm>

namespace eabf {
namespace {

struct Feature {
  bool is_present;
  // A lane can follow it if it moves no break with the state, and changes the
  // state only by a Jump.
  Batching allows = Batching::none;
};

using Features = std::vector<Feature>;

constexpr Batching kCanBatch = Batching::any;

bool schedule_reads_state(const Equations& equations) {
  const std::vector<int> inputs = schedule_inputs(equations);
  return std::any_of(inputs.begin(), inputs.end(), [&](int index) {
    return index >= kFirstStateRegister &&
           index < kFirstStateRegister + equations.states;
  });
}

Features features_of(const Equations& equations) {
  [[maybe_unused]] const auto& [states, forcings, setup, segment, derivatives,
                                unheld, jacobian, observe, observed,
                                jacobian_cells, has_jacobian, elimination,
                                forcing_terms, frozen_at_register, roots,
                                root_equations, root_states, divisors,
                                event_functions, triggers, steady_start, dosing,
                                linear, implicit] = equations;
  return {
      {forcings > 0, kCanBatch},
      {!segment.code.empty(), kCanBatch},
      {!observe.results.empty(), kCanBatch},
      {!divisors.results.empty(), kCanBatch},
      {!dosing.compartments.empty(), kCanBatch},
      {!linear.empty(), kCanBatch},
      {schedule_reads_state(equations)},
      {!forcing_terms.results.empty()},
      {!roots.results.empty(), Batching::watched},
      {!event_functions.registers.empty()},
      {!triggers.empty()},
      {steady_start.flag >= 0},
      {!implicit.empty()},
  };
}

Features features_of(const OdeSpec& spec) {
  [[maybe_unused]] const auto& [equations, design, t0, schedules, before_start,
                                twins, outputs, other_outputs, steppers,
                                steady_stepper, ladder, short_cuts, embedded,
                                max_steps, scan, explain_failures, calls_r,
                                max_width] = spec;
  Features features = features_of(equations);
  features.insert(features.end(), {{spec.wants_gains(), kCanBatch},
                                   {calls_r},
                                   {embedded},
                                   {explain_failures}});
  return features;
}

Features features_of(const Event& event) {
  [[maybe_unused]] const auto& [time, state, keep, add, compartment, resets,
                                steady, rate, duration, interval, cycle, waits,
                                record] = event;
  return {
      {compartment < 0, kCanBatch},             // a jump
      {compartment >= 0, kCanBatch},            // a dose
      {rate != 0 || duration != 0, kCanBatch},  // an infusion
      {resets},
      {steady != Steady::no},
  };
}

Batching allowed_by(const Features& features) {
  Batching allowed = Batching::any;
  for (const Feature& each : features) {
    if (each.is_present) allowed = std::min(allowed, each.allows);
  }
  return allowed;
}

}  // namespace

std::vector<int> schedule_inputs(const Equations& equations) {
  Program all = equations.segment;
  for (const DosingCompartment& compartment : equations.dosing.compartments) {
    const Program& terms = compartment.terms;
    all.code.insert(all.code.end(), terms.code.begin(), terms.code.end());
    all.results.insert(all.results.end(), terms.results.begin(),
                       terms.results.end());
  }
  return all
      .restricted(whole_numbers(0, length(all.results)),
                  length(equations.setup.registers))
      .inputs();
}

Batching batching(const OdeSpec& spec) { return allowed_by(features_of(spec)); }

bool can_batch(const OdeSpec& spec, int group) {
  [[maybe_unused]] const auto& [start, records, events, forcings, other_breaks,
                                points, stops, breaks] = spec.schedules[group];
  const Feature observes_steady_state{spec.design.time[points.back()] ==
                                      kInfinity};
  return allowed_by({observes_steady_state}) == kCanBatch &&
         std::all_of(events.begin(), events.end(), [](const Event& event) {
           return allowed_by(features_of(event)) == kCanBatch;
         });
}

}  // namespace eabf
