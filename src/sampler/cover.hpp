// A chain sticks wherever the target is far above its proposal, as at the thin
// end of a ridge. This gives each such place a component of the local shape,
// and draws from it to find the next (after Raftery and Bao 2010).
#ifndef EABF_SAMPLER_COVER_HPP
#define EABF_SAMPLER_COVER_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "sampler/mixture.hpp"
#include "sampler/search/shape.hpp"

namespace eabf {

struct CoverSettings {
  int most = 0;             // components to add
  int probes = 0;           // from each
  double log_mass = 0;      // of the target, so that it compares with a mixture
  double tolerated = 0;     // log of the target over the mixture
  double least_weight = 0;  // of a component that is worth adding
  double most_weight = 0;
  double longest_axis = 0;
  double floor = kNoFloor;
  int df = 0;  // of a new component
};

class Cover {
 public:
  Cover(Target& target, const CoverSettings& settings, Components components)
      : target_(target),
        settings_(settings),
        components_(std::move(components)),
        given_(length(components_)) {}

  // Returns the new components.
  Components run(const Eigen::MatrixXd& points, const Eigen::VectorXd& heights,
                 Random& random) {
    Mixture mixture(components_, target_.dimension());
    for (Eigen::Index i = 0; i < points.cols(); ++i)
      note({points.col(i), heights[i]}, mixture);
    for (int tried = 0; tried < kTriesEach * settings_.most &&
                        length(components_) < given_ + settings_.most;
         ++tried) {
      const auto worst = std::max_element(
          gaps_.begin(), gaps_.end(),
          [](const Gap& a, const Gap& b) { return a.excess() < b.excess(); });
      if (worst == gaps_.end() || excess(*worst) < settings_.tolerated) break;
      const Gap gap = *worst;
      gaps_.erase(worst);
      add(gap, random);
    }
    return {components_.begin() + given_, components_.end()};
  }

 private:
  static constexpr int kTriesEach = 2;
  static constexpr double kProbeSpread = 1.5;

  struct Gap {
    Place place;
    double log_proposal;

    double excess() const { return place.height - log_proposal; }
  };

  double excess(const Gap& gap) const {
    return gap.excess() - settings_.log_mass;
  }

  void note(const Place& place, Mixture& mixture) {
    if (place.height == -kInfinity) return;
    const Gap gap{place, mixture.log_density(place.x.data())};
    if (excess(gap) > settings_.tolerated) gaps_.push_back(gap);
  }

  void add(const Gap& gap, Random& random) {
    Component component;
    component.df = settings_.df;
    if (!shape(gap.place, component)) return;
    components_.push_back(component);
    const Components own{component};
    Mixture added(own, target_.dimension());
    for (Gap& other : gaps_) {
      other.log_proposal =
          log_add(other.log_proposal, added.log_density(other.place.x.data()));
    }
    Mixture all(components_, target_.dimension());
    for (int i = 0; i < settings_.probes; ++i) {
      Place probe{component.centre};
      added.add_normal(component, kProbeSpread, random, probe.x);
      probe.height =
          target_.evaluate(probe.x.data(), settings_.floor).log_density;
      note(probe, all);
    }
  }

  // False if it would weigh too little.
  bool shape(Place at, Component& component) {
    at.height = target_.evaluate(at.x.data(), kNoFloor).log_density;
    if (at.height == -kInfinity ||
        !target_.differentiate(at.x.data(), Fidelity::close, Wanted::curvature,
                               derivatives_)) {
      return false;
    }
    const Eigen::MatrixXd axes = Shaper(target_, settings_.longest_axis)
                                     .by_heights(at, derivatives_.curvature);
    // The point may lie to one side of its ridge.
    Eigen::VectorXd step = axes.transpose().lazyProduct(derivatives_.gradient);
    step = step.cwiseMax(-1).cwiseMin(1);
    Place centre{at.x + axes.lazyProduct(step)};
    centre.height = target_.evaluate(centre.x.data(), at.height).log_density;
    if (centre.height > at.height) at = centre;
    component.centre = at.x;
    component.factor = factor_of_axes(axes);
    component.weight = 1;
    const double weight =
        std::exp(at.height - settings_.log_mass - component.log_peak());
    component.weight = std::min(weight, settings_.most_weight);
    return weight >= settings_.least_weight;
  }

  Target& target_;
  const CoverSettings& settings_;
  Components components_;
  int given_;
  std::vector<Gap> gaps_;
  DensityDerivatives derivatives_;
};

}  // namespace eabf

#endif
