// All that a sampler sees of a problem.
#ifndef EABF_SAMPLER_TARGET_HPP
#define EABF_SAMPLER_TARGET_HPP

#include <Eigen/Core>
#include <array>

#include "support/numbers.hpp"

namespace eabf {

// Kept beside each draw. The sampler does not read them.
constexpr int kNotes = 4;
using Notes = std::array<double, kNotes>;

struct Evaluation {
  double log_density = -kInfinity;
  bool exact = true;
  Notes notes{};
};

constexpr double kNoFloor = -kInfinity;

// The density that is differentiated.
enum class Fidelity {
  rough,  // a cheap stand-in, which depends on the point alone
  close,  // a stand-in that is good at the point last evaluated
  exact   // the density itself, at the point last evaluated
};

enum class Wanted {
  force,  // the gradient in the model's parameters, without the log density
  gradient,
  curvature
};

struct DensityDerivatives {
  double log_density = -kInfinity;
  Eigen::VectorXd gradient;
  // Positive semi-definite, and about minus the Hessian near a mode.
  Eigen::MatrixXd curvature;
};

class Target {
 public:
  virtual ~Target() = default;
  virtual int dimension() const = 0;
  // A log density that is surely below `floor` may be given roughly, as a
  // finite number. The result must depend on the arguments alone.
  virtual Evaluation evaluate(const double* x, double floor) = 0;

  // False where the derivatives are not finite.
  virtual bool differentiate(const double* /*x*/, Fidelity /*fidelity*/,
                             Wanted /*wanted*/, DensityDerivatives& /*out*/) {
    return false;
  }

  // The prior's part of the gradient, which the curvature leaves out.
  virtual double prior_derivative(int /*index*/, double /*x*/) const {
    return 0;
  }

  // A target may have latent parameters, which it integrates out around an
  // expansion point. Its density then depends on that point too.

  // All the parameters there; empty if none is latent.
  virtual Eigen::VectorXd expansion_point() const { return {}; }
  // Goes to such a point, or forgets its own if that is empty.
  virtual void restart(const Eigen::VectorXd& /*point*/) {}
  // Moves it to the latent parameters' maximum at `x`. False if none is latent.
  virtual bool recentre(const double* /*x*/) { return false; }
  // Looks further afield. True if that found a higher maximum.
  virtual bool improve(const double* /*x*/) { return false; }
};

}  // namespace eabf

#endif
