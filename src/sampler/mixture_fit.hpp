// Fits a mixture of Student t components to warm-up draws, by EM.
#ifndef EABF_SAMPLER_MIXTURE_FIT_HPP
#define EABF_SAMPLER_MIXTURE_FIT_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "sampler/mixture.hpp"

namespace eabf {

class MixtureFit {
 public:
  // `draws` has a column for each, and is worth `effective` independent ones.
  MixtureFit(const Eigen::MatrixXd& draws, double effective)
      : draws_(draws),
        effective_(effective),
        d_(static_cast<double>(draws.rows())) {}

  // Refits `components`, after adding up to `splits` more. A split is fitted to
  // half of the draws and must pay on the other half, or it would fit the
  // clumps that a chain leaves.
  Components run(Components components, int splits) const {
    if (splits > 0) {
      const Eigen::MatrixXd half = draws_.leftCols(draws_.cols() / 2);
      const MixtureFit training(half, effective_ / 2);
      Components grown = components;
      training.improve(grown, 4);
      for (int n = 0; n < splits && try_split(training, grown); ++n)
        components = grown;
    }
    improve(components, components.size() == 1 ? 3 : 6);
    return components;
  }

 private:
  bool try_split(const MixtureFit& training, Components& components) const {
    const Components before = components;
    const int k = heaviest(before);
    double best_score = held_out_score(before) + 0.02;
    for (const Eigen::VectorXd& axis : training.split_axes(before[k])) {
      Components candidate = split(before, k, axis);
      training.improve(candidate, 8);
      const double score = held_out_score(candidate);
      if (!(score > best_score)) continue;
      components = std::move(candidate);
      best_score = score;
    }
    return components.size() > before.size();
  }

  double held_out_score(const Components& components) const {
    Mixture mixture(components, static_cast<int>(draws_.rows()));
    const Eigen::Index first = draws_.cols() / 2;
    double sum = 0;
    for (Eigen::Index i = first; i < draws_.cols(); ++i) {
      sum += mixture.log_density(draws_.col(i).data());
    }
    return sum / static_cast<double>(draws_.cols() - first);
  }

  Eigen::MatrixXd whiten(const Component& component) const {
    Eigen::MatrixXd z = draws_.colwise() - component.centre;
    component.factor.triangularView<Eigen::Lower>().solveInPlace(z);
    return z;
  }

  void improve(Components& components, int iterations) const {
    const Components anchors = components;
    const int count = length(components);
    Eigen::ArrayXXd shares(draws_.cols(), count),
        distances(draws_.cols(), count);
    for (int iteration = 0; iteration < iterations; ++iteration) {
      for (int k = 0; k < count; ++k) {
        const Component& component = components[k];
        distances.col(k) =
            whiten(component).colwise().squaredNorm().transpose();
        shares.col(k) =
            component.log_peak() + distances.col(k).unaryExpr([&](double q) {
              return component.log_kernel(q);
            });
      }
      const Eigen::ArrayXd largest = shares.rowwise().maxCoeff();
      shares = (shares.colwise() - largest).exp();
      const Eigen::ArrayXd sums = shares.rowwise().sum();
      shares.colwise() /= sums;
      for (int k = 0; k < count; ++k) {
        update(components[k], anchors[k], shares.col(k), distances.col(k),
               count);
      }
    }
  }

  // The starting component counts as a few draws, which keeps one with little
  // support from collapsing.
  void update(Component& component, const Component& anchor,
              const Eigen::ArrayXd& shares, const Eigen::ArrayXd& distances,
              int count) const {
    const double worth = effective_ / static_cast<double>(draws_.cols());
    const Eigen::VectorXd weights =
        worth * shares * (component.df + d_) / (component.df + distances);
    const double prior = d_ + 2;
    const double total = weights.sum() + prior;
    const Eigen::VectorXd centre =
        (draws_.lazyProduct(weights) + prior * anchor.centre) / total;
    Eigen::MatrixXd spread(draws_.rows(), draws_.cols() + draws_.rows());
    spread << (draws_.colwise() - centre) * weights.cwiseSqrt().asDiagonal(),
        std::sqrt(prior) * anchor.factor;
    Eigen::MatrixXd factor = spread * spread.transpose() / total;
    component.weight = (worth * shares.sum() + 1) / (effective_ + count);
    if (!cholesky_in_place(factor)) return;
    component.centre = centre;
    component.factor = factor;
  }

  static int heaviest(const Components& components) {
    const auto lighter = [](const Component& a, const Component& b) {
      return a.weight < b.weight;
    };
    return static_cast<int>(
        std::max_element(components.begin(), components.end(), lighter) -
        components.begin());
  }

  // In whitened coordinates: the direction of skew, and the direction whose
  // square predicts it, which runs along a curved ridge.
  std::vector<Eigen::VectorXd> split_axes(const Component& component) const {
    Eigen::MatrixXd z = whiten(component);
    Eigen::VectorXd skew = Eigen::VectorXd::Constant(z.rows(), 1e-9);
    for (Eigen::Index i = 0; i < z.cols(); ++i) {
      if (z.col(i).squaredNorm() > 4 * d_ + 16) z.col(i).setZero();
      skew += z.col(i) * (z.col(i).squaredNorm() - d_);
    }
    skew.normalize();
    Eigen::VectorXd ridge = Eigen::VectorXd::Ones(z.rows());
    for (int iteration = 0; iteration < 6; ++iteration) {
      Eigen::VectorXd next = 1e-9 * ridge;
      for (Eigen::Index i = 0; i < z.cols(); ++i) {
        next += z.col(i) * (z.col(i).dot(ridge) * z.col(i).dot(skew));
      }
      ridge = (next - 0.9 * next.dot(skew) * skew).normalized();
    }
    return {skew, ridge};
  }

  static Components split(Components components, int k,
                          const Eigen::VectorXd& axis) {
    Component half = components[k];
    const Eigen::VectorXd offset = 0.8 * half.factor.lazyProduct(axis);
    half.weight /= 2;
    Eigen::MatrixXd factor = half.factor.lazyProduct(half.factor.transpose()) -
                             offset.lazyProduct(offset.transpose());
    if (cholesky_in_place(factor)) half.factor = factor;
    components[k] = half;
    components[k].centre += offset;
    half.centre -= offset;
    components.push_back(half);
    return components;
  }

  const Eigen::MatrixXd& draws_;
  double effective_;
  double d_;
};

}  // namespace eabf

#endif
