// Sensitivities by differences at fixed levels, for a model with no others.
#ifndef EABF_MODEL_DIFFERENCES_HPP
#define EABF_MODEL_DIFFERENCES_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "model/sensitivity.hpp"
#include "support/numbers.hpp"

namespace eabf {

class Differences final : public Sensitivity {
 public:
  Differences(std::unique_ptr<Model> model, std::vector<int> used,
              std::vector<Range> ranges, int last, std::size_t cells)
      : model_(std::move(model)),
        used_(std::move(used)),
        ranges_(std::move(ranges)),
        last_(last),
        moved_(cells),
        derivatives_(length(used_), cells) {}

  bool solve(const double* parameters, const std::vector<int>& levels,
             Mesh mesh, Solution& out) override {
    x_.assign(parameters, parameters + ranges_.size());
    levels_ = levels;
    if (!solve_parts(*model_, parameters, levels_, last_, out)) return false;
    value_ = Cells(out.value.data(), derivatives_.cols());
    is_central_ = mesh == Mesh::kept;
    return true;
  }

  void tangent(double* derivatives) override {
    for (int k = 0; k < length(used_); ++k) differentiate(k);
    std::copy_n(derivatives_.data(), derivatives_.size(), derivatives);
  }

  void adjoint(const double* weights, double* gradient) override {
    for (int k = 0; k < length(used_); ++k) {
      differentiate(k);
      gradient[k] = derivatives_.row(k).dot(Cells(weights, value_.size()));
    }
  }

 private:
  using Cells = Eigen::Map<const Eigen::RowVectorXd>;
  // As shares of a parameter. Each balances rounding against curvature.
  static constexpr double kForwardStep = 1e-7, kCentralStep = 1e-5;

  void differentiate(int k) {
    const int index = used_[k];
    const double x = x_[index];
    const double step =
        ranges_[index].size_at(x) * (is_central_ ? kCentralStep : kForwardStep);
    double span = 0;
    derivatives_.row(k).setZero();
    for (const double sign : {1.0, -1.0}) {
      x_[index] = x + sign * step;
      tried_ = levels_;
      if (!ranges_[index].holds(x_[index]) ||
          !solve_parts(*model_, x_.data(), tried_, last_, moved_) ||
          tried_ != levels_) {
        continue;
      }
      derivatives_.row(k) +=
          sign * (Cells(moved_.value.data(), value_.size()) - value_);
      span += std::fabs(x_[index] - x);
      if (!is_central_) break;
    }
    x_[index] = x;
    derivatives_.row(k) = derivatives_.row(k).unaryExpr([span](double change) {
      return std::isfinite(change / span) ? change / span : 0;
    });
  }

  std::unique_ptr<Model> model_;
  std::vector<int> used_;
  std::vector<Range> ranges_;
  int last_;
  Solution moved_;
  Eigen::MatrixXd derivatives_;
  Eigen::RowVectorXd value_;
  std::vector<double> x_;
  std::vector<int> levels_, tried_;
  bool is_central_ = false;
};

}  // namespace eabf

#endif
