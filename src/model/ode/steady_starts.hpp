// The steady states that groups start from, at one set of parameters. Groups
// that settle under the same conditions share one.
#ifndef EABF_MODEL_ODE_STEADY_STARTS_HPP
#define EABF_MODEL_ODE_STEADY_STARTS_HPP

#include <algorithm>
#include <array>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

struct SteadyStart {
  std::vector<double> key;  // all that decides it
  // For each pass: the state, and which events' conditions are true there.
  std::array<std::vector<double>, 2> state;
  std::array<std::vector<char>, 2> truths;
  std::array<std::vector<int>, 2> traced;  // the state, for derivatives
  std::vector<double> error;               // of an exact pass
  unsigned flags = 0;
};

class SteadyStarts {
 public:
  void forget() { count_ = 0; }

  const SteadyStart* find(const std::vector<double>& key) const {
    // Groups that share one tend to come together, so the last few will do.
    for (int i = count_ - 1; i >= std::max(0, count_ - kMostSearched); --i) {
      if (starts_[i].key == key) return &starts_[i];
    }
    return nullptr;
  }

  // Its memory is reused from earlier parameters.
  SteadyStart& add(const std::vector<double>& key) {
    if (count_ == length(starts_)) starts_.emplace_back();
    SteadyStart& start = starts_[count_++];
    start.key = key;
    start.flags = 0;
    return start;
  }

  void drop_last() { --count_; }

 private:
  static constexpr int kMostSearched = 64;
  std::vector<SteadyStart> starts_;
  int count_ = 0;
};

}  // namespace eabf

#endif
