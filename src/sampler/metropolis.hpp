// Picks one of the kernel's moves, and tests what it proposes.
#ifndef EABF_SAMPLER_METROPOLIS_HPP
#define EABF_SAMPLER_METROPOLIS_HPP

#include <Eigen/Core>
#include <cmath>
#include <memory>
#include <vector>

#include "sampler/chain.hpp"
#include "support/work_meter.hpp"

namespace eabf {

class Metropolis : public Sampler {
 public:
  Metropolis(const MoveContext& context, Pair& pair, Random& random,
             WorkMeter& meter);

  void step() override { try_move(); }
  const Point& point() override { return pair_[0]; }
  ChainRecord record() const override;

  // True if a point went to where the target was last evaluated.
  bool try_move();

 private:
  void refresh(Point& point);

  bool accepts(double log_ratio) {
    return log_ratio >= 0 || std::log(random_.uniform()) < log_ratio;
  }

  // Delayed acceptance (Christen and Fox 2005): the second test undoes whatever
  // the screened density got wrong, so the target stays exact.
  bool iterate(int index);

  Target& target_;
  const TransitionKernel& kernel_;
  Pair& pair_;
  Random& random_;
  WorkMeter& meter_;
  std::vector<std::unique_ptr<Move>> moves_;
  std::vector<MoveRecord> records_;
  Eigen::VectorXd y_;
};

}  // namespace eabf

#endif
