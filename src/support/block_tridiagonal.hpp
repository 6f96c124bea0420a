// A block tridiagonal matrix, and its factors. Time and memory are in
// proportion to the number of blocks.
#ifndef EABF_SUPPORT_BLOCK_TRIDIAGONAL_HPP
#define EABF_SUPPORT_BLOCK_TRIDIAGONAL_HPP

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace eabf {

class BlockTridiagonal {
 public:
  void resize(int blocks, int size) {
    blocks_ = blocks;
    size_ = size;
    entries_.resize(3 * area() * blocks);
  }

  int size() const { return size_; }
  void clear() { std::fill(entries_.begin(), entries_.end(), 0.0); }

  // The block in this row whose column is `offset` further on, by columns.
  double* block(int row, int offset) {
    return &entries_[area() * (3 * row + offset + 1)];
  }

  // Factorises `shift` times the identity less `matrix`. The pivots are the
  // diagonal's blocks, which a large enough shift makes safe.
  void factorise(const BlockTridiagonal& matrix, double shift) {
    if (blocks_ != matrix.blocks_ || size_ != matrix.size_)
      resize(matrix.blocks_, matrix.size_);
    with_size([&](auto size) { factorise_as<size>(matrix, shift); });
  }

  void solve(double* x) {
    with_size([&](auto size) { solve_as<size>(x); });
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

  // The larger ones by Gauss and Jordan's column operations.
  template <int N>
  static void invert(Square<N>& a) {
    if constexpr (N == 4) {
      a = a.inverse().eval();
    } else {
      for (Eigen::Index k = 0; k < a.cols(); ++k) {
        const double rate = 1 / a(k, k);
        a(k, k) = 1;
        a.col(k) *= rate;
        for (Eigen::Index j = 0; j < a.cols(); ++j) {
          if (j == k) continue;
          const double factor = a(k, j);
          a(k, j) = 0;
          a.col(j) -= factor * a.col(k);
        }
      }
    }
  }

  // Leaves each pivot's inverse, and that times minus the blocks beside it.
  template <int N>
  void factorise_as(const BlockTridiagonal& matrix, double shift) {
    Square<N> pivot(size_, size_), after(size_, size_);
    for (int row = 0; row < blocks_; ++row) {
      const auto given = [&](int offset) {
        return Eigen::Map<const Square<N>>(
            &matrix.entries_[area() * (3 * row + offset + 1)], size_, size_);
      };
      pivot = shift * Square<N>::Identity(size_, size_) - given(0);
      if (row > 0) pivot.noalias() -= given(-1).lazyProduct(after);
      invert<N>(pivot);
      after.noalias() = pivot.lazyProduct(given(1));
      at<N>(row, -1).noalias() = pivot.lazyProduct(given(-1));
      at<N>(row, 0) = pivot;
      at<N>(row, 1) = after;
    }
  }

  template <int N>
  void solve_as(double* x) {
    const auto part = [&](int row) {
      return Part<N>(x + static_cast<std::ptrdiff_t>(row) * size_, size_);
    };
    Eigen::Matrix<double, N, 1> last(size_), next(size_);
    for (int row = 0; row < blocks_; ++row) {
      next.noalias() = at<N>(row, 0).lazyProduct(part(row));
      if (row > 0) next.noalias() += at<N>(row, -1).lazyProduct(last);
      part(row) = last = next;
    }
    for (int row = blocks_ - 2; row >= 0; --row) {
      next.noalias() = part(row) + at<N>(row, 1).lazyProduct(last);
      part(row) = last = next;
    }
  }

  int blocks_ = 0, size_ = 0;
  std::vector<double> entries_;
};

}  // namespace eabf

#endif
