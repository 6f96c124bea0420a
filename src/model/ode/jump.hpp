#ifndef EABF_MODEL_ODE_JUMP_HPP
#define EABF_MODEL_ODE_JUMP_HPP

#include <utility>

#include "model/ode/recorder.hpp"

namespace eabf {

// A state becomes `keep` times itself plus `add`. A solve alone and a solve in
// a batch both make their jumps here, and so round alike.
struct Jump {
  int state;
  double keep, add;

  void apply(double& value, Recorder& recorder) const {
    const double before = std::exchange(value, keep * value + add);
    if (recorder.copies_states()) return;
    recorder.gain(state, (keep - 1) * before + add);
    recorder.note_size(state, value);
  }
};

}  // namespace eabf

#endif
