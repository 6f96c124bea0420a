// Says which of an atlas's approximations serves some shared parameters.
#ifndef EABF_POPULATION_REGIONS_HPP
#define EABF_POPULATION_REGIONS_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "population/approximation.hpp"

namespace eabf {

// A chain's region is drawn by its share at the searched parameters. Among
// basins it is instead their home, which the common parameters decide too.
class Regions {
 public:
  Regions(const Atlas& atlas, const Division& division)
      : atlas_(atlas),
        division_(division),
        mixture_(atlas.regions, length(division.searched)),
        shares_(atlas.regions.size(), 1.0 / length(atlas.regions)) {}

  const Approximation& approximation(int region) const {
    return atlas_.approximations[region];
  }

  const std::vector<double>& shares_at(const double* searched) {
    if (shares_.size() > 1 && !division_.searched.empty()) {
      mixture_.log_density(searched);
      shares_ = mixture_.shares();
    }
    return shares_;
  }

  int likeliest(const double* searched) {
    shares_at(searched);
    return static_cast<int>(std::max_element(shares_.begin(), shares_.end()) -
                            shares_.begin());
  }

  // Those that divide the common parameters among them there.
  std::vector<int> basins_at(const double* searched) {
    const int first = likeliest(searched);
    if (!atlas_.has_basins) return {first};
    std::vector<int> basins;
    for (int k = 0; k < length(shares_); ++k) {
      if (atlas_.regions[k].mode == atlas_.regions[first].mode)
        basins.push_back(k);
    }
    return basins;
  }

  int home(const Eigen::VectorXd& shared) {
    const std::vector<int> basins =
        basins_at(division_.searched_of(shared).data());
    int nearest = basins[0];
    double least = kInfinity;
    for (int k = 0; k < length(basins) && basins.size() > 1; ++k) {
      const double distance = distance_from(basins[k], shared);
      if (!(distance < least)) continue;
      least = distance;
      nearest = basins[k];
    }
    return nearest;
  }

  bool serves(int region, const Eigen::VectorXd& shared) {
    return !atlas_.has_basins || home(shared) == region;
  }

  int draw(const Eigen::VectorXd& shared, Random& random) {
    return atlas_.has_basins ? home(shared) : draw_by_share(shared, random);
  }

  // The log of the chance that draw() gives `region`.
  double log_chance(const Eigen::VectorXd& shared, int region) {
    if (atlas_.has_basins) return serves(region, shared) ? 0 : -kInfinity;
    return std::log(shares_of(shared)[region]);
  }

  // That over its share, by which a move proposes it.
  double log_excess(const Eigen::VectorXd& shared, int region) {
    if (!atlas_.has_basins) return 0;
    return log_chance(shared, region) - std::log(shares_of(shared)[region]);
  }

  int draw_by_share(const Eigen::VectorXd& shared, Random& random) {
    return shares_.size() == 1 ? 0 : random.pick(shares_of(shared));
  }

  // As draw_by_share(to), but it stays in the region that was drawn at `from`
  // as often as it can.
  int follow(const Eigen::VectorXd& from, int region, const Eigen::VectorXd& to,
             Random& random) {
    if (shares_.size() == 1) return 0;
    std::vector<double> gains = shares_of(from);
    const std::vector<double>& shares = shares_of(to);
    if (random.uniform() * gains[region] <= shares[region]) return region;
    double sum = 0;
    for (int k = 0; k < length(gains); ++k)
      sum += gains[k] = std::max(shares[k] - gains[k], 0.0);
    for (double& gain : gains) gain /= sum;
    return sum > 0 ? random.pick(gains) : region;
  }

 private:
  const std::vector<double>& shares_of(const Eigen::VectorXd& shared) {
    return shares_at(division_.searched_of(shared).data());
  }

  // Of the common parameters, by the data's information on them.
  double distance_from(int region, const Eigen::VectorXd& shared) {
    const Approximation& from = approximation(region);
    gap_ = shared - from.shared;
    for (const int at : division_.searched) gap_[at] = 0;
    return gap_.dot(from.curvature.lazyProduct(gap_));
  }

  const Atlas& atlas_;
  const Division& division_;
  Mixture mixture_;
  std::vector<double> shares_;
  Eigen::VectorXd gap_;
};

}  // namespace eabf

#endif
