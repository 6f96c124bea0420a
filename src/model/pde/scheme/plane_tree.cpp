#include "model/pde/scheme/plane_tree.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace eabf {
namespace {

struct PlaneCut {
  int stretch = -1;
  // Whether it is on a break, and the nodes on its smaller side.
  std::pair<bool, int> gain{false, 0};
  bool passes_break = false;  // there is one among the stretches
};

PlaneCut best_cut(const Line& line, int from, int end) {
  int all = 0, before = 0;
  for (int k = from; k < end; ++k) all += line[k].degree;
  PlaneCut best;
  for (int k = from + 1; k < end; ++k) {
    before += line[k - 1].degree;
    const int smaller = std::min(before, all - before);
    const std::pair<bool, int> own{line[k].follows_switch && 8 * smaller >= all,
                                   smaller};
    best.passes_break = best.passes_break || line[k].follows_switch;
    if (own <= best.gain) continue;
    best.gain = own;
    best.stretch = k;
  }
  return best;
}

struct PlaneDissector {
  const Lines& lines;
  const std::vector<char>& unlike;
  const std::function<std::vector<int>(int)>& unknowns_of;
  Dissection& tree;

  // Either may be -1, for no node.
  int join(int a, int b) const {
    return a < 0 || b < 0 ? std::max(a, b) : tree.join(a, b);
  }

  // Within a patch, `late` gathers its unlike elements. Each call halves the
  // elements, or nearly.
  // NOLINTNEXTLINE(misc-no-recursion)
  int dissect(std::array<int, 2> from, std::array<int, 2> end,
              int* late) const {
    const PlaneCut along = best_cut(lines[0], from[0], end[0]),
                   up = best_cut(lines[1], from[1], end[1]);
    if (late == nullptr && !along.passes_break && !up.passes_break) {
      int own = -1;
      const int rest = dissect(from, end, &own);
      return join(rest, own);
    }
    if (late != nullptr && along.stretch < 0 && up.stretch < 0) {
      const int e = from[0] + from[1] * length(lines[0]),
                leaf =
                    tree.add_leaf(e, unknowns_of(e), lines[0][from[0]].degree);
      if (unlike[e] == 0) return leaf;
      *late = join(*late, leaf);
      return -1;
    }
    const int axis = up.gain > along.gain ? 1 : 0;
    std::array<int, 2> lower_end = end, upper_from = from;
    lower_end[axis] = upper_from[axis] = (axis == 0 ? along : up).stretch;
    const int lower = dissect(from, lower_end, late);
    return join(lower, dissect(upper_from, end, late));
  }
};

}  // namespace

void dissect_plane(const Lines& lines, const std::vector<char>& unlike,
                   const std::function<std::vector<int>(int)>& unknowns_of,
                   Dissection& tree) {
  PlaneDissector{lines, unlike, unknowns_of, tree}.dissect(
      {0, 0}, {length(lines[0]), length(lines[1])}, nullptr);
}

}  // namespace eabf
