#include "model/pde/widening.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

// Where the error falls as slowly as it can, as 1 over the logarithm of the
// elements' width, it is at most so many times the difference: with layers, and
// with none.
constexpr double kMostWidening = 8, kMostUngradedWidening = 16;
// Where elements do not follow a break, the error falls unevenly, and two
// levels may agree by chance in every place at once. The estimate is then at
// least this share of the difference from a third.
constexpr double kThirdShare = 0.4;
// A switch is at most half a point from its place, on a mesh twice as fine.
constexpr double kDoubtedShare = 0.25;
// The difference that stands for one of unknown size.
constexpr double kUnknownGap = 1e100;

// How far the finest layer lies below its element, in e-folds.
double layer_depth(const PdeLevel& level) {
  double depth = std::log(level.parts);
  for (const double share : level.layer_shares) depth -= std::log(share);
  return depth;
}

}  // namespace

template <class Body>
void Widening::each_cell(const Solution& out, const Body& body) const {
  const std::vector<int>& starts = spec_.design.group_start;
  for (std::size_t first = 0; first < out.value.size();
       first += spec_.design.points()) {
    for (int point = starts[course_.group]; point < starts[course_.group + 1];
         ++point)
      body(first + point);
  }
}

// Each difference becomes size(cell, its own size), if that is larger.
template <class Size>
void Widening::widen_each(Solution& out, const Size& size) const {
  each_cell(out, [&](std::size_t cell) {
    const double value = out.value[cell], gap = out.other[cell] - value,
                 wider = size(cell, std::fabs(gap));
    if (wider > std::fabs(gap) && wider < kInfinity)
      out.other[cell] = value + std::copysign(wider, gap);
  });
}

// Beside a singular corner the error falls as the finest layer's width to
// twice the exponent. This is the difference over the error that is left.
double Widening::corner_gain(double exponent) const {
  return std::expm1(2 * exponent *
                    (layer_depth(spec_.ladder[level_]) -
                     layer_depth(spec_.ladder[level_ - 1])));
}

bool Widening::solve_extra(int level, const Solution& like) {
  extra_.value.resize(like.value.size());
  return level >= 0 && solver_.solve(course_, level, extra_) == Status::solved;
}

// Two differences of one sign also show how slowly the error falls.
void Widening::widen_for_breaks(Solution& out) {
  if (!solve_extra(level_ - 2, out)) {
    return widen_each(
        out, [](std::size_t, double gap) { return kMostWidening * gap; });
  }
  const auto log_parts = [this](int back) {
    return std::log(spec_.ladder[level_ - back].parts);
  };
  const double stretch =
      (log_parts(1) - log_parts(2)) / (log_parts(0) - log_parts(1));
  widen_each(out, [&](std::size_t cell, double) {
    const double fine = values_[level_][cell],
                 middle = values_[level_ - 1][cell],
                 coarse = extra_.value[cell];
    const double ratio =
        finite_or_zero(stretch * (fine - middle) / (middle - coarse));
    const double times =
        ratio < 1 ? std::min(ratio / (1 - ratio), kMostUngradedWidening)
                  : kMostUngradedWidening;
    return std::max(kThirdShare * std::fabs(coarse - fine),
                    times * std::fabs(fine - middle));
  });
}

// No difference shows an error that the levels share, so the coarser is
// solved again with that at its worst. The finer has this `share` of the
// change.
void Widening::add_doubts(double share, Solution& out) {
  course_.doubts = true;
  const bool is_solved = solve_extra(level_ - 1, out);
  course_.doubts = false;
  widen_each(out, [&](std::size_t cell, double gap) {
    return is_solved ? gap + share * std::fabs(extra_.value[cell] -
                                               values_[level_ - 1][cell])
                     : kUnknownGap;
  });
}

void Widening::note(int level, const Solution& out) {
  level_ = level;
  hidden_ = course_.hidden;
  if (!spec_.formulas.has_loose_breaks && !spec_.formulas.grades_jumps) return;
  values_[level].resize(out.value.size());
  each_cell(out,
            [&](std::size_t cell) { values_[level][cell] = out.value[cell]; });
}

void Widening::widen(Solution& out) {
  widen_beside(spec_, course_.group, solver_.resolution(level_)->beside,
               solver_.resolution(level_ - 1)->beside, out);
  const Scheme::Exponents least =
      solver_.resolution(level_)->matrix.least_exponents();
  const double scale =
      std::clamp(1 / corner_gain(least.plain), 1.0, kMostWidening);
  widen_each(out, [scale](std::size_t, double gap) { return scale * gap; });
  if (spec_.formulas.has_loose_breaks) widen_for_breaks(out);
  if (least.relieved < 1)
    add_doubts(1 / (1 + corner_gain(least.relieved)), out);
  if (hidden_.edge && spec_.formulas.dimensions == 1 &&
      spec_.formulas.has_loose_breaks)
    add_doubts(kDoubtedShare, out);
  if (hidden_.peak)
    widen_each(out, [](std::size_t, double) { return kUnknownGap; });
}

}  // namespace eabf
