// A unit with many parameters is too far from normal for a fresh draw, and
// follows its gradient instead. It does so in its Laplace approximation, which
// is then a metric that suits any value of the shared parameters.
#ifndef EABF_POPULATION_UNIT_TRAJECTORY_HPP
#define EABF_POPULATION_UNIT_TRAJECTORY_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "population/anchors.hpp"
#include "sampler/moves/nuts.hpp"

namespace eabf {

class UnitTrajectory : public Target {
 public:
  // `tuned` has the most doublings and the learning rate.
  UnitTrajectory(Population& population, const Anchors& anchors, int unit,
                 const TransitionKernel& tuned)
      : population_(population),
        anchor_(anchors.units[unit].own),
        unit_(unit),
        kernel_(plain_kernel(tuned, length(anchor_))),
        knobs_{{0}},
        nuts_({kernel_, *this, knobs_}) {}
  UnitTrajectory(const UnitTrajectory&) = delete;
  UnitTrajectory& operator=(const UnitTrajectory&) = delete;

  double& log_step() { return knobs_.steps[0]; }

  // As UnitMove::propose().
  double propose(const LaplaceApproximation& approximation,
                 const Eigen::VectorXd& now, Random& random,
                 Eigen::VectorXd& next) {
    approximation_ = &approximation;
    population_.prior().quadratic_model(unit_, anchor_, prior_,
                                        Plain::left_out);
    next = now;
    if (random.uniform() < kTreeShare)
      return nuts_.propose(now, now, random, next);
    return split_hmc(random, next);
  }

  int dimension() const override { return length(anchor_); }

  Evaluation evaluate(const double* /*x*/, double /*floor*/) override {
    return {};
  }

  // The rough density has the hierarchy's quadratic model, which is exact for
  // normal laws.
  bool differentiate(const double* x, Fidelity /*fidelity*/, Wanted wanted,
                     DensityDerivatives& out) override {
    standard_ = Eigen::Map<const Eigen::VectorXd>(x, dimension());
    approximation_->place(standard_, own_);
    if (!population_.likelihood_derivatives(unit_, own_, Fidelity::rough,
                                            wanted, data_))
      return false;
    gap_ = own_ - anchor_;
    out.gradient = prior_.gradient - prior_.curvature.lazyProduct(gap_);
    out.log_density =
        data_.log_density + gap_.dot(out.gradient + prior_.gradient) / 2;
    out.gradient += data_.gradient.head(dimension());
    out.log_density += population_.prior().add_plain(unit_, own_, out.gradient);
    forward_substitute(approximation_->factor, out.gradient.data());
    return std::isfinite(out.log_density) && out.gradient.allFinite();
  }

 private:
  // Trees tune the step, and go far where the Laplace approximation fits badly.
  static constexpr double kTreeShare = 0.1;
  // Split HMC makes from a quarter to over half of a turn in the Laplace
  // approximation, as it is slower along a ridge that bends.
  static constexpr double kLeastTime = 1.5, kMostTime = 3.6;
  static constexpr double kMostSteps = 32;

  // Moves exactly as the Laplace approximation's normal law would have it, with
  // a kick from the rest of the gradient in the middle of each step (Casas,
  // Sanz-Serna and Shaw 2022). Neither end needs a gradient.
  double split_hmc(Random& random, Eigen::VectorXd& x) {
    const double usual = nuts_.middle_step();
    const double time =
        std::min(kLeastTime + (kMostTime - kLeastTime) * random.uniform(),
                 kMostSteps * usual);
    const int steps =
        static_cast<int>(std::max(1.0, time / usual + random.uniform()));
    const double step = time / steps;
    const auto turn = [&, cosine = std::cos(step / 2),
                       sine = std::sin(step / 2)] {
      turned_ = cosine * x + sine * momentum_;
      momentum_ = cosine * momentum_ - sine * x;
      x.swap(turned_);
    };
    momentum_.resize(dimension());
    random.fill_normal(momentum_.data(), dimension());
    const double before = momentum_.squaredNorm();
    for (int n = 0; n < steps; ++n) {
      turn();
      if (!differentiate(x.data(), Fidelity::rough, Wanted::force,
                         derivatives_))
        return -kInfinity;
      momentum_ += step * (derivatives_.gradient + x);
      turn();
    }
    return (before - momentum_.squaredNorm()) / 2;
  }

  static TransitionKernel plain_kernel(const TransitionKernel& tuned,
                                       int size) {
    TransitionKernel kernel;
    kernel.metrics = {Eigen::MatrixXd::Identity(size, size)};
    kernel.regions = {{1, 2, Eigen::VectorXd::Zero(size), kernel.metrics[0]}};
    kernel.most_doublings = tuned.most_doublings;
    kernel.learning_rate = tuned.learning_rate;
    return kernel;
  }

  Population& population_;
  const Eigen::VectorXd& anchor_;
  int unit_;
  TransitionKernel kernel_;
  Knobs knobs_;
  Nuts nuts_;
  const LaplaceApproximation* approximation_ = nullptr;
  QuadraticModel prior_;
  DensityDerivatives data_, derivatives_;
  Eigen::VectorXd standard_, own_, gap_, momentum_, turned_;
};

}  // namespace eabf

#endif
