#include "model/ode/triggers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

Triggers::Triggers(OdeSystem& system, EventFunctions& event_functions,
                   Recorder& recorder, PathObserver& observer)
    : system_(system),
      event_functions_(event_functions),
      recorder_(recorder),
      observer_(observer),
      triggers_(system.equations().triggers),
      truths_(triggers_.size()),
      has_turned_(triggers_.size()) {
  for (const Trigger& trigger : triggers_) {
    if (trigger.keeps_peak && !trigger.states.empty())
      peaks_.push_back(length(values_));
    const std::size_t count = trigger.values.results.size();
    values_.push_back(
        {std::vector<double>(count), std::vector<Quantity>(count)});
    has_early_ = has_early_ || trigger.seen_at_once;
  }
}

double Triggers::next_due() const {
  double first = kInfinity;
  for (const Waiting& event : queue_) first = std::min(first, event.time.value);
  return first;
}

void Triggers::arm(double t0, double just_before, double span, const double* y,
                   const std::vector<char>* carried) {
  span_ = span > 0 ? span : 1;
  event_functions_.restart();
  // A comparison of the time with a state can turn true at t0 too.
  const bool looks_back = carried == nullptr && !triggers_.empty();
  event_functions_.settle(looks_back ? just_before : t0, y);
  for (int k = 0; k < length(triggers_); ++k) {
    const Before before = triggers_[k].before;
    const bool was_true =
        carried != nullptr ? (*carried)[k] != 0 : before != Before::no;
    truths_[k] = static_cast<char>(was_true &&
                                   (before != Before::evaluate || is_true(k)));
    has_turned_[k] = 0;
  }
  if (looks_back) {
    event_functions_.restart();
    event_functions_.settle(t0, y);
  }
  last_fired_ = -1;
  after_event_ = met_tie_ = false;
  queue_.clear();
}

void Triggers::rearm(double t, const double* y) {
  if (triggers_.empty()) return;
  event_functions_.settle(t, y);
  for (int k = 0; k < length(triggers_); ++k) {
    if (!is_true(k)) truths_[k] = 0;
  }
}

void Triggers::note(const std::vector<CrossingFinder::Crossed>& crossed) {
  if (!triggers_.empty()) {
    for (const auto& each : crossed) event_functions_.touch(each.function);
    event_functions_.refresh();
    notice(Moment::there);
  }
  for (const auto& each : crossed)
    event_functions_.cross(each.function, each.gap, each.beyond, each.margin);
  event_functions_.refresh();
}

Reaction Triggers::react(double t, double* y, Moment moment) {
  bool changed = false;
  for (int round = 0; round < kLongestCascade; ++round) {
    changed = event_functions_.settle(t, y) || changed;
    notice(moment);
    if (!enqueue(t, y, moment)) return Reaction::bad_delay;
    const int next = choose(t, y, moment);
    if (next >= 0) {
      const Waiting event = std::move(queue_[next]);
      queue_.erase(queue_.begin() + next);
      fire(event, t, y);
    } else if (moment != Moment::leaving || !system_.holds_outcomes() ||
               !event_functions_.depart(t, y,
                                        std::exchange(after_event_, false))) {
      return changed ? Reaction::changed : Reaction::none;
    }
    changed = true;
  }
  return Reaction::endless;
}

void Triggers::keep_peaks(double t, double* y) {
  for (const int k : peaks_) {
    const Values& values = evaluate(k, t, y);
    if (values.numbers[0] != y[triggers_[k].states[0]] ||
        values.numbers.back() != y[triggers_[k].states.back()])
      assign(k, values, y);
  }
}

void Triggers::move_break(Quantity shift, double t, const double* y) {
  observer_.move_break(shift, t, y);
  if (shift == kFixed) return;
  for (const int k : peaks_)
    observer_.assign(k, evaluate(k, t, y).quantities.data());
}

void Triggers::notice(Moment moment) {
  for (int k = 0; k < length(triggers_); ++k) {
    if (!may_act(k, moment)) continue;
    if (is_true(k) && truths_[k] == 0) has_turned_[k] = 1;
    truths_[k] = static_cast<char>(is_true(k));
  }
  const auto is_cancelled = [this](const Waiting& event) {
    return !triggers_[event.trigger].persistent && truths_[event.trigger] == 0;
  };
  queue_.erase(std::remove_if(queue_.begin(), queue_.end(), is_cancelled),
               queue_.end());
}

bool Triggers::enqueue(double t, const double* y, Moment moment) {
  for (int k = 0; k < length(triggers_); ++k) {
    if (has_turned_[k] == 0 || !may_act(k, moment)) continue;
    has_turned_[k] = 0;
    const Trigger& trigger = triggers_[k];
    Waiting event{k, {t}, false, {}};
    if (trigger.simultaneous || trigger.is_timed)
      event.values = evaluate(k, t, y);
    const int at = length(trigger.states);
    if (trigger.is_timed && event.values.numbers[at] != 0) {
      const double delay = event.values.numbers[at];
      if (!(delay > 0)) {
        last_fired_ = k;
        return false;
      }
      const Quantity now = observer_.place().shift;
      event.time = {t + delay,
                    observer_.sum(1, now, 1, event.values.quantities[at])};
      event.is_delayed = true;
    }
    queue_.push_back(std::move(event));
  }
  return true;
}

int Triggers::choose(double t, const double* y, Moment moment) {
  due_.clear();
  for (int i = 0; i < length(queue_); ++i) {
    if (may_act(queue_[i].trigger, moment) &&
        is_reached(queue_[i].time.value, t))
      due_.push_back(i);
  }
  if (due_.size() < 2) return due_.empty() ? -1 : due_[0];
  int best = due_[0];
  double highest = priority(queue_[best].trigger, t, y);
  bool is_tied = false;
  for (int i = 1; i < length(due_); ++i) {
    const int k = queue_[due_[i]].trigger;
    const double own = priority(k, t, y);
    if (own < highest) continue;
    is_tied = own == highest && (is_tied || k != queue_[best].trigger);
    if (own > highest || k < queue_[best].trigger) best = due_[i];
    highest = own;
  }
  met_tie_ = met_tie_ || (is_tied && highest > -kInfinity &&
                          triggers_[queue_[best].trigger].ties_by_chance);
  return best;
}

double Triggers::priority(int k, double t, const double* y) {
  if (!triggers_[k].is_timed) return -kInfinity;
  std::vector<double>& numbers = values_[k].numbers;
  system_.run(triggers_[k].values, t, y, numbers.data());
  return std::isnan(numbers.back()) ? -kInfinity : numbers.back();
}

const Triggers::Values& Triggers::evaluate(int k, double t, const double* y) {
  system_.run(triggers_[k].values, t, y, values_[k].numbers.data());
  observer_.evaluate(k, values_[k].quantities.data());
  return values_[k];
}

void Triggers::fire(const Waiting& event, double t, double* y) {
  const int k = event.trigger;
  const Trigger& trigger = triggers_[k];
  if (event.is_delayed) move_break(event.time.quantity, t, y);
  const Values& given = trigger.simultaneous ? event.values : evaluate(k, t, y);
  std::vector<int> moved = event_functions_.using_any(trigger.states);
  if (moved.empty()) return assign(k, given, y);
  moved.erase(std::unique(moved.begin(), moved.end()), moved.end());
  const double moment = kMoment * (std::fabs(t) + span_), soon = t + moment;
  std::vector<double> later(system_.states()), values = given.numbers;
  system_.derivatives(t, y, later.data());
  for (int i = 0; i < length(later); ++i) later[i] = y[i] + moment * later[i];
  const std::vector<double> before = event_functions_.gaps(t, y),
                            before_soon =
                                event_functions_.gaps(soon, later.data());
  if (!event.is_delayed || !trigger.simultaneous)
    system_.run(trigger.values, soon, later.data(), values.data());
  for (int i = 0; i < length(trigger.states); ++i)
    later[trigger.states[i]] = values[i];
  const std::vector<double> after_soon =
      event_functions_.gaps(soon, later.data());
  assign(k, given, y);
  const std::vector<double> after = event_functions_.gaps(t, y);
  for (const int j : moved) {
    event_functions_.redirect(j, {before[j], before_soon[j]},
                              {after[j], after_soon[j]});
  }
}

void Triggers::assign(int k, const Values& values, double* y) {
  for (int i = 0; i < length(triggers_[k].states); ++i) {
    const int state = triggers_[k].states[i];
    recorder_.gain(state, values.numbers[i] - y[state]);
    y[state] = values.numbers[i];
    recorder_.note_size(state, y[state]);
  }
  observer_.assign(k, values.quantities.data());
  last_fired_ = k;
  after_event_ = true;
}

}  // namespace eabf
