// Chooses and takes the steps across a leg. Where factors are dear or can be
// kept, each step is the leg over a power of 2, so that few are needed.
#ifndef EABF_MODEL_PDE_TIME_MARCH_HPP
#define EABF_MODEL_PDE_TIME_MARCH_HPP

#include "model/ode/step_size.hpp"
#include "model/pde/resolution.hpp"
#include "model/pde/time/phase_watch.hpp"

namespace eabf {

class March {
 public:
  explicit March(Resolution& resolution);

  void start(Course& course);
  // With `first`, the next step starts afresh from that length.
  void begin(const Leg& leg, double first = 0);

  // Takes one step of at most `longest`, which commit() then makes the state.
  Status step(double longest, double tolerance);
  void commit();

  // Of the matrix, and the scheme. With a failure unless all is well.
  Status linearise(const Standpoint& at, int entry);
  Status fail(Failure failure, Status status);
  const Failure& failure() const { return failure_; }

  const dirk::Step& taken() const { return step_; }
  double share() const { return share_; }
  PhaseWatch& phases() { return phases_; }

  Unknowns x;

 private:
  Status try_step(double to, bool linearises, double tolerance, double& error);
  Status held_step();
  double next_share(double longest);
  // The share of the step just tried that skips no phase.
  double unskipped_share();
  void accept(double to, bool linearises);

  Resolution& own_;
  DirkStepper stepper_;
  PhaseWatch phases_;
  StepSize step_size_;
  // Whether steps are powers of 2, and each keeps the matrix of the last.
  bool keeps_matrix_;
  Course* course_ = nullptr;
  Leg leg_;
  dirk::Step step_;
  Unknowns end_, rates_;
  Iterations iterations_{};
  Failure failure_;
  double share_ = 0, last_step_ = 0, work_ = 0;
  int next_held_ = 0;
  bool is_start_ = true;  // no step has been taken
};

}  // namespace eabf

#endif
