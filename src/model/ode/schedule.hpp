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

  // Writes the value, slope and origin of the piece that holds `t`.
  void piece(double t, double* out) const {
    const auto after = std::upper_bound(time.begin(), time.end(), t);
    const int i = std::max(0, static_cast<int>(after - time.begin()) - 1);
    const bool sloped = linear && i + 1 < length(time);
    out[0] = value[i];
    out[1] = sloped ? (value[i + 1] - value[i]) / (time[i + 1] - time[i]) : 0;
    out[2] = time[i];
  }
};

struct Schedule {
  std::vector<Event> events;  // in order of time
  std::vector<Forcing> forcings;
  std::vector<double> stops;  // where the mesh must break, in order

  void find_stops(const Design& design, int group, double t0,
                  const std::vector<double>& breaks) {
    stops.assign(design.time.begin() + design.group_start[group],
                 design.time.begin() + design.group_start[group + 1]);
    const double end = stops.empty() ? t0 : stops.back();
    const auto add = [&](double t) {
      if (t >= t0 && t < end) stops.push_back(t);
    };
    std::for_each(breaks.begin(), breaks.end(), add);
    for (const Event& event : events) add(event.time);
    for (const Forcing& forcing : forcings) {
      std::for_each(forcing.time.begin(), forcing.time.end(), add);
    }
    std::sort(stops.begin(), stops.end());
    stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
  }
};

}  // namespace eabf

#endif
