// A target on the plane through `origin` that the columns of `basis` span.
#ifndef EABF_SAMPLER_SEARCH_SLICE_HPP
#define EABF_SAMPLER_SEARCH_SLICE_HPP

#include <Eigen/Core>
#include <utility>

#include "sampler/target.hpp"

namespace eabf {

class Slice : public Target {
 public:
  Slice(Target& whole, Eigen::VectorXd origin, const Eigen::MatrixXd& basis)
      : whole_(whole), origin_(std::move(origin)), basis_(basis) {}

  int dimension() const override { return static_cast<int>(basis_.cols()); }

  const Eigen::VectorXd& place(const double* u) {
    x_ = origin_ +
         basis_.lazyProduct(Eigen::Map<const Eigen::VectorXd>(u, dimension()));
    return x_;
  }

  Evaluation evaluate(const double* u, double floor) override {
    return whole_.evaluate(place(u).data(), floor);
  }

  bool differentiate(const double* u, Fidelity fidelity, Wanted wanted,
                     DensityDerivatives& out) override {
    if (!whole_.differentiate(place(u).data(), fidelity, wanted, all_))
      return false;
    out.log_density = all_.log_density;
    out.gradient = basis_.transpose().lazyProduct(all_.gradient);
    if (wanted == Wanted::curvature) {
      const Eigen::MatrixXd half = all_.curvature.lazyProduct(basis_);
      out.curvature = basis_.transpose().lazyProduct(half);
    }
    return true;
  }

  bool recentre(const double* u) override {
    return whole_.recentre(place(u).data());
  }

 private:
  Target& whole_;
  Eigen::VectorXd origin_, x_;
  const Eigen::MatrixXd& basis_;
  DensityDerivatives all_;
};

}  // namespace eabf

#endif
