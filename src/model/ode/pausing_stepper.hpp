// A stepper that pauses before its steps, so that a batch can take them beside
// those of other solves.
#ifndef EABF_MODEL_ODE_PAUSING_STEPPER_HPP
#define EABF_MODEL_ODE_PAUSING_STEPPER_HPP

#include "model/ode/stepper.hpp"

namespace eabf {

class PausingStepper : public Stepper {
 public:
  PausingStepper* pausing() final { return this; }

  Status advance(const Level& level, const Segments& segments,
                 OdeState& state) final {
    for (int steps = begin(level, segments, state); steps > 0; steps = resume())
      take_alone();
    return status_;
  }

  // These two return the steps that are to be taken before resume(). If there
  // are none, the crossing has ended with status().
  int begin(const Level& level, const Segments& segments, OdeState& state) {
    level_ = &level;
    segments_ = segments;
    state_ = &state;
    return start();
  }
  virtual int resume() = 0;
  Status status() const { return status_; }

  virtual void take_alone() = 0;
  virtual void hand_over(LaneSteps& steps, int lane) = 0;
  // The batch has taken all but `left` of them, which take_alone() must take.
  virtual void take_back(LaneSteps& steps, int lane, int left) = 0;

 protected:
  virtual int start() = 0;

  int finish(Status status) {
    status_ = status;
    return 0;
  }

  // Of the crossing under way.
  const Level* level_ = nullptr;
  Segments segments_{};
  OdeState* state_ = nullptr;

 private:
  Status status_ = Status::solved;
};

}  // namespace eabf

#endif
