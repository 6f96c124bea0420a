// What happens to one group along the time axis.
#ifndef EABF_MODEL_ODE_SCHEDULE_HPP
#define EABF_MODEL_ODE_SCHEDULE_HPP

#include <algorithm>
#include <vector>

#include "model/design.hpp"

namespace eabf {

// The state becomes keep * state + add, which covers deSolve's three methods.
struct Event {
  double time;
  int state;
  double keep;
  double add;

  double change(double value) const { return (keep - 1) * value + add; }
};

struct Forcing {
  std::vector<double> time, value;
  bool linear = true;

  // Writes the value, slope and origin of the piece that holds `t`, and returns
  // its end.
  double piece(double t, double* out) const {
    const auto after = std::upper_bound(time.begin(), time.end(), t);
    const int i = std::max(0, static_cast<int>(after - time.begin()) - 1);
    const bool sloped = linear && i + 1 < length(time);
    out[0] = value[i];
    out[1] = sloped ? (value[i + 1] - value[i]) / (time[i + 1] - time[i]) : 0;
    out[2] = time[i];
    if (after == time.end()) return kInfinity;
    return *after;
  }
};

struct Schedule {
  std::vector<Event> events;  // in order of time
  std::vector<Forcing> forcings;
  std::vector<double> other_breaks;
  std::vector<int> points;  // of the design, in order of time
  // The finite times at which the state is needed, in order. Those that are
  // `breaks` may change the equations or the state; the rest are observations.
  std::vector<double> stops;
  std::vector<int> breaks;  // for each stop, the first break at or after it

  void find_stops(const Design& design, const std::vector<int>& observed,
                  double t0) {
    points = observed;
    stops.clear();
    for (const int point : points) stops.push_back(design.time[point]);
    std::vector<double> times = other_breaks;
    const double end = stops.back();
    for (const Event& event : events) times.push_back(event.time);
    for (const Forcing& forcing : forcings) {
      times.insert(times.end(), forcing.time.begin(), forcing.time.end());
    }
    for (const double t : times) {
      if (t >= t0 && t < end) stops.push_back(t);
    }
    std::sort(times.begin(), times.end());
    std::sort(stops.begin(), stops.end());
    stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
    if (end == kInfinity) stops.pop_back();
    breaks.resize(stops.size());
    for (int i = length(stops) - 1; i >= 0; --i) {
      const bool is_break =
          i + 1 == length(stops) ||
          std::binary_search(times.begin(), times.end(), stops[i]);
      breaks[i] = is_break ? i : breaks[i + 1];
    }
  }

  // The forcings as they are at `t`, for ever.
  Schedule held_at(double t) const {
    Schedule held;
    for (const Forcing& forcing : forcings) {
      double piece[3];
      forcing.piece(t, piece);
      held.forcings.push_back({{t}, {piece[0] + piece[1] * (t - piece[2])}});
    }
    return held;
  }
};

}  // namespace eabf

#endif
