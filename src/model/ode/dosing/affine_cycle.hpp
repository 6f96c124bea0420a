// In a linear system, a cycle of doses takes the state x to P x + c. It repeats
// for ever at the sum of the powers of P, times c.
#ifndef EABF_MODEL_ODE_DOSING_AFFINE_CYCLE_HPP
#define EABF_MODEL_ODE_DOSING_AFFINE_CYCLE_HPP

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace eabf {

class AffineCycle {
 public:
  explicit AffineCycle(int size)
      : size_(size), power_(cell(size, 0)), sum_(power_), product_(power_) {}

  // An entry of P, to be set before each sum.
  double& factor(int row, int column) { return power_[cell(row, column)]; }

  // Each round doubles the number of terms. False if they do not die away.
  bool sum_powers() {
    std::fill(sum_.begin(), sum_.end(), 0.0);
    for (int i = 0; i < size_; ++i) sum_[cell(i, i)] = 1;
    for (int round = 0; round < kMostRounds; ++round) {
      multiply(sum_);
      for (std::size_t k = 0; k < sum_.size(); ++k) sum_[k] += product_[k];
      multiply(power_);
      power_.swap(product_);
      if (std::all_of(power_.begin(), power_.end(),
                      [](double x) { return std::fabs(x) < kNegligible; }))
        return true;
    }
    return false;
  }

  double sum(int row, int column) const { return sum_[cell(row, column)]; }

 private:
  // In more, rounding alone would wear away an amount that is conserved.
  static constexpr int kMostRounds = 36;
  static constexpr double kNegligible = 1e-30;

  std::size_t cell(int row, int column) const {
    return static_cast<std::size_t>(row) * size_ + column;
  }

  void multiply(const std::vector<double>& right) {
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j < size_; ++j) {
        double total = 0;
        for (int k = 0; k < size_; ++k)
          total += power_[cell(i, k)] * right[cell(k, j)];
        product_[cell(i, j)] = total;
      }
    }
  }

  int size_;
  std::vector<double> power_, sum_, product_;
};

}  // namespace eabf

#endif
