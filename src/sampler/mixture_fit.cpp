#include "sampler/mixture_fit.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "support/thread_pool.hpp"

namespace eabf {
namespace {

class MixtureFit {
 public:
  MixtureFit(const Eigen::MatrixXd& draws, Eigen::ArrayXd worth, int threads)
      : draws_(draws),
        worth_(std::move(worth)),
        threads_(threads),
        d_(static_cast<double>(draws.rows())) {}

  // A split is fitted to half of the draws and must pay on the other half, or
  // it would fit the clumps that a chain leaves.
  Components run(Components components, int splits) const {
    if (splits > 0) {
      const Eigen::MatrixXd half = draws_.leftCols(draws_.cols() / 2);
      const MixtureFit training(half, worth_.head(half.cols()), threads_);
      Components grown = components;
      training.improve(grown, 4);
      for (int n = 0; n < splits && try_split(training, grown); ++n)
        components = grown;
    }
    improve(components,
            components.size() == 1 || length(components) > kMany ? 3 : 6);
    return components;
  }

 private:
  // Each of so many components is local, and soon settles.
  static constexpr int kMany = 8;
  // A draw with less than this share in a component does not move it.
  static constexpr double kLeastShare = 1e-4;
  // Below this many products, threads cost more to start than they save.
  static constexpr double kLeastSharedWork = 1e6;

  template <class Body>
  void each_component(int count, const Body& body) const {
    const bool is_large =
        count * static_cast<double>(draws_.size()) * (d_ + 10) >
        kLeastSharedWork;
    run_tasks(
        count, is_large ? threads_ : 1, [&](int k, WorkMeter&) { body(k); },
        [] {});
  }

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
      each_component(count, [&](int k) {
        const Component& component = components[k];
        distances.col(k) =
            whiten(component).colwise().squaredNorm().transpose();
        shares.col(k) =
            component.log_peak() + distances.col(k).unaryExpr([&](double q) {
              return component.log_kernel(q);
            });
      });
      const Eigen::ArrayXd largest = shares.rowwise().maxCoeff();
      each_component(count, [&](int k) {
        shares.col(k) = (shares.col(k) - largest).unaryExpr([](double gap) {
          return gap < std::log(kLeastShare) ? 0 : std::exp(gap);
        });
      });
      const Eigen::ArrayXd scales = worth_ / shares.rowwise().sum();
      each_component(count, [&](int k) {
        update(components[k], anchors[k], shares.col(k) * scales,
               distances.col(k), count);
      });
    }
  }

  // The starting component counts as a few draws, which keeps one with little
  // support from collapsing.
  void update(Component& component, const Component& anchor,
              const Eigen::ArrayXd& shares, const Eigen::ArrayXd& distances,
              int count) const {
    const Eigen::VectorXd weights =
        shares * (component.df + d_) / (component.df + distances);
    const double prior = d_ + 2;
    const double total = weights.sum() + prior;
    const Eigen::VectorXd centre =
        (draws_.lazyProduct(weights) + prior * anchor.centre) / total;
    Eigen::MatrixXd spread(draws_.rows(), (shares > 0).count() + draws_.rows());
    Eigen::Index column = 0;
    for (Eigen::Index i = 0; i < draws_.cols(); ++i) {
      if (shares[i] > 0)
        spread.col(column++) = std::sqrt(weights[i]) * (draws_.col(i) - centre);
    }
    spread.rightCols(draws_.rows()) = std::sqrt(prior) * anchor.factor;
    Eigen::MatrixXd factor = spread * spread.transpose() / total;
    component.weight = (shares.sum() + prior * anchor.weight + 0.1) /
                       (worth_.sum() + prior + 0.1 * count);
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
  Eigen::ArrayXd worth_;
  int threads_;
  double d_;
};

}  // namespace

Components fit_mixture(Components components, const Eigen::MatrixXd& draws,
                       const Eigen::VectorXd& worth, int splits, int threads) {
  return MixtureFit(draws, worth, threads).run(std::move(components), splits);
}

}  // namespace eabf
