// Approximations to a population, which R keeps as plain numbers.
#ifndef EABF_R_ATLAS_H
#define EABF_R_ATLAS_H

#include <algorithm>
#include <vector>

#include "population/approximation.hpp"
#include "r_eigen.h"

namespace eabf::r {

// In the order in which R keeps them. `numbers(start, count)` reads or writes
// some, and `resize(part, rows, columns)` comes first for a matrix.
template <class Numbers, class Resize>
void each_part(Approximation& all, const Division& division,
               const Numbers& numbers, const Resize& resize) {
  const auto matrix = [&](auto& part, int rows, int columns) {
    resize(part, rows, columns);
    numbers(part.data(), part.size());
  };
  const auto site = [&](Site& own, const UnitSpec& unit) {
    matrix(own.centre, unit.own, 1);
    matrix(own.gradient, unit.own, 1);
    matrix(own.curvature, unit.own, unit.own);
    matrix(own.coupling, unit.own, unit.seen());
    numbers(&own.log_height, 1);
    numbers(&own.share, 1);
  };
  const int shared = length(division.shared);
  matrix(all.shared, shared, 1);
  matrix(all.gradient, shared, 1);
  matrix(all.dilution, shared, 1);
  matrix(all.bends, shared, 1);
  matrix(all.curvature, shared, shared);
  numbers(&all.log_likelihood, 1);
  all.units.resize(division.units.size());
  for (int unit = 0; unit < length(all.units); ++unit) {
    constexpr double kMostSites = 100;
    UnitApproximation& own = all.units[unit];
    site(own.expansion, division.units[unit]);
    double count = length(own.learnt);
    numbers(&count, 1);
    own.learnt.resize(count > 0 && count < kMostSites ? static_cast<int>(count)
                                                      : 0);
    for (Site& learnt : own.learnt) site(learnt, division.units[unit]);
  }
}

inline std::vector<double> flatten(Approximation approximation,
                                   const Division& division) {
  std::vector<double> flat;
  each_part(
      approximation, division,
      [&](const double* start, Eigen::Index count) {
        flat.insert(flat.end(), start, start + count);
      },
      [](auto&, int, int) {});
  return flat;
}

inline Approximation read_approximation(const Value& value,
                                        const Division& division) {
  Approximation approximation;
  const double* next = value.data(value.size());
  const double* const end = next + value.size();
  each_part(
      approximation, division,
      [&](double* start, Eigen::Index count) {
        value.require(count <= end - next);
        std::copy_n(next, count, start);
        next += count;
      },
      [](auto& part, int rows, int columns) { part.resize(rows, columns); });
  value.require(next == end);
  return approximation;
}

inline Atlas read_atlas(const Value& value, const Division& division) {
  Atlas atlas;
  for (const Value& item : value["approximations"].items())
    atlas.approximations.push_back(read_approximation(item, division));
  atlas.regions =
      division.searched.empty()
          ? Components(atlas.approximations.size())
          : read_mixture(value["regions"], length(division.searched));
  atlas.has_basins =
      !value["has_basins"].is_null() && value["has_basins"].flag();
  value.require(!atlas.regions.empty() &&
                atlas.regions.size() == atlas.approximations.size());
  return atlas;
}

}  // namespace eabf::r

#endif
