// Finds the modes of a target by climbing from many starting points.
#ifndef EABF_SAMPLER_SEARCH_HPP
#define EABF_SAMPLER_SEARCH_HPP

#include <Eigen/Core>
#include <algorithm>
#include <vector>

#include "sampler/laplace.hpp"
#include "sampler/target.hpp"

namespace eabf {

inline Objective exact_objective(Target& target) {
  return [&target](const Eigen::VectorXd& x) {
    return target.evaluate(x.data(), kNoFloor).log_density;
  };
}

class ModeSearch {
 public:
  explicit ModeSearch(Target& target)
      : target_(target), dimension_(target.dimension()) {}

  // Climbs from `climbs` of the columns of `candidates`, of which the first
  // `forced` are always taken.
  std::vector<Mode> run(const Eigen::MatrixXd& candidates, int forced,
                        int climbs) {
    const Objective f = [this](const Eigen::VectorXd& x) {
      return target_.evaluate(x.data(), floor_).log_density;
    };
    for (Summit& start : choose_starts(f, candidates, forced, climbs)) {
      // The floor has moved, and the rough density with it.
      start.height = f(start.x);
      if (start.height == -kInfinity) continue;
      const Summit top =
          climb(f, start, {1e-6, 1.5, false},
                [this](const Summit& at) { return is_known(at); });
      if (is_known(top) || top.height < best_ - 20 - 2 * dimension_) continue;
      add_mode(top);
    }
    return modes_;
  }

 private:
  // Mostly the best candidates, but others too: the best tend to share one
  // basin.
  std::vector<Summit> choose_starts(const Objective& f,
                                    const Eigen::MatrixXd& candidates,
                                    int forced, int climbs) {
    std::vector<Summit> starts, others;
    for (Eigen::Index i = 0; i < candidates.cols(); ++i) {
      Summit candidate{candidates.col(i)};
      candidate.height = f(candidate.x);
      if (candidate.height == -kInfinity) continue;
      raise_floor(candidate.height);
      (i < forced ? starts : others).push_back(candidate);
    }
    const auto lower = [](const Summit& a, const Summit& b) {
      return a.height < b.height;
    };
    for (int n = 0; n < climbs && !others.empty(); ++n) {
      const auto next =
          3 * n < 2 * climbs
              ? std::max_element(others.begin(), others.end(), lower)
              : others.begin();
      starts.push_back(*next);
      others.erase(next);
    }
    return starts;
  }

  void add_mode(Summit top) {
    const Objective exact = exact_objective(target_);
    top.height = exact(top.x);
    if (top.height == -kInfinity) return;
    const Mode mode = fit_mode(exact, top);
    raise_floor(mode.top.height);
    if (!is_known(mode.top)) modes_.push_back(mode);
  }

  void raise_floor(double height) {
    best_ = std::max(best_, height);
    floor_ = best_ - 10;
  }

  bool is_known(const Summit& at) const {
    return std::any_of(modes_.begin(), modes_.end(), [&](const Mode& mode) {
      return at.height < mode.top.height + 0.5 &&
             mode.squared_distance(at.x) < 2 + dimension_;
    });
  }

  Target& target_;
  int dimension_;
  std::vector<Mode> modes_;
  double best_ = -kInfinity;
  double floor_ = kNoFloor;
};

}  // namespace eabf

#endif
