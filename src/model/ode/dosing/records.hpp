// Carries out the rows of a group's table of events, with NONMEM's meanings.
#ifndef EABF_MODEL_ODE_DOSING_RECORDS_HPP
#define EABF_MODEL_ODE_DOSING_RECORDS_HPP

#include <optional>
#include <vector>

#include "model/ode/dosing/steady_dosing.hpp"

namespace eabf {

class Records {
 public:
  Records(const PathContext& context, Path& path)
      : path_(path),
        is_active_(!context.spec.equations.dosing.compartments.empty()),
        doses_(path),
        steady_(context.spec, path, doses_) {}

  // Otherwise every event is a plain change of one state.
  bool is_active() const { return is_active_; }
  Doses& doses() { return doses_; }

  // The path is in the state that a reset goes back to.
  void begin(Pass pass) {
    pass_ = pass;
    waiting_.clear();
    initial_.read(path_);
  }

  // `position` is among the events at its time, from 1. `observe` is called
  // between a steady state and its dose.
  template <class Observe>
  Status apply(const Event& event, int position, const Observe& observe) {
    const double seen = position - 0.5;
    if (is_active_) doses_.move_break(kFixed, event.time);
    if (event.resets) reset(event.time);
    if (event.resets && event.steady == Steady::no) path_.rearm(event.time);
    if (event.compartment < 0) {
      path_.apply({event.state, event.keep, event.add});
      return Status::solved;
    }
    const std::optional<Delivery> delivery = doses_.plan(event, seen);
    if (!delivery) return Status::bad_parameters;
    if (event.steady == Steady::no) {
      doses_.give(*delivery, event.time);
      return Status::solved;
    }
    const Status status =
        steady_.reach(event, seen, *delivery, initial_, pass_);
    if (status != Status::solved) return status;
    // A constant infusion stops once its steady state is reached.
    if (event.interval > 0) waiting_.push_back(*delivery);
    if (event.waits) return status;
    observe(seen);
    for (const Delivery& each : waiting_) doses_.give(each, event.time);
    waiting_.clear();
    return status;
  }

 private:
  void reset(double t) {
    for (int i = 0; i < length(initial_.value); ++i)
      doses_.change(i, 0, initial_[i]);
    doses_.clear(t);
    path_.forget_past(t);
  }

  Path& path_;
  bool is_active_;
  Doses doses_;
  SteadyDosing steady_;
  TracedState initial_;
  std::vector<Delivery> waiting_;
  Pass pass_ = Pass::first;
};

}  // namespace eabf

#endif
