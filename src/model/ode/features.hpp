// What an ODE model has beyond smooth equations, and what each such feature
// allows. A feature allows nothing unless it says so.
#ifndef EABF_MODEL_ODE_FEATURES_HPP
#define EABF_MODEL_ODE_FEATURES_HPP

#include <vector>

#include "model/ode/ode_spec.hpp"

namespace eabf {

// The registers, known after the setup or not, that decide a step schedule.
std::vector<int> schedule_inputs(const Equations& equations);

// The lanes that can follow a solve: none, those that look at each step, or
// any.
enum class Batching { none, watched, any };

// What all the features of a model allow.
Batching batching(const OdeSpec& spec);

// Whether those that only this group has can go in a batch.
bool can_batch(const OdeSpec& spec, int group);

}  // namespace eabf

#endif
