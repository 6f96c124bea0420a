#include "population/unit_learning.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "population/importance.hpp"
#include "population/unit_proposal.hpp"
#include "population/unit_target.hpp"
#include "sampler/cover.hpp"
#include "sampler/mixture_fit.hpp"

namespace eabf {
namespace {

// A unit whose Laplace approximation is this efficient needs no more.
constexpr double kGoodEfficiency = 0.6;
// The components that are fitted, and those with the patches of any gaps.
constexpr int kMostFitted = 5, kMostComponents = 10;
constexpr int kClimbSteps = 30;
// A lighter mode is dropped. A heavier one has at least this share of the
// samples that weigh it.
constexpr double kNegligible = 1e-5, kLeastShare = 0.05;
// The draws of the shared parameters that a unit's prior is averaged over.
constexpr int kPriorDraws = 24;
// So many units get all the climbs. The rest get them too if one of those has a
// second mode, and otherwise few.
constexpr int kScouts = 24, kFewClimbs = 1;
// Once a unit has shown a second mode, the others get this much more effort.
constexpr double kEffortGrowth = 10;
// A unit with so many maxima goes on while new ones appear, for up to this many
// times the climbs and the effort.
constexpr int kRuggedModes = 4, kRuggedClimbs = 8;
constexpr double kRuggedEffort = 30;

Eigen::MatrixXd covariance_of(const NormalLaw& law) {
  Eigen::MatrixXd inverse =
      Eigen::MatrixXd::Identity(law.factor.rows(), law.factor.rows());
  for (Eigen::Index j = 0; j < inverse.cols(); ++j) {
    forward_substitute(law.factor, inverse.col(j).data());
    back_substitute(law.factor, inverse.col(j).data());
  }
  return inverse;
}

Component component_of(const NormalLaw& law, double weight, int mode) {
  Component component{weight, unit_df(length(law.centre)), law.centre,
                      covariance_of(law), mode};
  if (!cholesky_in_place(component.factor)) component.factor.setIdentity();
  return component;
}

// A unit's draws follow its likelihood times its prior's average over the
// shared parameters. This is the normal law with that average's moments. A unit
// whose prior is not normal gets none, and keeps its prior.
std::vector<NormalLaw> average_priors(Population& population,
                                      const Lesson& lesson,
                                      const Approximation& approximation) {
  const Division& division = population.division();
  std::vector<NormalLaw> sums(population.units());
  const int count =
      std::min(kPriorDraws, static_cast<int>(lesson.draws.cols()));
  for (int n = 0; n < count; ++n) {
    population.share(
        division.shared_of(lesson.draws.col(n * lesson.draws.cols() / count)));
    population.each_unit([&](Worker& worker, int unit) {
      const Eigen::VectorXd& origin =
          approximation.units[unit].expansion.centre;
      const PriorSet& priors = division.units[unit].priors;
      const auto is_normal = [&](const PriorRow& at) {
        return division.whole.hierarchy[at.prior].is_normal();
      };
      if (origin.size() == 0 || !priors.plain.empty() ||
          !std::all_of(priors.rows.begin(), priors.rows.end(), is_normal))
        return;
      const NormalLaw law = UnitTarget(worker, unit).prior_law(origin);
      NormalLaw& sum = sums[unit];
      if (n == 0) sum = {0 * law.centre, 0 * law.factor};
      sum.centre += law.centre / count;
      sum.factor += (covariance_of(law) +
                     law.centre.lazyProduct(law.centre.transpose())) /
                    count;
    });
  }
  for (NormalLaw& law : sums) {
    law.factor -= law.centre.lazyProduct(law.centre.transpose());
    law.factorise();
    law.factor = covariance_of(law);
    law.factorise();
  }
  return sums;
}

class UnitLearner {
 public:
  UnitLearner(Worker& worker, int unit, const Lesson& lesson,
              const NormalLaw& average, Approximation& approximation)
      : worker_(worker),
        unit_(unit),
        lesson_(lesson),
        whole_(approximation),
        own_(approximation.units[unit]),
        size_(length(own_.expansion.centre)),
        target_(worker, unit, average.centre.size() > 0 ? &average : nullptr),
        prior_(target_.prior_law(own_.expansion.centre)),
        random_(lesson.key ^ static_cast<std::uint64_t>(unit)) {}

  // Goes on to the `least` climbs in all, and to the `most` while they have
  // taken less than the `effort`.
  void search(int least, int most, double effort) {
    if (climbs_ == 0) add_known_modes();
    const double start = worker_.meter().effort();
    const auto spent = [&] { return worker_.meter().effort() - start; };
    while (climbs_ < least || (climbs_ < most && spent() < effort)) climb();
    while (length(modes_) >= kRuggedModes &&
           climbs_ < std::min(3 * last_find_, kRuggedClimbs * most) &&
           spent() < kRuggedEffort * effort)
      climb();
  }

  bool has_modes() const { return weighty_modes().size() > 1; }

  // Moves the unit's part of `point` to its heaviest mode.
  void place_best(Eigen::VectorXd& point) const {
    const auto best = std::max_element(
        modes_.begin(), modes_.end(),
        [](const Mode& a, const Mode& b) { return a.log_mass < b.log_mass; });
    if (best == modes_.begin()) return;
    const UnitSpec& spec = worker_.division().units[unit_];
    for (int k = 0; k < size_; ++k)
      point[spec.parameters[k]] = best->law.centre[k];
  }

  // Returns the share outside the heaviest mode. There is a shift for each of
  // the lesson's draws.
  double learn(const std::vector<Shift>& shifts) {
    fitted_ = weighty_modes();
    if (fitted_.empty()) return 0;
    keep_heaviest();
    walked_ = own_draws(shifts);
    const int count = 100 + 20 * square_size();
    const bool is_slow = !lesson_.slow.empty() && lesson_.slow[unit_] != 0;
    if (was_learnt()) {
      recall();
    } else if (is_expanded_at_only_mode() && !is_slow &&
               sample(30 + 10 * size_) > kGoodEfficiency && !patch_gaps()) {
      return 0;
    }
    const int rounds = lesson_.draws.cols() > 0 && was_learnt() ? 1 : 2;
    for (int round = 0; round < rounds; ++round) {
      const double efficiency = sample(count);
      refit(efficiency < kGoodEfficiency && length(fitted_) < kMostFitted);
      patch_gaps();
    }
    write_sites();
    std::vector<double> masses(modes_.size());
    for (const Component& component : fitted_)
      masses[component.mode] += component.weight;
    return std::max(1 - *std::max_element(masses.begin(), masses.end()), 0.0);
  }

 private:
  struct Mode {
    NormalLaw law;
    double log_mass;
  };

  // A mode far from the prior's centre can be as heavy as any, so most start
  // from wider draws.
  void climb() {
    constexpr double kWider = 2;
    NormalLaw wide = prior_;
    wide.factor /= kWider;
    const std::size_t known = modes_.size();
    add_mode(climbs_++ % 4 == 1
                 ? target_.best_draw(prior_, UnitTarget::kManyDraws, random_)
                 : target_.best_draw(wide, 1, random_));
    if (modes_.size() > known) last_find_ = climbs_;
  }

  // Larger units would need more samples than they repay.
  int square_size() const { return std::min(size_ * size_, 100); }

  // The first mode is the expansion's, and the search may have found a far
  // heavier one.
  bool is_expanded_at_only_mode() const {
    return fitted_.size() == 1 && fitted_[0].mode == 0;
  }

  bool was_learnt() const {
    return lesson_.earlier != nullptr &&
           !lesson_.earlier->units[unit_].learnt.empty();
  }

  Components weighty_modes() const {
    double largest = -kInfinity;
    for (const Mode& mode : modes_) largest = std::max(largest, mode.log_mass);
    Components components;
    for (int k = 0; k < length(modes_); ++k) {
      const double weight = std::exp(modes_[k].log_mass - largest);
      if (weight > kNegligible)
        components.push_back(component_of(modes_[k].law, weight, k));
    }
    return components;
  }

  void add_known_modes() {
    add_mode({own_.expansion.centre});
    if (!was_learnt()) return;
    for (const Site& site : lesson_.earlier->units[unit_].learnt)
      if (site.share > kLeastShare) add_mode({site.centre});
  }

  void add_mode(Place top) {
    Eigen::VectorXd standard;
    const auto is_known = [&](const Place& at) {
      return std::any_of(modes_.begin(), modes_.end(), [&](const Mode& mode) {
        mode.law.standardise(at.x, standard);
        return standard.squaredNorm() < 4 + size_;
      });
    };
    Climber climber(target_);
    climber.climb(top, {kClimbSteps, 0.01}, is_known);
    if (top.height == -kInfinity || is_known(top)) return;
    const Eigen::MatrixXd axes = Shaper(target_, UnitTarget::kLongestAxis)
                                     .by_heights(top, climber.curvature());
    NormalLaw law{top.x, precision_of_axes(axes)};
    law.factorise();
    modes_.push_back({law, top.height - law.log_root});
  }

  // The earlier components take the place of the modes that they cover.
  void recall() {
    const Components fresh = std::exchange(fitted_, {});
    Shift shift;
    shift.set(worker_.division(), *lesson_.earlier, whole_.shared);
    const UnitApproximation& earlier = lesson_.earlier->units[unit_];
    UnitProposal proposal;
    proposal.build(worker_, unit_, earlier, shift);
    Mixture modes(fresh, size_);
    for (int k = 0; k < length(earlier.learnt); ++k) {
      modes.log_density(proposal.law(k).centre.data());
      fitted_.push_back(component_of(proposal.law(k), proposal.weight(k),
                                     fresh[modes.likeliest()].mode));
    }
    for (const Component& mode : fresh) {
      const double own = mode.log_peak();
      if (proposal.log_density(mode.centre) + log_student_peak(mode.df, size_) <
          own - 2 - size_ / 2.0)
        fitted_.push_back(mode);
    }
    keep_heaviest();
  }

  void keep_heaviest() {
    std::stable_sort(fitted_.begin(), fitted_.end(),
                     [](const Component& a, const Component& b) {
                       return a.weight > b.weight;
                     });
    fitted_.resize(std::min(length(fitted_), kMostComponents));
    normalise(fitted_, 0);
  }

  static void normalise(Components& components, double least) {
    for (const double floor : {0.0, least}) {
      double sum = 0;
      for (Component& part : components)
        sum += part.weight = std::max(part.weight, floor);
      for (Component& part : components) part.weight /= sum;
    }
  }

  // Draws from the mixture, and returns their efficiency. All the draws so far
  // are kept, each with its weight under its own mixture.
  double sample(int count) {
    Components proposal = fitted_;
    normalise(proposal, kLeastShare);
    Mixture mixture(proposal, size_);
    MeanWeight mean;
    Eigen::VectorXd x;
    for (int n = 0; n < count; ++n) {
      mixture.draw(random_, x);
      samples_.push_back(x);
      heights_.push_back(target_.evaluate(x.data(), kNoFloor).log_density);
      logs_.push_back(heights_.back() - mixture.log_density(x.data()));
      mean.add(logs_.back());
    }
    return mean.effective() / count;
  }

  // Gives a component to each place where a chain would stick. It looks at the
  // samples, at wider ones, and at the chains' least likely draws. True if it
  // found any.
  bool patch_gaps() {
    constexpr double kWider = 1.7, kTolerated = 10, kLeastWeight = 2e-5;
    constexpr int kMostPatches = 4, kUnlikelyDraws = 12;
    MeanWeight mean;
    for (const double log_weight : logs_) mean.add(log_weight);
    if (mean.effective() == 0) return false;
    fitted_.resize(std::min(length(fitted_), kMostComponents - 1));
    Mixture mixture(fitted_, size_);
    std::vector<Eigen::VectorXd> points =
        unlikely_draws(mixture, kUnlikelyDraws);
    for (int n = 0; n < 10 + length(samples_) / 4; ++n) {
      const Component& part = fitted_[n % fitted_.size()];
      mixture.add_normal(part, kWider, random_,
                         points.emplace_back(part.centre));
    }
    const int known = length(samples_);
    Eigen::MatrixXd all(size_, known + length(points));
    Eigen::VectorXd heights(all.cols());
    for (int n = 0; n < all.cols(); ++n) {
      all.col(n) = n < known ? samples_[n] : points[n - known];
      heights[n] =
          n < known ? heights_[n]
                    : target_.evaluate(all.col(n).data(), kNoFloor).log_density;
    }
    const CoverSettings settings{
        std::min(kMostPatches, kMostComponents - length(fitted_)),
        8 * size_,
        mean.log_mean(),
        std::log(kTolerated),
        kLeastWeight,
        kLeastShare,
        UnitTarget::kLongestAxis,
        kNoFloor,
        unit_df(size_)};
    Components patches =
        Cover(target_, settings, fitted_).run(all, heights, random_);
    for (Component& patch : patches) {
      mixture.log_density(patch.centre.data());
      patch.mode = fitted_[mixture.likeliest()].mode;
    }
    fitted_.insert(fitted_.end(), patches.begin(), patches.end());
    keep_heaviest();
    return !patches.empty();
  }

  std::vector<Eigen::VectorXd> unlikely_draws(Mixture& mixture, int count) {
    std::vector<std::pair<double, int>> ranked(walked_.cols());
    for (int n = 0; n < walked_.cols(); ++n)
      ranked[n] = {mixture.log_density(walked_.col(n).data()), n};
    std::sort(ranked.begin(), ranked.end());
    std::vector<Eigen::VectorXd> draws;
    for (int n = 0; n < std::min(count, length(ranked)); ++n)
      draws.emplace_back(walked_.col(ranked[n].second));
    return draws;
  }

  // The samples, drawn again by their weights so that they are alike. The
  // largest weights are cut down (Ionides 2008).
  std::vector<const Eigen::VectorXd*> resample(double& effective) {
    MeanWeight mean, cut;
    for (const double log_weight : logs_) mean.add(log_weight);
    const double most = mean.log_mean() + std::log(length(logs_)) / 2;
    for (const double log_weight : logs_) cut.add(std::min(log_weight, most));
    effective = cut.effective();
    std::vector<const Eigen::VectorXd*> chosen;
    double due = random_.uniform();
    for (int n = 0; n < length(logs_) && effective > 0; ++n) {
      due -= std::exp(std::min(logs_[n], most) - cut.log_mean());
      while (due < 0) {
        chosen.push_back(&samples_[n]);
        due += 1;
      }
    }
    return chosen;
  }

  // The chains' draws, as they would be at the expansion's shared parameters.
  Eigen::MatrixXd own_draws(const std::vector<Shift>& shifts) const {
    const Division& division = worker_.division();
    const UnitSpec& spec = division.units[unit_];
    NormalLaw law{{}, own_.expansion.curvature + precision(prior_)};
    law.factorise();
    Eigen::MatrixXd draws = Eigen::MatrixXd::Zero(size_, lesson_.draws.cols());
    for (int n = 0; n < draws.cols(); ++n) {
      double* const own = draws.col(n).data();
      shifts[n].pull(division, spec, own_.expansion, own);
      forward_substitute(law.factor, own);
      back_substitute(law.factor, own);
      for (int k = 0; k < size_; ++k)
        own[k] =
            lesson_.draws(spec.parameters[k], n) - own[k] / shifts[n].weight;
    }
    return draws;
  }

  // A split is tested on the later half of the draws, so each half has both
  // kinds.
  void refit(bool may_split) {
    double effective = 0;
    const std::vector<const Eigen::VectorXd*> chosen = resample(effective);
    const int sampled = length(chosen);
    const auto walked = static_cast<int>(lesson_.draws.cols());
    if (sampled + walked < 4) return;
    Eigen::MatrixXd draws(size_, sampled + walked);
    Eigen::VectorXd worth(draws.cols());
    int column = 0;
    for (int half = 0; half < 2; ++half) {
      for (int n = sampled * half / 2; n < sampled * (half + 1) / 2; ++n) {
        draws.col(column) = *chosen[n];
        worth[column++] = effective / sampled;
      }
      for (int n = walked * half / 2; n < walked * (half + 1) / 2; ++n) {
        draws.col(column) = walked_.col(n);
        worth[column++] = lesson_.worth[unit_];
      }
    }
    const int splits =
        may_split ? std::min(2, kMostFitted - length(fitted_)) : 0;
    worker_.meter().spend_aside(30 * (1 + 3 * splits) * column *
                                (length(fitted_) + splits) *
                                component_cost(size_) / 5);
    fitted_ = fit_mixture(fitted_, draws, worth, splits, 1);
    normalise(fitted_, 0);
  }

  static Eigen::MatrixXd precision(const NormalLaw& law) {
    return law.factor.lazyProduct(law.factor.transpose());
  }

  // No likelihood makes a component wider than the prior.
  Eigen::MatrixXd curvature_of(const Component& component) const {
    const Eigen::MatrixXd own =
        covariance_of({component.centre, component.factor});
    Eigen::MatrixXd whitened = own;
    for (int pass = 0; pass < 2; ++pass) {
      for (int j = 0; j < size_; ++j)
        forward_substitute(prior_.factor, whitened.col(j).data());
      whitened.transposeInPlace();
    }
    whitened = precision_of_axes(principal_axes(whitened, 1));
    const Eigen::MatrixXd half = prior_.factor.lazyProduct(whitened);
    return half.lazyProduct(prior_.factor.transpose());
  }

  void write_sites() {
    const Eigen::VectorXd& origin = own_.expansion.centre;
    const Eigen::MatrixXd prior = precision(prior_);
    const Eigen::VectorXd slope = prior.lazyProduct(prior_.centre - origin);
    Components shares = fitted_;
    normalise(shares, kLeastShare / 2);
    for (int k = 0; k < length(fitted_); ++k) {
      const Component& component = fitted_[k];
      const Eigen::MatrixXd curvature = curvature_of(component);
      const Eigen::VectorXd gap = component.centre - origin,
                            bend = prior.lazyProduct(gap);
      NormalLaw law{component.centre, curvature};
      law.factorise();
      own_.learnt.push_back(
          {component.centre, bend - slope, curvature - prior,
           curvature.lazyProduct(lean_at(component.centre, prior)),
           std::log(component.weight) - (slope - bend / 2).dot(gap) +
               law.log_root,
           shares[k].weight});
    }
  }

  // Minus the derivatives of the centre in the shared parameters.
  Eigen::MatrixXd lean_at(const Eigen::VectorXd& centre,
                          const Eigen::MatrixXd& prior) {
    Eigen::MatrixXd lean = own_.expansion.coupling;
    NormalLaw law{centre, prior + own_.expansion.curvature};
    DensityDerivatives data;
    if (lean.cols() > 0 && target_.measure(centre, data)) {
      lean = data.curvature.topRightCorner(size_, lean.cols());
      law.factor = prior + data.curvature.topLeftCorner(size_, size_);
    }
    law.factorise();
    for (Eigen::Index j = 0; j < lean.cols(); ++j) {
      forward_substitute(law.factor, lean.col(j).data());
      back_substitute(law.factor, lean.col(j).data());
    }
    return lean;
  }

  Worker& worker_;
  int unit_;
  const Lesson& lesson_;
  const Approximation& whole_;
  UnitApproximation& own_;
  int size_;
  UnitTarget target_;
  NormalLaw prior_;
  Random random_;
  Eigen::MatrixXd walked_;
  int climbs_ = 0, last_find_ = 0;
  std::vector<Mode> modes_;
  Components fitted_;  // labelled by those
  std::vector<Eigen::VectorXd> samples_;
  std::vector<double> heights_, logs_;
};

}  // namespace

std::vector<double> learn_units(Population& population, const Lesson& lesson,
                                Approximation& approximation,
                                Eigen::VectorXd& point) {
  const std::vector<NormalLaw> averages =
      average_priors(population, lesson, approximation);
  population.share(approximation.shared);
  std::vector<Shift> shifts(lesson.draws.cols());
  for (int n = 0; n < length(shifts); ++n) {
    shifts[n].set(population.division(), approximation,
                  population.division().shared_of(lesson.draws.col(n)));
  }
  const int units = population.units();
  std::vector<std::unique_ptr<UnitLearner>> learners(units);
  const int stride = std::max(1, units / kScouts);
  population.each_unit([&](Worker& worker, int unit) {
    if (population.division().units[unit].own == 0) return;
    learners[unit] = std::make_unique<UnitLearner>(
        worker, unit, lesson, averages[unit], approximation);
    if (unit % stride != 0) return learners[unit]->search(kFewClimbs, 0, 0);
    learners[unit]->search(lesson.least_climbs, lesson.most_climbs,
                           lesson.effort / std::min(units, kScouts));
  });
  const bool has_modes = std::any_of(
      learners.begin(), learners.end(),
      [](const auto& learner) { return learner && learner->has_modes(); });
  std::vector<double> others(units);
  population.each_unit([&](Worker&, int unit) {
    const std::unique_ptr<UnitLearner> learner = std::move(learners[unit]);
    if (!learner) return;
    if (has_modes && !learner->has_modes()) {
      learner->search(lesson.least_climbs, lesson.most_climbs,
                      kEffortGrowth * lesson.effort / std::min(units, kScouts));
    }
    others[unit] = learner->learn(shifts);
    learner->place_best(point);
  });
  return others;
}

}  // namespace eabf
