// A block tridiagonal matrix, and its factors. Time and memory are in
// proportion to the number of blocks.
#ifndef EABF_SUPPORT_BLOCK_TRIDIAGONAL_HPP
#define EABF_SUPPORT_BLOCK_TRIDIAGONAL_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <cstddef>
#include <eabf/loops.hpp>
#include <type_traits>
#include <vector>

namespace eabf {

class BlockTridiagonal {
 public:
  // Makes it zero.
  void reset(int blocks, int size) {
    blocks_ = blocks;
    size_ = size;
    entries_.assign(3 * area() * blocks, 0.0);
  }

  int size() const { return size_; }

  // The block in this row whose column is `offset` further on, by columns.
  double* block(int row, int offset) {
    return &entries_[area() * (3 * row + offset + 1)];
  }

  // In place. The pivots are the diagonal's blocks.
  void factorise() {
    with_size([&](auto size) { factorise_as<size>(); });
  }

  void solve(double* x, bool is_transposed) {
    with_size([&](auto size) {
      is_transposed ? solve_transposed_as<size>(x) : solve_as<size>(x);
    });
  }

 private:
  template <int N>
  using Square = Eigen::Matrix<double, N, N>;
  template <int N>
  using Block = Eigen::Map<Square<N>>;
  template <int N>
  using Part = Eigen::Map<Eigen::Matrix<double, N, 1>>;

  std::size_t area() const { return static_cast<std::size_t>(size_) * size_; }

  // The usual sizes are known to the compiler.
  template <class Body>
  void with_size(const Body& body) {
    if (size_ == 4) return body(std::integral_constant<int, 4>{});
    if (size_ == 8) return body(std::integral_constant<int, 8>{});
    body(std::integral_constant<int, Eigen::Dynamic>{});
  }

  template <int N>
  Block<N> at(int row, int offset) {
    return {block(row, offset), size_, size_};
  }

  // The larger ones by Gauss and Jordan's column operations. With no mass on
  // the diagonal, as at a steady state, those must choose their pivots.
  template <int N>
  void invert(Square<N>& a) {
    if constexpr (N == 4) {
      a = a.inverse().eval();
    } else {
      swaps_.resize(size_);
      for (Eigen::Index k = 0; k < a.cols(); ++k) {
        a.row(k).tail(a.cols() - k).cwiseAbs().maxCoeff(&swaps_[k]);
        if (swaps_[k] > 0) a.col(k).swap(a.col(k + swaps_[k]));
        const double rate = 1 / a(k, k);
        a(k, k) = 1;
        a.col(k) *= rate;
        for (Eigen::Index j = 0; j < a.cols(); ++j) {
          const double factor = a(k, j);
          if (j == k || factor == 0) continue;
          a(k, j) = 0;
          a.col(j) -= factor * a.col(k);
        }
      }
      for (Eigen::Index k = a.cols() - 1; k >= 0; --k) {
        if (swaps_[k] > 0) a.row(k).swap(a.row(k + swaps_[k]));
      }
    }
  }

  // Adds a * x to `sum`. By columns, a small one stays in registers, and two
  // sums halve the wait for each addition.
  template <int N, class Vector, class Sum>
  EABF_INLINE static void add_product(const Block<N>& a, const Vector& x,
                                      Sum&& sum) {
    if constexpr (N == Eigen::Dynamic) {
      for (Eigen::Index j = 0; j < a.cols(); ++j) sum += x[j] * a.col(j);
    } else {
      Eigen::Matrix<double, N, 1> even = sum + x[0] * a.col(0),
                                  odd = x[1] * a.col(1);
      FixedSize<N / 2 - 1>{}.each([&](int k) EABF_INLINE {
        even += x[2 * k + 2] * a.col(2 * k + 2);
        odd += x[2 * k + 3] * a.col(2 * k + 3);
      });
      sum = even + odd;
    }
  }

  // Leaves each pivot's inverse, and that times minus the blocks beside it.
  template <int N>
  EABF_NOINLINE EABF_FLATTEN void factorise_as() {
    Square<N> pivot(size_, size_), beside(size_, size_);
    for (int row = 0; row < blocks_; ++row) {
      pivot = at<N>(row, 0);
      for (int j = 0; j < size_ && row > 0; ++j)
        add_product<N>(at<N>(row, -1), at<N>(row - 1, 1).col(j), pivot.col(j));
      invert<N>(pivot);
      at<N>(row, 0) = pivot;
      for (const int offset : {-1, 1}) {
        beside = -at<N>(row, offset);
        at<N>(row, offset).setZero();
        for (int j = 0; j < size_; ++j)
          add_product<N>(at<N>(row, 0), beside.col(j),
                         at<N>(row, offset).col(j));
      }
    }
  }

  template <int N>
  Part<N> part_of(double* x, int row) const {
    return {x + static_cast<std::ptrdiff_t>(row) * size_, size_};
  }

  template <int N>
  EABF_NOINLINE EABF_FLATTEN void solve_transposed_as(double* x) {
    Eigen::Matrix<double, N, 1> last(size_), next(size_);
    last = part_of<N>(x, 0);
    for (int row = 1; row < blocks_; ++row) {
      next.noalias() =
          part_of<N>(x, row) + at<N>(row - 1, 1).transpose().lazyProduct(last);
      part_of<N>(x, row) = last = next;
    }
    for (int row = blocks_ - 1; row >= 0; --row) {
      next = part_of<N>(x, row);
      if (row + 1 < blocks_)
        next.noalias() += at<N>(row + 1, -1).transpose().lazyProduct(last);
      last = next;
      part_of<N>(x, row).noalias() =
          at<N>(row, 0).transpose().lazyProduct(last);
    }
  }

  template <int N>
  EABF_NOINLINE EABF_FLATTEN void solve_as(double* x) {
    Eigen::Matrix<double, N, 1> next(size_);
    for (int row = 0; row < blocks_; ++row) {
      next.setZero();
      add_product<N>(at<N>(row, 0), part_of<N>(x, row), next);
      if (row > 0) add_product<N>(at<N>(row, -1), part_of<N>(x, row - 1), next);
      part_of<N>(x, row) = next;
    }
    for (int row = blocks_ - 2; row >= 0; --row)
      add_product<N>(at<N>(row, 1), part_of<N>(x, row + 1), part_of<N>(x, row));
  }

  int blocks_ = 0, size_ = 0;
  std::vector<double> entries_;
  std::vector<Eigen::Index> swaps_;
};

}  // namespace eabf

#endif
