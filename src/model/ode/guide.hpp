// The mesh that a first pass laid out, with each step halved, for a second pass
// to follow.
#ifndef EABF_MODEL_ODE_GUIDE_HPP
#define EABF_MODEL_ODE_GUIDE_HPP

#include <cmath>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

// Times are counted from the start of their segment, so that a fast start late
// in the run resolves.
class Guide {
 public:
  void clear() { points_.clear(); }
  void rewind(bool halves) {
    next_ = 0;
    halves_ = halves;
  }

  // Called at the start of each segment, which may be one that is tried again.
  void lay_from(double from) {
    while (!points_.empty() && points_.back().since(from) > 0)
      points_.pop_back();
  }
  void follow_from(double from) {
    while (next_ > 0 && points_[next_ - 1].since(from) > 0) --next_;
  }

  void lay(double from, double start, double end) {
    points_.push_back({from, start + (end - start) / 2, true});
    points_.push_back({from, end, false});
  }

  // The first point after `done`, or else the end of the segment.
  double after(double from, double done, double span) {
    for (; next_ < length(points_); ++next_) {
      const Point& point = points_[next_];
      if (point.is_half && !halves_) continue;
      // An event on the state starts the two passes' segments at other times.
      const double slack =
          point.from == from ? 0 : 16 * kEpsilon * (std::fabs(from) + span);
      const double time = point.since(from);
      if (time > done + slack) return time < span - slack ? time : span;
    }
    return span;
  }

 private:
  struct Point {
    double from, elapsed;
    bool is_half;
    double since(double start) const { return (from - start) + elapsed; }
  };

  std::vector<Point> points_;
  int next_ = 0;
  bool halves_ = true;
};

}  // namespace eabf

#endif
