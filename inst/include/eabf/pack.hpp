// The operations of a formula, and Cash-Karp's steps, on a number from each of
// several solves. Every lane rounds as it would alone. Only generated code
// includes this.
#ifndef EABF_PACK_HPP
#define EABF_PACK_HPP

#include <eabf/batch.hpp>
#include <eabf/cash_karp.hpp>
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

// Takes the steps of N states, with f(r, t, y, dydt) as the derivatives.
template <int N, class Derivatives>
EABF_FLATTEN void cash_karp_batch(const Derivatives& f, LaneSteps& steps) {
  const FixedSize<N> size;
  const auto packs = [](LaneRow* rows) {
    return reinterpret_cast<Pack*>(rows);
  };
  Pack* const r = packs(steps.registers);
  Pack* const state = packs(steps.state);
  Pack* const gains = packs(steps.gains);
  const Pack origin = *packs(&steps.origin), h = *packs(&steps.step);
  const auto derivatives = [&](const Pack& t, const Pack* y, Pack* dydt) {
    f(r, t, y, dydt);
  };
  Pack next = *packs(&steps.next), scratch[kCashKarpVectors * N];
  size.each([&](int i) { scratch[i] = state[i]; });
  for (int n = steps.count; n > 0; --n, next = next + 1.0) {
    cash_karp_step(size, derivatives, origin + next * h, h, scratch);
    if (gains != nullptr)
      size.each([&](int i) { gains[i] = gains[i] + scratch[N + i]; });
  }
  size.each([&](int i) { state[i] = scratch[i]; });
  *packs(&steps.next) = next;
}

}  // namespace eabf

#endif
