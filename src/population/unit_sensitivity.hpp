// The derivatives of one unit's solution.
#ifndef EABF_POPULATION_UNIT_SENSITIVITY_HPP
#define EABF_POPULATION_UNIT_SENSITIVITY_HPP

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "population/unit_model.hpp"

namespace eabf {

// By the whole problem's tangents and adjoints. `used` has the places among the
// unit's parameters of those that the model uses.
class UnitSensitivity : public Sensitivity {
 public:
  UnitSensitivity(WholeModel& whole, const UnitSpec& unit,
                  const std::vector<int>& used)
      : whole_(whole), unit_(unit) {
    if (!whole.sensitivity)
      whole.sensitivity = whole.spec.make_sensitivity(whole.meter);
    const std::vector<int>& sorted = unit.focus.parameters;
    for (const int k : used) {
      order_.push_back(static_cast<int>(
          std::lower_bound(sorted.begin(), sorted.end(), unit.parameters[k]) -
          sorted.begin()));
    }
  }

  bool solve(const double* parameters, const std::vector<int>& levels,
             Mesh mesh, Solution& out) override {
    whole_.sensitivity->focus(unit_.focus);
    if (!whole_.sensitivity->solve(whole_.with(unit_, parameters), levels, mesh,
                                   whole_.solution))
      return false;
    double* value = out.value.data();
    for (const int cell : unit_.focus.cells)
      *value++ = whole_.solution.value[cell];
    return true;
  }

  void tangent(double* derivatives) override {
    whole_.sensitivity->tangent(derivatives);
    for (int cell = 0; cell < length(unit_.focus.cells); ++cell) {
      reorder(derivatives);
      derivatives += order_.size();
    }
  }

  void adjoint(const double* weights, double* gradient) override {
    whole_.sensitivity->adjoint(weights, gradient);
    reorder(gradient);
  }

 private:
  void reorder(double* row) {
    row_.assign(row, row + order_.size());
    for (const int k : order_) *row++ = row_[k];
  }

  WholeModel& whole_;
  const UnitSpec& unit_;
  std::vector<int> order_;
  std::vector<double> row_;
};

// Keeps the last tangents, which do not change with the noise.
class RememberedTangents : public Sensitivity {
 public:
  RememberedTangents(std::unique_ptr<Sensitivity> inner,
                     const std::vector<int>& used)
      : inner_(std::move(inner)), used_(used) {}

  bool solve(const double* parameters, const std::vector<int>& levels,
             Mesh mesh, Solution& out) override {
    next_key_.assign(levels.begin(), levels.end());
    next_key_.push_back(static_cast<double>(mesh == Mesh::kept));
    for (const int k : used_) next_key_.push_back(parameters[k]);
    // `out` is the caller's own, and still has that solution.
    if (has_tangents_ && next_key_ == key_) return true;
    key_.swap(next_key_);
    has_tangents_ = false;
    cells_ = out.value.size();
    return inner_->solve(parameters, levels, mesh, out);
  }

  void tangent(double* derivatives) override {
    tangents_.resize(cells_ * used_.size());
    if (!std::exchange(has_tangents_, true)) inner_->tangent(tangents_.data());
    std::copy(tangents_.begin(), tangents_.end(), derivatives);
  }

  void adjoint(const double* weights, double* gradient) override {
    if (!has_tangents_) return inner_->adjoint(weights, gradient);
    std::fill_n(gradient, used_.size(), 0.0);
    const double* next = tangents_.data();
    for (std::size_t cell = 0; cell < cells_; ++cell) {
      for (int k = 0; k < length(used_); ++k)
        gradient[k] += weights[cell] * *next++;
    }
  }

 private:
  std::unique_ptr<Sensitivity> inner_;
  const std::vector<int>& used_;
  std::vector<double> key_, next_key_, tangents_;
  std::size_t cells_ = 0;
  bool has_tangents_ = false;
};

}  // namespace eabf

#endif
