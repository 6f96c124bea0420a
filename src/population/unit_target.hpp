// One unit given the shared parameters, as a climb sees it.
#ifndef EABF_POPULATION_UNIT_TARGET_HPP
#define EABF_POPULATION_UNIT_TARGET_HPP

#include <Eigen/Core>

#include "population/normal_law.hpp"
#include "population/population.hpp"
#include "sampler/search/shape.hpp"

namespace eabf {

class UnitTarget : public Target {
 public:
  // The best of many draws finds a narrow maximum, and a single one a far one.
  static constexpr int kManyDraws = 8;
  static constexpr double kLongestAxis = 100;  // of a normal approximation

  // A `normal` law, if there is one, stands in for the unit's prior.
  UnitTarget(Worker& worker, int unit, const NormalLaw* normal = nullptr)
      : worker_(worker),
        unit_(unit),
        size_(worker.division().units[unit].own),
        normal_(normal) {}

  int dimension() const override { return size_; }

  Evaluation evaluate(const double* x, double /*floor*/) override {
    const Eigen::Map<const Eigen::VectorXd> own(x, size_);
    if (!has_value_ || own != own_) {
      own_ = own;
      value_ = worker_.evaluate(unit_, own_);
      has_value_ = true;
    }
    if (normal_ == nullptr) return {value_.log_density()};
    normal_->standardise(own_, standard_);
    return {value_.likelihood.log_density - standard_.squaredNorm() / 2};
  }

  bool differentiate(const double* x, Fidelity /*fidelity*/, Wanted /*wanted*/,
                     DensityDerivatives& out) override {
    const Eigen::VectorXd own = Eigen::Map<const Eigen::VectorXd>(x, size_);
    if (!worker_.likelihood_derivatives(unit_, own, Fidelity::close,
                                        Wanted::curvature, data_))
      return false;
    const QuadraticModel& prior = expand_prior(own);
    out.gradient = data_.gradient.head(size_) + prior.gradient;
    out.curvature =
        data_.curvature.topLeftCorner(size_, size_) + prior.curvature;
    return true;
  }

  const QuadraticModel& expand_prior(const Eigen::VectorXd& own) {
    if (normal_ == nullptr) return worker_.expand_prior(unit_, own);
    prior_.curvature = normal_->factor.lazyProduct(normal_->factor.transpose());
    prior_.gradient = prior_.curvature.lazyProduct(normal_->centre - own);
    return prior_;
  }

  // Near `own`.
  NormalLaw prior_law(const Eigen::VectorXd& own) {
    const QuadraticModel& prior = expand_prior(own);
    NormalLaw law{prior.gradient, prior.curvature};
    law.factorise();
    law.centre_from(own);
    return law;
  }

  // The likelihood at `own`, with its derivatives in all that it reads. They
  // are zero where it has none. False if it has no density.
  bool measure(const Eigen::VectorXd& own, DensityDerivatives& out) {
    if (evaluate(own.data(), kNoFloor).log_density == -kInfinity) return false;
    if (!worker_.likelihood_derivatives(unit_, own, Fidelity::close,
                                        Wanted::curvature, out)) {
      const int all = length(worker_.division().units[unit_].parameters);
      out.gradient.setZero(all);
      out.curvature.setZero(all, all);
    }
    out.log_density = value_.likelihood.log_density;
    return true;
  }

  // The highest of `count` draws of a law.
  Place best_draw(const NormalLaw& law, int count, Random& random) {
    Place best{law.centre}, next;
    Eigen::VectorXd standard(size_);
    for (int n = 0; n < count; ++n) {
      random.fill_normal(standard.data(), size_);
      law.place(standard, next.x);
      next.height = evaluate(next.x.data(), kNoFloor).log_density;
      if (next.height > best.height) best = next;
    }
    return best;
  }

  void climb(Place& at, int most_steps) {
    constexpr double kPrecision = 0.01;
    Climber(*this).climb(at, {most_steps, kPrecision},
                         [](const Place&) { return false; });
  }

 private:
  Worker& worker_;
  int unit_, size_;
  const NormalLaw* normal_;
  Eigen::VectorXd own_, standard_;  // of the last evaluation
  UnitValue value_;
  bool has_value_ = false;
  DensityDerivatives data_;
  QuadraticModel prior_;
};

// The precision of the normal law with these principal axes.
inline Eigen::MatrixXd precision_of_axes(Eigen::MatrixXd axes) {
  for (Eigen::Index j = 0; j < axes.cols(); ++j)
    axes.col(j) /= axes.col(j).squaredNorm();
  return axes.lazyProduct(axes.transpose());
}

}  // namespace eabf

#endif
