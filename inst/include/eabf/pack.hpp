// The operations of a formula, on a number from each of several solves. Every
// lane rounds as it would alone. Only generated code includes this.
#ifndef EABF_PACK_HPP
#define EABF_PACK_HPP

#include <eabf/batch.hpp>
#include <eabf/loops.hpp>
#include <eabf/operations.hpp>

namespace eabf {

// As many lanes as one instruction has.
#if defined(__AVX512F__)
constexpr int kPartLanes = 8;
#elif defined(__AVX2__)
constexpr int kPartLanes = 4;
#else
constexpr int kPartLanes = 2;
#endif

struct __attribute__((may_alias)) Pack {
  using Part = double __attribute__((vector_size(kPartLanes * sizeof(double))));
  Part part[kBatchLanes / kPartLanes];

  double at(int lane) const {
    return part[lane / kPartLanes][lane % kPartLanes];
  }

  template <class Function>
  static Pack by_parts(const Function& f) {
    Pack out;
    FixedSize<kBatchLanes / kPartLanes>{}.each(
        [&](int k) { out.part[k] = f(k); });
    return out;
  }

  template <class Function>
  EABF_NOINLINE static Pack by_lanes(const Function& f) {
    Pack out{};
    for (int i = 0; i < kBatchLanes; ++i)
      out.part[i / kPartLanes][i % kPartLanes] = f(i);
    return out;
  }
};

#define EABF_OPERATOR(sign)                                                 \
  inline Pack operator sign(const Pack& a, const Pack& b) {                 \
    return Pack::by_parts([&](int k) { return a.part[k] sign b.part[k]; }); \
  }                                                                         \
  inline Pack operator sign(const Pack& a, double b) {                      \
    return Pack::by_parts([&](int k) { return a.part[k] sign b; });         \
  }
EABF_OPERATOR(+)
EABF_OPERATOR(-)
EABF_OPERATOR(*)
EABF_OPERATOR(/)
#undef EABF_OPERATOR

inline Pack operator/(double a, const Pack& b) {
  return Pack::by_parts([&](int k) { return a / b.part[k]; });
}

inline Pack finite_or_zero(const Pack& a) {
  const Pack::Part zero{};
  return Pack::by_parts(
      [&](int k) { return a.part[k] * 0 == zero ? a.part[k] : zero; });
}

inline Pack* as_packs(LaneRow* rows) { return reinterpret_cast<Pack*>(rows); }

// These are templates, so that the plain functions below come first.
namespace pack_op {
#define EABF_UNARY(name)                                          \
  template <class P>                                              \
  P name(const P& a) {                                            \
    return P::by_lanes([&](int i) { return op::name(a.at(i)); }); \
  }
#define EABF_BINARY(name)                                                  \
  template <class P>                                                       \
  P name(const P& a, const P& b) {                                         \
    return P::by_lanes([&](int i) { return op::name(a.at(i), b.at(i)); }); \
  }
#define EABF_CHOICE(name)                                            \
  template <class P>                                                 \
  P name(const P& a, const P& b, const P& c) {                       \
    return P::by_lanes(                                              \
        [&](int i) { return op::name(a.at(i), b.at(i), c.at(i)); }); \
  }
EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE)
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY

inline Pack add(const Pack& a, const Pack& b) { return a + b; }
inline Pack subtract(const Pack& a, const Pack& b) { return a - b; }
inline Pack multiply(const Pack& a, const Pack& b) { return a * b; }
inline Pack divide(const Pack& a, const Pack& b) { return a / b; }
inline Pack negate(const Pack& a) {
  return Pack::by_parts([&](int k) { return -a.part[k]; });
}
}  // namespace pack_op

}  // namespace eabf

#endif
