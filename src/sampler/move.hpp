#ifndef EABF_SAMPLER_MOVE_HPP
#define EABF_SAMPLER_MOVE_HPP

#include <Eigen/Core>
#include <string>
#include <vector>

#include "sampler/mixture.hpp"
#include "sampler/target.hpp"

namespace eabf {

// Some coordinates, and how far a step turns them about their centre. A quarter
// turn is a fresh draw.
struct Subset {
  std::vector<int> members;
  double angle = 0;
  bool is_lone = false;  // one member, and the rest are held
};

// A fixed mixture of moves. Warm-up learns it; sampling never changes it.
struct TransitionKernel {
  std::vector<std::string> moves;
  std::vector<double> weights;
  Eigen::MatrixXd whitening;  // for the t-walk; lower triangular, or empty
  Components components;      // an approximation to the target
  double walk_scale = 1;
  std::vector<Subset> subsets;  // for the moves named "subset", in order
  double floor = -kInfinity;    // for screening proposals; see Target
  // Each region of the target has its own metric for trajectories.
  Components regions;
  std::vector<Eigen::MatrixXd> metrics;  // lower factors of their covariances
  int most_doublings = 0;
  Eigen::VectorXd
      spreads;  // of the coordinates, to measure jumps; may be empty
  // Each coordinate's chance to lead a step along a ridge; empty if all alike.
  std::vector<double> focus;
  // How fast a chain's Knobs follow its acceptance. Zero outside warm-up.
  double learning_rate = 0;
};

// What a chain tunes for itself within a round of warm-up, as logarithms.
struct Knobs {
  std::vector<double> steps;  // of a trajectory, in each region
  double damping = 0;         // of the local curvature
};

struct MoveContext {
  const TransitionKernel& kernel;
  Target& target;
  Knobs& knobs;
  int copy = 0;  // the moves of its name that come before it
};

class Move {
 public:
  virtual ~Move() = default;

  // Whether it may be given the two points of the pair in either order.
  virtual bool moves_either_point() const { return false; }

  // Its own effort in one proposal, beside what it asks of the target.
  virtual double cost() const { return 0; }

  // The trajectories that it has had to abandon.
  virtual double divergences() const { return 0; }

  // Proposes `y` in place of `x`, and returns the log of the factor that
  // multiplies the ratio of densities; minus infinity moves nothing.
  virtual double propose(const Eigen::VectorXd& x,
                         const Eigen::VectorXd& partner, Random& random,
                         Eigen::VectorXd& y) = 0;
};

}  // namespace eabf

#endif
