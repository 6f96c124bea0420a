#include "population/importance.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

// This share of the common parameters' draws has one coordinate this many times
// as wide, for a knot that has a long tail.
constexpr double kWideShare = 0.3, kWidening = 4;

void draw_common(int df, Random& random, Eigen::VectorXd& standard) {
  draw_student(df, random, standard);
  const auto wide = static_cast<int>(random.uniform() * length(standard));
  if (random.uniform() < kWideShare) standard[wide] *= kWidening;
}

double log_common_density(int df, const Eigen::VectorXd& standard) {
  const int size = length(standard);
  const double squares = standard.squaredNorm();
  double wide = -kInfinity;
  for (int k = 0; k < size; ++k) {
    const double own =
        squares - square(standard[k]) * (1 - 1 / square(kWidening));
    wide = log_add(wide, -(df + size) / 2.0 * std::log1p(own / df));
  }
  return log_student_peak(df, size) +
         log_add(std::log(1 - kWideShare) + log_student_kernel(df, standard),
                 std::log(kWideShare / kWidening / size) + wide);
}

}  // namespace

Integral Importance::integrate(const double* searched, int pairs,
                               std::uint64_t key) {
  const std::vector<int> basins = regions_.basins_at(searched);
  if (basins.size() == 1) return over_region(basins[0], searched, pairs, key);
  const std::vector<double> shares = regions_.shares_at(searched);
  double total = 0;
  for (const int basin : basins) total += shares[basin];
  Random random(key);
  std::vector<Integral> parts;
  Integral all{-kInfinity, 0};
  for (const int basin : basins) {
    const double own = std::ceil(pairs * std::sqrt(shares[basin] / total));
    parts.push_back(over_region(
        basin, searched, static_cast<int>(std::max(1.0, own)), random.bits()));
    all.log_density = log_add(all.log_density, parts.back().log_density);
  }
  if (!(all.log_density > -kInfinity)) return {};
  double squares = 0;
  for (const Integral& part : parts) {
    const double weight = square(std::exp(part.log_density - all.log_density));
    if (weight == 0) continue;
    all.variance += weight * part.variance;
    squares += weight / part.least_effective;
  }
  all.least_effective = 1 / squares;
  return all;
}

Integral Importance::over_region(int region, const double* searched, int pairs,
                                 std::uint64_t key) {
  // Beside common parameters, the units' noise must stay small in each draw.
  constexpr int kUnitsForPair = 8, kMostDf = 100;
  const Approximation& approximation = regions_.approximation(region);
  Eigen::VectorXd shared = approximation.shared;
  division_.write_searched(searched, shared);
  const int size = length(division_.common);
  if (size == 0) return over_units(approximation, shared, pairs, key);
  if (!joint_.build(approximation, shared)) return {};
  const NormalLaw& law = joint_.law();
  const int df = std::min(6 + 2 * size, kMostDf);
  const int inner = 1 + population_.units() / kUnitsForPair;
  Random random(key);
  MeanWeight mean;
  Eigen::VectorXd standard(size), common;
  for (int pair = 0; pair < pairs; ++pair) {
    draw_common(df, random, standard);
    double log_sum = -kInfinity;
    for (const double sign : {1, -1}) {
      law.place(sign * standard, common);
      for (int k = 0; k < size; ++k) shared[division_.common[k]] = common[k];
      const std::uint64_t own_key = random.bits();
      if (!regions_.serves(region, shared)) continue;
      log_sum = log_add(
          log_sum,
          over_units(approximation, shared, inner, own_key).log_density);
    }
    mean.add(log_sum - std::log(2.0) - law.log_root -
             log_common_density(df, standard));
  }
  return {mean.log_mean(), mean.variance(), mean.effective()};
}

void Importance::draw(Worker& worker, int unit) {
  UnitDraws& own = draws_[unit];
  if (own.done % 2 == 0) {
    own.component = own.proposal.pick(own.random);
    draw_student(own.proposal.df(), own.random, own.standard);
  } else {
    own.standard = -own.standard;
  }
  own.proposal.law(own.component).place(own.standard, own.own);
  worker.begin(unit, own.own);
}

Integral Importance::over_units(const Approximation& approximation,
                                const Eigen::VectorXd& shared, int pairs,
                                std::uint64_t key) {
  Integral all{population_.share(shared).log_density(), 0, kInfinity};
  if (all.log_density == -kInfinity) return {};
  shift_.set(division_, approximation, shared);
  const auto begin = [&](Worker& worker, int unit) {
    UnitDraws& own = draws_[unit];
    own.proposal.build(worker, unit, approximation.units[unit], shift_,
                       UnitProposal::Weights::fixed);
    own.random = Random(key ^ static_cast<std::uint64_t>(unit));
    own.standard.resize(division_.units[unit].own);
    own.mean = {};
    own.done = 0;
    draw(worker, unit);
    return true;
  };
  const auto next = [&](Worker& worker, int unit) {
    UnitDraws& own = draws_[unit];
    const int size = length(own.own);
    const double log_weight = worker.value(unit).log_density() -
                              own.proposal.log_density(own.own) -
                              log_student_peak(own.proposal.df(), size);
    if (size == 0) {
      own.mean.add(log_weight);
      return false;
    }
    if (++own.done % 2 == 1) {
      own.first_of_pair = log_weight;
    } else {
      own.mean.add(log_add(own.first_of_pair, log_weight) - std::log(2.0));
    }
    if (own.done == 2 * pairs) return false;
    draw(worker, unit);
    return true;
  };
  population_.sweep(begin, next);
  for (const UnitDraws& own : draws_) {
    all.log_density += own.mean.log_mean();
    all.variance += own.mean.variance();
    if (own.own.size() > 0)
      all.least_effective = std::min(all.least_effective, own.mean.effective());
    all.units.push_back(own.mean);
  }
  return all;
}

}  // namespace eabf
