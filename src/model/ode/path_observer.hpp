// All that happens along a path is told to one observer. PathTrace puts it on a
// tape for the derivatives, ScheduleRecorder writes it down for a batch, and
// CurveTrace keeps a curve for its exposure. This base class ignores it.
#ifndef EABF_MODEL_ODE_PATH_OBSERVER_HPP
#define EABF_MODEL_ODE_PATH_OBSERVER_HPP

#include <vector>

#include "derivative/quantity.hpp"

namespace eabf {

struct Jump;
struct Segments;
class StepMethod;

class PathObserver {
 public:
  // A path takes its quick ways unless these forbid them.
  struct Needs {
    bool each_stop = false;  // observe() is called, and stops come one by one
    bool each_step = false;  // step() is called
    bool dry_run = false;    // plan() is called, and no step is taken
    bool curves = false;     // curve() is called, on an adaptive mesh
  };

  // Where a walk stands, on the observer's tape. It is empty if there is none.
  struct Place {
    std::vector<Quantity> state, gains;
    Quantity shift = kFixed;  // in the time of the break that it stands at
  };

  PathObserver() = default;
  explicit PathObserver(Needs needs) : needs_(needs) {}
  virtual ~PathObserver() = default;

  const Needs& needs() const { return needs_; }

  // The solves at a new set of parameters begin.
  virtual void begin_solves() {}
  // The setup has just run, and a walk begins from its initial values.
  virtual void set_up(int /*group*/) {}
  virtual void end_solve() {}

  // A walk may go back to a place, or take up the state that it had at one.
  virtual const Place& place() { return nowhere_; }
  virtual void go_back(const Place& /*place*/) {}
  virtual void start_from(const std::vector<Quantity>& /*state*/) {}

  // An accepted step from `y`, which `method` has just taken. Null stands for
  // Cash-Karp's.
  virtual void step(double /*t*/, double /*h*/, const double* /*y*/,
                    const StepMethod* /*method*/) {}
  // That step's curve, as interpolate() in step_method.hpp takes it.
  virtual void curve(double /*t*/, double /*h*/, const double* /*y*/,
                     const double* /*change*/, const double* /*bends*/) {}
  // A step from `y` that advances the linear part exactly.
  virtual void linear_step(double /*t*/, double /*h*/, const double* /*y*/) {}
  // A row of the trace is interpolated at a share of that step.
  virtual void interpolate(double /*share*/, int /*row*/) {}
  // The first of the states at a share of that step, which later steps read.
  virtual Quantity within_step(double /*share*/) { return kFixed; }
  // The seeds of the history have just been computed.
  virtual void read_seeds(Quantity* /*out*/) {}
  // A dry run would have taken `count` steps of `h` from `t`, or crossed these
  // segments by steps that it cannot foresee.
  virtual void plan(double /*t*/, double /*h*/, int /*count*/) {}
  virtual void plan_segments(const Segments& /*segments*/) {}

  // As Recorder::record(), for the state `y` in this row of the trace.
  virtual void observe(double /*t*/, const double* /*y*/, int /*row*/,
                       int /*point*/) {}
  virtual void forget_rows() {}

  // The segment has ended at the switch with this position among them.
  virtual void reach_switch(int /*index*/, double /*t*/, const double* /*y*/) {}
  // An event function has reached its boundary, at this `rate`.
  virtual void reach_event(int /*function*/, double /*rate*/, double /*t*/,
                           const double* /*y*/) {}
  // What happens next is at a time that moves as `shift` does.
  virtual void move_break(Quantity /*shift*/, double /*t*/,
                          const double* /*y*/) {}

  // `added` stands for what the jump adds.
  virtual void jump(const Jump& /*jump*/, Quantity /*added*/) {}
  // A trigger's values have just been computed, and later given to its states.
  virtual void evaluate(int /*trigger*/, Quantity* /*values*/) {}
  virtual void assign(int /*trigger*/, const Quantity* /*values*/) {}

  // Of a register that is constant between breaks.
  virtual Quantity quantity_in(int /*index*/) { return kFixed; }

  // These three are for arithmetic outside any program, such as that of doses.
  virtual Quantity sum(double /*by_a*/, Quantity /*a*/, double /*by_b*/,
                       Quantity /*b*/) {
    return kFixed;
  }
  virtual void set_register(int /*target*/, Quantity /*quantity*/) {}
  // The compartment's terms have just been computed.
  virtual void read_dose_terms(int /*compartment*/, Quantity* /*out*/) {}

 private:
  const Needs needs_{};
  const Place nowhere_{};
};

// It has no state that changes, so all threads share it.
inline PathObserver& no_observer() {
  static PathObserver observer;
  return observer;
}

}  // namespace eabf

#endif
