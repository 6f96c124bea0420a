// What happens to one group along the time axis.
#ifndef EABF_MODEL_ODE_SCHEDULE_HPP
#define EABF_MODEL_ODE_SCHEDULE_HPP

#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

#include "model/design.hpp"

namespace eabf {

// What a dose at steady state does with the amounts from before it.
enum class Steady { no, replacing, added };

// In place of a rate or a duration that the model gives.
constexpr double kModelled = -1;

// The state becomes keep * state + add, which covers deSolve's three methods.
// With a `compartment`, it is a dose of `add`, of which the share `keep`
// arrives.
struct Event {
  double time;
  int state;
  double keep;
  double add;
  int compartment = -1;
  bool resets = false;  // every state, before any dose
  Steady steady = Steady::no;
  double rate = 0, duration = 0;  // at most one is not zero
  double interval = 0;            // of a steady state
  int cycle = 1;       // the intervals after which the equations repeat
  bool waits = false;  // to be given with the next steady state at its time
  const double* record = nullptr;  // a value for each of Dosing::record
};

constexpr int kAllEvents = std::numeric_limits<int>::max();

struct Forcing {
  std::vector<double> time, value;
  bool linear = true;
  // For each knot, the events at its time that come before it; one that is
  // under way counts as a half. May be empty.
  std::vector<double> events_seen{};

  // Writes the value, slope and origin of the piece that holds `t` once `seen`
  // of the events there have happened, and returns its end.
  double piece(double t, double seen, double* out) const {
    const auto after = std::upper_bound(time.begin(), time.end(), t);
    int i = std::max(0, static_cast<int>(after - time.begin()) - 1);
    while (!events_seen.empty() && i > 0 && time[i] == t &&
           events_seen[i] > seen)
      --i;
    const bool sloped = linear && i + 1 < length(time) && time[i + 1] > time[i];
    out[0] = value[i];
    out[1] = sloped ? (value[i + 1] - value[i]) / (time[i + 1] - time[i]) : 0;
    out[2] = time[i];
    if (after == time.end()) return kInfinity;
    return *after;
  }
};

struct Schedule {
  double start = 0;  // the time of the initial values
  std::shared_ptr<const std::vector<double>> records;  // that events point to
  std::vector<Event> events;                           // in order of time
  std::vector<Forcing> forcings;
  std::vector<double> other_breaks;
  std::vector<int> points;  // of the design, in order of time
  // The finite times at which the state is needed, in order. Those that are
  // `breaks` may change the equations or the state; the rest are observations.
  std::vector<double> stops;
  std::vector<int> breaks;  // for each stop, the first break at or after it

  void find_stops(const Design& design, const std::vector<int>& observed);

  // The forcings as they are at `t`, for ever.
  Schedule held_at(double t, double seen = kAllEvents) const;
};

}  // namespace eabf

#endif
