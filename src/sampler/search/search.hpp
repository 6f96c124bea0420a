// One search's share of a batch of climbs.
#ifndef EABF_SAMPLER_SEARCH_SEARCH_HPP
#define EABF_SAMPLER_SEARCH_SEARCH_HPP

#include <Eigen/Core>
#include <utility>
#include <vector>

#include "sampler/search/shape.hpp"
#include "support/countdown.hpp"

namespace eabf {

// A local maximum, and the normal approximation around it.
struct Summit {
  Place top;
  Eigen::MatrixXd factor;  // lower Cholesky factor of the covariance
};

struct SearchSettings {
  ClimbSettings climb;
  double margin = 0;  // a summit this far below the best is of no interest
  double near = 0;    // the squared distance at which a climb has arrived
  double longest_axis = 0;  // in free coordinates
  double reach = 0;         // see Shaper::by_hessian(); 0 for no Hessian
  double seconds = kInfinity;
  // A climb that passes one of these is running up a spike with no top. Empty
  // for none.
  Eigen::VectorXd floors{};
};

class Search {
 public:
  static constexpr int kNowhere = -1;

  Search(Target& target, const SearchSettings& settings,
         std::vector<Summit> known);

  // Those that were known, and then the new ones.
  const std::vector<Summit>& summits() const { return summits_; }

  // For each climb that passed a floor, the coordinate that did.
  const std::vector<int>& spikes() const { return spikes_; }

  bool is_late() const { return countdown_.is_over(); }

  // Climbs from the highest column of `candidates`. Returns where it ended, and
  // which summit that is.
  std::pair<Place, int> climb(const Eigen::MatrixXd& candidates);

 private:
  Place highest(const Eigen::MatrixXd& candidates);

  // A place that is near a summit and lower, but not by more than its distance
  // would explain.
  int find(const Place& at);

  // The first coordinate that is below its floor, or kNowhere.
  int below_floor(const Place& at) const;

  // A flat top's normal approximation can be wide enough to hide another mode.
  bool is_parted(const Place& at, const Place& top);

  static constexpr double kSameHeight = 0.2, kDeepValley = 3;
  static constexpr int kMostImprovements = 3;
  Target& target_;
  const SearchSettings& settings_;
  Climber climber_;
  std::vector<Summit> summits_;
  std::vector<int> spikes_;
  Eigen::VectorXd offset_;
  double best_ = -kInfinity;
  Countdown countdown_{settings_.seconds};
};

}  // namespace eabf

#endif
