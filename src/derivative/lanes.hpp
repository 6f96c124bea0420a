// Forward derivatives carry many directions at once. A quantity's derivatives
// lie side by side as a row of `width` numbers, which vector registers sum.
#ifndef EABF_DERIVATIVE_LANES_HPP
#define EABF_DERIVATIVE_LANES_HPP

#include <algorithm>
#include <cstddef>
#include <eabf/loops.hpp>
#include <vector>

#include "support/avx2.hpp"

namespace eabf {

// No sum is fused or reordered, so every processor gives the same numbers.
class Lanes {
 public:
  static constexpr int kPack = 4;

  // `max_width` caps the doubles in one instruction.
  Lanes(int directions, int max_width)
      : width_((directions + kPack - 1) / kPack * kPack),
        is_wide_(may_use_avx2(max_width)) {}

  int width() const { return width_; }

  template <class Number>
  Number* row(Number* rows, int index) const {
    return rows + static_cast<std::ptrdiff_t>(index) * width_;
  }

  void resize(std::vector<double>& rows, int count) const {
    rows.resize(static_cast<std::size_t>(count) * width_);
  }

  // Runs body(lanes), compiled for the widest registers at hand.
  template <class Body>
  void run(const Body& body) const {
#ifdef EABF_AVX2
    if (is_wide_) return run_wide(*this, body);
#endif
    body(*this);
  }

  // The rest are for such a body. Each works on `rows` rows, or on one.
  void clear(double* out, int rows = 1) const {
    each(rows, [&](int k) { four(out + k).pack = Pack{}; });
  }
  void copy(double* out, const double* a, int rows = 1) const {
    each(rows, [&](int k) { four(out + k).pack = four(a + k).pack; });
  }
  void scale(double* out, double factor) const {
    each(1, [&](int k) { four(out + k).pack *= factor; });
  }
  void add(double* out, double factor, const double* a, int rows = 1) const {
    each(rows, [&](int k) { four(out + k).pack += factor * four(a + k).pack; });
  }
  void set_sum(double* out, double by_a, const double* a, double by_b,
               const double* b) const {
    each(1, [&](int k) {
      four(out + k).pack = by_a * four(a + k).pack + by_b * four(b + k).pack;
    });
  }

  // Adds to `out` the sum of `count` blocks of rows, by these factors.
  void add_blocks(double* out, const double* factors, const double* blocks,
                  int count, int rows) const {
    const std::ptrdiff_t stride = static_cast<std::ptrdiff_t>(rows) * width_;
    each(rows, [&](int k) {
      Pack sum = four(out + k).pack;
      for (int j = 0; j < count; ++j)
        sum += factors[j] * four(blocks + j * stride + k).pack;
      four(out + k).pack = sum;
    });
  }

 private:
  using Pack = double __attribute__((vector_size(32)));
  // Rows are aligned only as doubles are, and clang cannot be told so by an
  // attribute on an alias.
  struct __attribute__((packed, may_alias)) Unaligned {
    Pack pack;
  };

  static Unaligned& four(double* at) {
    return *reinterpret_cast<Unaligned*>(at);
  }
  static const Unaligned& four(const double* at) {
    return *reinterpret_cast<const Unaligned*>(at);
  }

  template <class Body>
  void each(int rows, const Body& body) const {
    for (int k = 0, end = rows * width_; k < end; k += kPack) body(k);
  }

#ifdef EABF_AVX2
  template <class Body>
  EABF_AVX2 static void run_wide(Lanes lanes, const Body& body) {
    body(lanes);
  }
#endif

  int width_;
  bool is_wide_;
};

}  // namespace eabf

#endif
