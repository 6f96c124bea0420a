#ifndef EABF_MODEL_DESIGN_HPP
#define EABF_MODEL_DESIGN_HPP

#include <cmath>
#include <numeric>
#include <set>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

inline std::vector<int> whole_numbers(int from, int end) {
  std::vector<int> numbers(end - from);
  std::iota(numbers.begin(), numbers.end(), from);
  return numbers;
}

// Where a model is observed, and where its inputs come from.
struct Design {
  std::vector<double> time;          // of each point; sorted within a group
  std::vector<int> group_start;      // with the number of points at the end
  std::vector<int> input_parameter;  // -1 for a covariate
  // Every input of one group, then the next. For a parameter, this has how far
  // the group's own comes after `input_parameter`.
  std::vector<double> covariates;
  // The same for the values that stand where a parameter's offset is -1. May be
  // empty.
  std::vector<double> measured;
  // For each point, the events at its time that come before it. A dose whose
  // steady state has been reached counts as a half. May be empty.
  std::vector<double> events_seen;

  int points() const { return length(time); }
  int groups() const { return length(group_start) - 1; }
  int inputs() const { return length(input_parameter); }

  double seen_by(int point) const {
    return events_seen.empty() ? 0 : events_seen[point];
  }

  std::vector<int> points_of(int group) const {
    return whole_numbers(group_start[group], group_start[group + 1]);
  }

  // Or -1.
  int parameter_of(int input, int group) const {
    const int first = input_parameter[input];
    const double offset = covariates[group * inputs() + input];
    return first < 0 || offset < 0 ? -1 : first + static_cast<int>(offset);
  }

  // Of an input that is no parameter in this group.
  double known_value(int input, int group) const {
    return (input_parameter[input] < 0 ? covariates
                                       : measured)[group * inputs() + input];
  }

  // Those that the model uses, in order.
  std::vector<int> parameters() const {
    std::set<int> used;
    for (int i = 0; i < inputs(); ++i) {
      for (int group = 0; group < groups() && input_parameter[i] >= 0; ++group)
        used.insert(parameter_of(i, group));
    }
    used.erase(-1);
    return {used.begin(), used.end()};
  }

  void gather_inputs(const double* parameters, int group, double* out) const {
    for (int i = 0; i < inputs(); ++i) {
      const int index = parameter_of(i, group);
      out[i] = index >= 0 ? parameters[index] : known_value(i, group);
    }
  }
};

// Whether `now` is past `time`, or within the rounding of a sum of times.
inline bool is_reached(double time, double now) {
  return time <= now + 1e-13 * std::fabs(now);
}

// The fewest equal steps, none longer than `step`, that cover `span`. The slack
// keeps rounding in the times from adding one.
inline double steps_to_cover(double span, double step) {
  const double steps = span / step * (1 - 1e-10);
  return steps < 1e15 ? static_cast<double>(static_cast<long long>(steps) + 1)
                      : kInfinity;
}

}  // namespace eabf

#endif
