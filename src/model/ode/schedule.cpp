#include "model/ode/schedule.hpp"

#include <algorithm>

namespace eabf {

void Schedule::find_stops(const Design& design,
                          const std::vector<int>& observed) {
  points = observed;
  stops.clear();
  for (const int point : points) stops.push_back(design.time[point]);
  std::vector<double> times = other_breaks;
  const double end = stops.back();
  for (const Event& event : events) times.push_back(event.time);
  for (const int point : points) {
    if (design.seen_by(point) > 0) times.push_back(design.time[point]);
  }
  for (const Forcing& forcing : forcings) {
    times.insert(times.end(), forcing.time.begin(), forcing.time.end());
  }
  for (const double t : times) {
    if (t >= start && t < end) stops.push_back(t);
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

Schedule Schedule::held_at(double t, double seen) const {
  Schedule held;
  held.start = t;
  for (const Forcing& forcing : forcings) {
    double piece[3];
    forcing.piece(t, seen, piece);
    held.forcings.push_back({{t}, {piece[0] + piece[1] * (t - piece[2])}});
  }
  return held;
}

}  // namespace eabf
