#include "model/ode/implicit/implicit_layer.hpp"

#include <algorithm>

#include "model/ode/implicit/implicit_values.hpp"

namespace eabf {

ImplicitLayer::ImplicitLayer(const PathContext& context, OdeState& state,
                             TimeSwitches& switches,
                             EventFunctions& event_functions,
                             Triggers& triggers)
    : system_(context.system),
      observer_(context.observer),
      values_(system_.implicit()),
      delays_(is_active() ? values_->delays() : nullptr),
      state_(state),
      switches_(switches),
      event_functions_(event_functions),
      triggers_(triggers),
      needs_each_stop_(delays_ != nullptr && values_->is_read_by_outputs()),
      has_tests_(is_active() && event_functions.count() > 0) {}

void ImplicitLayer::use(const Level& level, Pass pass) {
  const double first = level.tolerance > 0
                           ? std::min(1e-3 * level.tolerance, 1e-7)
                           : level.steady_tolerance;
  accuracy_ = std::max(pass == Pass::second ? first / 32 : first, 1e-14);
}

bool ImplicitLayer::start(const Schedule& schedule, double t) {
  const Equations& equations = system_.equations();
  double* const registers = system_.registers();
  const double* const y = state_.value.data();
  const int flag = equations.steady_start.flag;
  const bool is_resting = flag >= 0 && registers[flag] != 0;
  for (const int held : equations.event_functions.registers)
    registers[held] = 0;
  if (!values_->start({&schedule, t, accuracy_, is_resting, &observer_}, y))
    return false;
  if (delays_ != nullptr && !schedule.stops.empty()) {
    for (const double delay :
         system_.hidden_delays(t, schedule.stops.back(), y))
      delays_->add_delay(delay);
  }
  switches_.use(schedule);
  switches_.freeze_at(t);
  event_functions_.restart();
  event_functions_.settle(t, y);
  return values_->seed(t, y);
}

void ImplicitLayer::note_break() {
  if (delays_ != nullptr) delays_->note_break();
}

void ImplicitLayer::end_segment(double t, const CrossingFinder& crossings) {
  if (delays_ == nullptr) return;
  if (switches_.has_any_at(t)) delays_->note_break();
  for (const CrossingFinder::Crossed& each : crossings.crossed()) {
    if (!delays_->is_era(
            system_.equations().event_functions.registers[each.function]))
      delays_->note_break();
  }
}

void ImplicitLayer::reach_breaks(double t, bool is_observing) {
  if (delays_ == nullptr) return;
  const Quantity shift = delays_->shift_of_break(t, is_observing);
  if (shift != kFixed) triggers_.move_break(shift, t, state_.value.data());
}

void ImplicitLayer::pass_breaks(double t, bool is_observing) {
  if (delays_ == nullptr) return;
  reach_breaks(t, is_observing);
  if (!delays_->pass_breaks(t, is_observing)) return;
  switches_.forget();
  event_functions_.refresh();
}

bool ImplicitLayer::enter(const Segments& stops, bool jumps_at_once,
                          double& to) {
  const double* const y = state_.value.data();
  if (delays_ != nullptr)
    to = stops.cut_at(delays_->enter(stops.from, y, jumps_at_once), to);
  system_.enter_segment(stops.from, to);
  return values_->enter(stops.from, y);
}

void ImplicitLayer::swap_roots(int row) { values_->swap_roots(row); }

Failure ImplicitLayer::failure() const {
  return is_active() ? values_->failure() : Failure{};
}

bool ImplicitLayer::has_lost_history() const {
  return delays_ != nullptr && delays_->has_lost_history();
}

void ImplicitLayer::keep_all(bool keeps) {
  if (delays_ != nullptr) delays_->keep_all(keeps);
}

}  // namespace eabf
