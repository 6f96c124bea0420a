#ifndef EABF_MODEL_BURGERS_FIELD_HPP
#define EABF_MODEL_BURGERS_FIELD_HPP

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

namespace eabf {

// A value for each cell, laid out for vector instructions. The grid is cut into
// `lanes` blocks, and row i holds the i-th cell of every block. Neighbouring
// cells are then neighbouring rows, so a stencil or a recurrence runs on all
// the blocks at once.
class Field {
 public:
  static constexpr int kHalo = 3;

  void reshape(int rows, int lanes) {
    rows_ = rows;
    lanes_ = lanes;
    const std::size_t size = static_cast<std::size_t>(rows + 2 * kHalo) * lanes;
    if (storage_.size() < size + 8) storage_.resize(size + 8);
    void* start = storage_.data();
    std::size_t space = storage_.size() * sizeof(double);
    std::align(64, size * sizeof(double), start, space);
    origin_ = static_cast<double*>(start) + offset(kHalo);
  }

  int rows() const { return rows_; }
  int cells() const { return rows_ * lanes_; }
  double* row(int index) const { return origin_ + offset(index); }

  // A cell past either end repeats the last one: the outflow condition.
  double& operator[](int cell) const {
    cell = std::clamp(cell, 0, cells() - 1);
    return row(cell % rows_)[cell / rows_];
  }

  // Copies each block's neighbours, and the ghost cells, into the halo rows.
  template <int Lanes>
  void fill_halo() const {
    for (int k = 0; k < kHalo; ++k) {
      double* const before = row(-1 - k);
      double* const after = row(rows_ + k);
      std::copy_n(row(rows_ - 1 - k), Lanes - 1, before + 1);
      std::copy_n(row(k) + 1, Lanes - 1, after);
      before[0] = row(0)[0];
      after[Lanes - 1] = row(rows_ - 1)[Lanes - 1];
    }
  }

 private:
  std::ptrdiff_t offset(int index) const {
    return static_cast<std::ptrdiff_t>(index) * lanes_;
  }

  std::vector<double> storage_;
  double* origin_ = nullptr;
  int rows_ = 0;
  int lanes_ = 0;
};

}  // namespace eabf

#endif
