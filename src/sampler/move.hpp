#ifndef EABF_SAMPLER_MOVE_HPP
#define EABF_SAMPLER_MOVE_HPP

#include <Eigen/Core>
#include <string>
#include <vector>

#include "sampler/mixture.hpp"

namespace eabf {

// A fixed mixture of moves. Warm-up learns it; sampling never changes it.
struct TransitionKernel {
  std::vector<std::string> moves;
  std::vector<double> weights;
  Eigen::MatrixXd whitening;  // lower triangular; empty for none
  Components components;      // an approximation to the target
  double walk_scale = 1;
  double floor = -kInfinity;  // for screening proposals; see Target
};

class Move {
 public:
  virtual ~Move() = default;

  // Whether it may be given the two points of the pair in either order.
  virtual bool moves_either_point() const { return false; }

  // Proposes `y` in place of `x`, and returns the log of the factor that
  // multiplies the ratio of densities; minus infinity moves nothing.
  virtual double propose(const Eigen::VectorXd& x,
                         const Eigen::VectorXd& partner, Random& random,
                         Eigen::VectorXd& y) = 0;
};

}  // namespace eabf

#endif
