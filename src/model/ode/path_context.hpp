#ifndef EABF_MODEL_ODE_PATH_CONTEXT_HPP
#define EABF_MODEL_ODE_PATH_CONTEXT_HPP

#include "model/ode/ode_spec.hpp"
#include "model/ode/path_observer.hpp"
#include "model/ode/recorder.hpp"

namespace eabf {

// What all the parts of one path share.
struct PathContext {
  const OdeSpec& spec;
  OdeSystem& system;
  Recorder& recorder;
  PathObserver& observer;
  WorkMeter& meter;
};

}  // namespace eabf

#endif
