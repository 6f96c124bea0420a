// The no-U-turn sampler (Hoffman and Gelman 2014), choosing from its whole
// trajectory (Betancourt 2017). It runs on the target's rough density, for
// which it is reversible, so the chain's own test makes the target exact.
#ifndef EABF_SAMPLER_MOVES_NUTS_HPP
#define EABF_SAMPLER_MOVES_NUTS_HPP

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "sampler/move.hpp"

namespace eabf {

// A region is drawn by its share of the regions' mixture at x. The trajectory
// then follows the density times that share, in the region's metric. With no
// regions, the target's own coordinates are the metric.
class Nuts : public Move {
 public:
  explicit Nuts(const MoveContext& context)
      : context_(context),
        regions_(context.kernel.regions, context.target.dimension()),
        openings_(context.kernel.most_doublings) {}

  double propose(const Eigen::VectorXd& x, const Eigen::VectorXd& /*partner*/,
                 Random& random, Eigen::VectorXd& y) override {
    Point& start = ends_[0];
    if (!launch(x, random, start)) return -kInfinity;
    ends_[1] = start;
    const double from = start.log_density;
    first_energy_ = start.energy();
    double& log_step = context_.knobs.steps[region_];
    const double step = std::exp(log_step - kJitter * random.uniform());
    Choice chosen{x, from, 0};
    sum_ = start.momentum;
    acceptance_ = steps_ = 0;
    for (int doubling = 0; doubling < length(openings_); ++doubling) {
      const bool forward = random.uniform() < 0.5;
      Point& end = ends_[forward ? 1 : 0];
      trunk_end_ = end.momentum;
      if (!extend(end, forward ? step : -step, doubling, random)) break;
      if (std::log(random.uniform()) < branch_.log_weight - chosen.log_weight) {
        chosen.x = branch_.x;
        chosen.log_density = branch_.log_density;
      }
      chosen.log_weight = log_add(chosen.log_weight, branch_.log_weight);
      if (have_turned(
              {sum_, ends_[forward ? 0 : 1].momentum, trunk_end_},
              {branch_sum_, openings_[doubling].momentum, end.momentum}))
        break;
      sum_ += branch_sum_;
    }
    log_step += context_.kernel.learning_rate * (acceptance_ / steps_ - kAim);
    y = chosen.x;
    return y == x ? -kInfinity : from - chosen.log_density;
  }

  double divergences() const override { return divergences_; }

  // Of the steps that trees take.
  double middle_step() const {
    return std::exp(context_.knobs.steps[region_] - kJitter / 2);
  }

 private:
  static constexpr double kAim = 0.75;  // the mean acceptance of its points
  // Steps vary by this much in log, so that some pass where the target is
  // tight.
  static constexpr double kJitter = 0.7;
  static constexpr double kDivergence = 100;  // in energy

  // The momentum and the force are whitened by the metric.
  struct Point {
    Eigen::VectorXd x, momentum, force;
    double log_density = 0, log_share = 0;
    double energy() const {
      return momentum.squaredNorm() / 2 - log_density - log_share;
    }
  };

  struct Choice {
    Eigen::VectorXd x;
    double log_density = 0, log_weight = 0;
  };

  // The start of a run of steps whose length is a power of two.
  struct Opening {
    Eigen::VectorXd momentum, momentum_before, sum_before;
  };

  // The momenta of a run of steps.
  struct Run {
    const Eigen::VectorXd &sum, &first, &last;
  };

  // Of two neighbouring runs together, and of each with the other's nearest
  // step. Without those, a whole orbit between the ends passes unseen.
  static bool have_turned(const Run& a, const Run& b) {
    const auto is_turn = [](const auto& sum, const Eigen::VectorXd& first,
                            const Eigen::VectorXd& last) {
      return !(sum.dot(first) > 0 && sum.dot(last) > 0);
    };
    return is_turn(a.sum + b.sum, a.first, b.last) ||
           is_turn(a.sum + b.first, a.first, b.first) ||
           is_turn(b.sum + a.last, a.last, b.last);
  }

  bool has_regions() const { return !context_.kernel.regions.empty(); }

  const Eigen::MatrixXd& metric() const {
    return context_.kernel.metrics[region_];
  }

  bool launch(const Eigen::VectorXd& x, Random& random, Point& start) {
    if (has_regions()) {
      regions_.log_density(x.data());
      region_ = random.pick(regions_.shares());
    }
    start.x = x;
    if (!measure(start)) return false;
    start.momentum.resize(x.size());
    random.fill_normal(start.momentum.data(), length(x));
    return true;
  }

  bool measure(Point& point) {
    if (!context_.target.differentiate(point.x.data(), Fidelity::rough,
                                       Wanted::gradient, derivatives_)) {
      return false;
    }
    point.log_density = derivatives_.log_density;
    if (!has_regions()) {
      point.force = derivatives_.gradient;
      return true;
    }
    point.log_share =
        regions_.add_share_derivatives(point.x, region_, derivatives_.gradient);
    point.force = metric().transpose().lazyProduct(derivatives_.gradient);
    return std::isfinite(point.log_share);
  }

  bool leapfrog(Point& point, double step) {
    point.momentum += step / 2 * point.force;
    scratch_ = step * point.momentum;
    if (has_regions()) {
      add_lower_product(metric(), scratch_.data(), point.x.data());
    } else {
      point.x += scratch_;
    }
    if (!measure(point)) return false;
    point.momentum += step / 2 * point.force;
    return true;
  }

  // Takes 2^doubling steps from `end`. False if they diverge or turn back.
  bool extend(Point& end, double step, int doubling, Random& random) {
    branch_.log_weight = -kInfinity;
    branch_sum_.setZero(end.x.size());
    for (int n = 0; n < 1 << doubling; ++n) {
      ++steps_;
      last_momentum_ = end.momentum;
      const double gain =
          leapfrog(end, step) ? first_energy_ - end.energy() : -kInfinity;
      if (!(gain > -kDivergence)) {
        ++divergences_;
        return false;
      }
      acceptance_ += std::exp(std::min(gain, 0.0));
      branch_.log_weight = log_add(branch_.log_weight, gain);
      if (std::log(random.uniform()) < gain - branch_.log_weight) {
        branch_.x = end.x;
        branch_.log_density = end.log_density;
      }
      for (int level = 0; level <= doubling && n % (1 << level) == 0; ++level) {
        openings_[level].momentum = end.momentum;
        openings_[level].momentum_before = last_momentum_;
        openings_[level].sum_before = branch_sum_;
      }
      branch_sum_ += end.momentum;
      for (int level = 1; level <= doubling && (n + 1) % (1 << level) == 0;
           ++level) {
        const Opening &early = openings_[level], &late = openings_[level - 1];
        scratch_ = late.sum_before - early.sum_before;
        late_sum_ = branch_sum_ - late.sum_before;
        if (have_turned({scratch_, early.momentum, late.momentum_before},
                        {late_sum_, late.momentum, end.momentum}))
          return false;
      }
    }
    return true;
  }

  MoveContext context_;
  Mixture regions_;
  std::vector<Opening> openings_;
  std::array<Point, 2> ends_;
  Choice branch_;
  DensityDerivatives derivatives_;
  Eigen::VectorXd sum_, branch_sum_, late_sum_, scratch_;
  Eigen::VectorXd trunk_end_, last_momentum_;
  double first_energy_ = 0, acceptance_ = 0, steps_ = 0, divergences_ = 0;
  int region_ = 0;
};

}  // namespace eabf

#endif
