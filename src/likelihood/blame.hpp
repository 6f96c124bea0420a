// Shares out a miss of the likelihood's budget among the parts of a model.
#ifndef EABF_LIKELIHOOD_BLAME_HPP
#define EABF_LIKELIHOOD_BLAME_HPP

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <vector>

#include "controller/shares.hpp"
#include "likelihood/term.hpp"

namespace eabf {

class Blame {
 public:
  Blame(std::deque<Term>& terms, const Parts& parts) : parts_(parts) {
    if (parts.count() == 1) return;
    for (Term& term : terms) {
      for (int row = 0; row < term.all_rows().end; ++row) {
        const int point = term.point_of(row, parts.points());
        if (point < 0) break;
        const int part = parts.of_point(point);
        if (row == 0 || runs_.back().part != part)
          runs_.push_back({&term, part, {row, row}});
        ++runs_.back().rows.end;
      }
    }
  }

  // Squared distances add over parts. Their sum must fall to the square of
  // `budget`, and by at least the square of `factor`.
  void by_distance(double budget, double factor, std::vector<double>& excess) {
    std::fill(excess.begin(), excess.end(), 0.0);
    for (const Run& run : runs_) {
      Distance distance;
      run.term->add_distance(run.rows, distance);
      const double size = distance.squared_size();
      excess[run.part] += size;
      if (std::isnan(size)) excess[run.part] = kInfinity;
    }
    sorted_ = excess;
    const double total = std::accumulate(excess.begin(), excess.end(), 0.0);
    const double allowed =
        total < kInfinity ? std::min(square(budget), total / square(factor))
                          : square(budget);
    const double share = fair_share(sorted_, allowed);
    for (double& size : excess) size = size == 0 ? 0 : std::sqrt(size / share);
  }

  // The paper's bound is on the largest error of each term.
  void by_largest_error(double allowed, std::vector<double>& excess) const {
    std::fill(excess.begin(), excess.end(), 0.0);
    for (const Run& run : runs_) {
      excess[run.part] =
          op::max(excess[run.part], run.term->paper_bound(run.rows) / allowed);
    }
  }

  // Without a likelihood to go by: the part that has the invalid `point`, and
  // those that are still far from converging.
  void by_solution(const Solution& solution, int point,
                   std::vector<double>& excess) const {
    for (int part = 0; part < parts_.count(); ++part) {
      double size = 0, error = 0;
      parts_.each_cell(part, solution.value.size(), [&](std::size_t cell) {
        size = std::max(size, std::fabs(solution.value[cell]));
        error = std::max(error, estimated_error(solution, cell));
      });
      const bool rough = point < 0 || part == parts_.of_point(point) ||
                         error > kRoughShare * size;
      excess[part] = 0;
      if (rough) excess[part] = kInfinity;
    }
  }

 private:
  static constexpr double kRoughShare = 0.01;

  // Rows of one term that lie in one part.
  struct Run {
    Term* term;
    int part;
    Rows rows;
  };

  const Parts& parts_;
  std::vector<Run> runs_;
  std::vector<double> sorted_;
};

}  // namespace eabf

#endif
