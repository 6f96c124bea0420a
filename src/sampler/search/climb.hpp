// Climbs to a local maximum by Levenberg-Marquardt steps. The curvature is
// Gauss-Newton's, or a secant update where that has predicted better (as in
// Fletcher and Xu 1987).
#ifndef EABF_SAMPLER_SEARCH_CLIMB_HPP
#define EABF_SAMPLER_SEARCH_CLIMB_HPP

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "sampler/target.hpp"
#include "support/cholesky.hpp"

namespace eabf {

struct Place {
  Eigen::VectorXd x;
  double height = -kInfinity;
  Eigen::VectorXd point{};  // of a summit; see Target::expansion_point()
};

struct ClimbSettings {
  int most_steps = 0;
  double precision = 0;  // the rise that is not worth another step
  // It gives up if, at its present pace, it would stay below this height.
  double hopeless = -kInfinity;
  Fidelity fidelity = Fidelity::close;
};

class Climber {
 public:
  using Arrived = std::function<bool(const Place&)>;

  explicit Climber(Target& target) : target_(target) {}

  // Of the last climb's end.
  const Eigen::MatrixXd& curvature() const { return derivatives_.curvature; }

  // With `across`, a unit vector, every step is at right angles to it. False if
  // it gave up.
  bool climb(Place& at, const ClimbSettings& settings, const Arrived& arrived,
             const Eigen::VectorXd* across = nullptr);

 private:
  static constexpr double kFirstDamping = 1, kLeastDamping = 1e-6;
  // In any free coordinate. Further steps land on plateaus that never let go.
  static constexpr double kLongestStep = 2;
  static constexpr int kMostTrials = 12;
  // The pace is the rise in this many steps, and is kept up so many times over.
  static constexpr int kPaceSteps = 6;
  static constexpr double kPatience = 30;

  bool measure(Place& at, const ClimbSettings& settings);

  // False if no step is worth taking.
  bool step(Place& at, double precision);

  const Eigen::MatrixXd& model() const {
    return prefers_secant_ ? secant_ : derivatives_.curvature;
  }

  // The model's curvature along the step.
  double bend() const {
    return step_.dot(model().lazyProduct(step_)) / step_.squaredNorm();
  }

  bool is_damped() const { return damping_ > bend(); }

  double rise(const Eigen::MatrixXd& curvature) const {
    return step_.dot(derivatives_.gradient - curvature.lazyProduct(step_) / 2);
  }

  bool choose_step();

  void solve(Eigen::VectorXd& x) const {
    forward_substitute(factor_, x.data());
    back_substitute(factor_, x.data());
  }

  // BFGS, with Powell's damping to keep it positive definite.
  void update_secant();

  Target& target_;
  const Eigen::VectorXd* across_ = nullptr;
  DensityDerivatives derivatives_;
  Eigen::MatrixXd secant_, factor_;
  Eigen::VectorXd step_, next_, before_;
  std::vector<double> heights_;
  double damping_ = 0;
  bool prefers_secant_ = false;
};

}  // namespace eabf

#endif
