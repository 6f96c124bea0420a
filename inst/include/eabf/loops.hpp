// Loops that are written once for fixed and for run-time lengths.
#ifndef EABF_LOOPS_HPP
#define EABF_LOOPS_HPP

// EABF_FLATTEN inlines all that a function can reach, so it is only for
// arithmetic of a known size. A compiler may guess the targets of a virtual
// call and flatten each of them too. Code that makes such a call names what to
// inline, with EABF_INLINE.
#if defined(__GNUC__)
#define EABF_FLATTEN __attribute__((flatten))
#define EABF_INLINE __attribute__((always_inline))
#define EABF_NOINLINE __attribute__((noinline))
#define EABF_UNROLL _Pragma("GCC unroll 8")
#else
#define EABF_FLATTEN
#define EABF_INLINE
#define EABF_NOINLINE
#define EABF_UNROLL
#endif

namespace eabf {

// A length known at compile time: loops unroll and arrays stay in registers.
template <int N>
struct FixedSize {
  static constexpr int count = N;
  template <int I = 0, class Body>
  EABF_INLINE void each(const Body& body) const {
    if constexpr (I < N) {
      body(I);
      each<I + 1>(body);
    }
  }
  template <class Body>
  EABF_INLINE void between(int begin, int end, const Body& body) const {
    each([&](int i) EABF_INLINE {
      if (i >= begin && i < end) body(i);
    });
  }
};

// A length known at compile time, but too long to unroll.
template <int N>
struct LoopedSize {
  static constexpr int count = N;
  template <class Body>
  EABF_INLINE void each(const Body& body) const {
    for (int i = 0; i < N; ++i) body(i);
  }
};

struct DynamicSize {
  int count;
  template <class Body>
  EABF_INLINE void each(const Body& body) const {
    between(0, count, body);
  }
  template <class Body>
  EABF_INLINE void between(int begin, int end, const Body& body) const {
    for (int i = begin; i < end; ++i) body(i);
  }
};

}  // namespace eabf

#endif
