#ifndef EABF_CONTROLLER_SHARES_HPP
#define EABF_CONTROLLER_SHARES_HPP

#include <algorithm>
#include <vector>

#include "support/numbers.hpp"

namespace eabf {

// The cap on each of `sizes` that brings their sum down to `allowed`. What the
// small ones leave unused goes to the rest. Sorts `sizes`.
inline double fair_share(std::vector<double>& sizes, double allowed) {
  std::sort(sizes.begin(), sizes.end());
  int left = length(sizes);
  for (const double size : sizes) {
    if (size * left > allowed || left == 1) break;
    allowed -= size;
    --left;
  }
  return allowed / left;
}

}  // namespace eabf

#endif
