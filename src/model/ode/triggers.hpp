// Fires the events of when() as their conditions turn true. Each waits in a
// queue for its delay, and for any that are due with a higher priority.
#ifndef EABF_MODEL_ODE_TRIGGERS_HPP
#define EABF_MODEL_ODE_TRIGGERS_HPP

#include <cmath>
#include <vector>

#include "model/ode/crossing.hpp"
#include "model/ode/path_observer.hpp"
#include "model/ode/recorder.hpp"

namespace eabf {

constexpr Cause kBadEventDelay = "bad_event_delay";

// At one time, in this order: before it is observed; after; and on leaving it.
enum class Moment { arriving, there, leaving };

enum class Reaction { none, changed, endless, bad_delay };

class Triggers {
 public:
  Triggers(OdeSystem& system, EventFunctions& event_functions,
           Recorder& recorder, PathObserver& observer);

  bool is_active() const {
    return !triggers_.empty() || event_functions_.count() > 0;
  }
  bool has_early() const { return has_early_; }
  const std::vector<char>& truths() const { return truths_; }
  int last_fired() const { return last_fired_; }  // or -1

  // Whether chance should have ordered some events, since arm().
  bool met_tie() const { return met_tie_; }

  // The time of the first event that is waiting, or infinity.
  double next_due() const;
  void drop_waiting() { queue_.clear(); }

  // The registers are as at `just_before` t0. `carried` has the conditions at
  // the end of a steady start, or is null. `span` is the length of the walk.
  void arm(double t0, double just_before, double span, const double* y,
           const std::vector<char>* carried);

  // A condition that a reset makes false can turn true by a dose at that time.
  void rearm(double t, const double* y);

  // Takes in the event functions that a step has crossed, for react() to act
  // on.
  void note(const std::vector<CrossingFinder::Crossed>& crossed);

  // One event can set off another or cancel it, so the conditions are checked
  // after each, until nothing changes.
  Reaction react(double t, double* y, Moment moment);

  // A quantity whose turns are located is highest at an end of a segment.
  void keep_peaks(double t, double* y);

  // As PathObserver::move_break(). A peak that was kept at `t` moves too.
  void move_break(Quantity shift, double t, const double* y);

 private:
  static constexpr int kLongestCascade = 10000;
  static constexpr double kMoment = 1e-7;  // as a share of the time

  // What a trigger's program gave.
  struct Values {
    std::vector<double> numbers;
    std::vector<Quantity> quantities;
  };

  struct Waiting {
    int trigger;
    Traced time;
    bool is_delayed;
    Values values;  // as they were, if the trigger is simultaneous
  };

  bool is_true(int k) {
    return std::fabs(system_.registers()[triggers_[k].condition]) > 0;
  }

  bool may_act(int k, Moment moment) const {
    return moment != Moment::arriving || triggers_[k].seen_at_once;
  }

  void notice(Moment moment);

  // Queues those that have turned true. False if a delay is impossible.
  bool enqueue(double t, const double* y, Moment moment);

  // The place in the queue of the event that goes next, or -1.
  int choose(double t, const double* y, Moment moment);

  double priority(int k, double t, const double* y);

  const Values& evaluate(int k, double t, const double* y);

  void fire(const Waiting& event, double t, double* y);

  void assign(int k, const Values& values, double* y);

  OdeSystem& system_;
  EventFunctions& event_functions_;
  Recorder& recorder_;
  PathObserver& observer_;
  const std::vector<Trigger>& triggers_;
  std::vector<char> truths_, has_turned_;
  std::vector<int> peaks_, due_;
  std::vector<Values> values_;
  std::vector<Waiting> queue_;
  double span_ = 1;
  int last_fired_ = -1;
  bool has_early_ = false, after_event_ = false, met_tie_ = false;
};

}  // namespace eabf

#endif
