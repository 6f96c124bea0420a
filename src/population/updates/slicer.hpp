// Slice sampling (Neal 2003) along each axis of a group's covariance. It starts
// as wide as the posterior and shrinks, so it needs no tuning in a funnel.
#ifndef EABF_POPULATION_UPDATES_SLICER_HPP
#define EABF_POPULATION_UPDATES_SLICER_HPP

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "population/division.hpp"
#include "population/normal_law.hpp"
#include "sampler/random.hpp"

namespace eabf {

class Slicer {
 public:
  struct Axes {
    const SearchedGroup* group;
    Eigen::MatrixXd steps;
  };

  // For the groups of one `role`. `scale` is a covariance of the searched
  // parameters.
  Slicer(const Division& division, Role role, const Eigen::MatrixXd& scale)
      : division_(division) {
    for (const SearchedGroup& group : division.groups) {
      if (group.role != role) continue;
      const int size = length(group.members);
      Eigen::MatrixXd axes(size, size);
      for (int j = 0; j < size; ++j) {
        for (int i = 0; i < size; ++i)
          axes(i, j) = scale(group.members[i], group.members[j]);
      }
      if (!cholesky_in_place(axes)) axes.setIdentity();
      groups_.push_back({&group, kWidth * axes});
    }
  }

  const std::vector<Axes>& groups() const { return groups_; }

  // Moves `shared` and its `height` along one axis. True if they did move, and
  // then that is where `density` was last asked.
  template <class Density>
  bool slice(const Axes& axes, int j, Eigen::VectorXd& shared, double& height,
             const Density& density, Random& random) {
    const double level = height + std::log(random.uniform());
    double low = -random.uniform(), high = low + 1;
    for (int n = 0; n < kMostShrinks; ++n) {
      const double share = low + (high - low) * random.uniform();
      moved_ = shared;
      for (int i = j; i < axes.steps.rows(); ++i)
        moved_[division_.searched[axes.group->members[i]]] +=
            share * axes.steps(i, j);
      const double there = density(moved_);
      if (there > level) {
        height = there;
        shared = moved_;
        return true;
      }
      (share < 0 ? low : high) = share;
    }
    return false;
  }

 private:
  static constexpr double kWidth = 5;  // in sds
  static constexpr int kMostShrinks = 40;

  const Division& division_;
  std::vector<Axes> groups_;
  Eigen::VectorXd moved_;
};

// The effort of one row of a prior, and of asking for some.
constexpr double kPriorRowCost = 90, kPriorCallCost = 300;

}  // namespace eabf

#endif
