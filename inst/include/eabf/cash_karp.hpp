// The Cash-Karp 5(4) pair (ACM TOMS 16, 1990). Generated code
// includes this file, so it includes nothing that is slow to compile.
#ifndef EABF_CASH_KARP_HPP
#define EABF_CASH_KARP_HPP

#include <cmath>
#include <eabf/loops.hpp>

namespace eabf {

// Steps `first` to `last` - 1 of the mesh origin + i * step. The state after
// them is copied to `out`, and followed there by its error if that is wanted.
struct StepRange {
  double origin;
  double step;
  int first;
  int last;
  double* out;
  double* gains;  // each step's change is added to these; may be null
};

// Ranges to take in turn. Small models spend as long between steps as in them
// unless one call covers many.
struct Steps {
  const StepRange* begin;
  const StepRange* end;
  double* state;
  double* error;  // gains the size of each embedded estimate; may be null
};

// Vectors of scratch space that cash_karp() needs, each of one state's length.
constexpr int kCashKarpVectors = 8;

// One step of the state, which is the first vector of `scratch`. The others are
// left with its change, and the slopes of the stages.
template <class Size, class Derivatives, class Number>
void cash_karp_step(Size size, const Derivatives& f, const Number t,
                    const Number h, Number* scratch) {
  Number* const y = scratch;
  Number* const z = y + size.count;
  Number* const k1 = z + size.count;
  Number* const k2 = k1 + size.count;
  Number* const k3 = k2 + size.count;
  Number* const k4 = k3 + size.count;
  Number* const k5 = k4 + size.count;
  Number* const k6 = k5 + size.count;
  // Each sum ends with the newest stage, so only one product waits for it.
  f(t, y, k1);
  size.each([&](int i) { z[i] = y[i] + h * (1.0 / 5) * k1[i]; });
  f(t + h * (1.0 / 5), z, k2);
  size.each([&](int i) {
    z[i] = y[i] + h * (3.0 / 40) * k1[i] + h * (9.0 / 40) * k2[i];
  });
  f(t + h * (3.0 / 10), z, k3);
  size.each([&](int i) {
    z[i] = y[i] + h * (3.0 / 10) * k1[i] - h * (9.0 / 10) * k2[i] +
           h * (6.0 / 5) * k3[i];
  });
  f(t + h * (3.0 / 5), z, k4);
  size.each([&](int i) {
    z[i] = y[i] - h * (11.0 / 54) * k1[i] + h * (5.0 / 2) * k2[i] -
           h * (70.0 / 27) * k3[i] + h * (35.0 / 27) * k4[i];
  });
  f(t + h, z, k5);
  size.each([&](int i) {
    z[i] = y[i] + h * (1631.0 / 55296) * k1[i] + h * (175.0 / 512) * k2[i] +
           h * (575.0 / 13824) * k3[i] + h * (44275.0 / 110592) * k4[i] +
           h * (253.0 / 4096) * k5[i];
  });
  f(t + h * (7.0 / 8), z, k6);
  size.each([&](int i) {
    z[i] = h * (37.0 / 378) * k1[i] + h * (250.0 / 621) * k3[i] +
           h * (125.0 / 594) * k4[i] + h * (512.0 / 1771) * k6[i];
    y[i] = y[i] + z[i];
  });
}

// The embedded estimate of that step's error, in one state.
template <class Size, class Number>
Number cash_karp_error(Size size, const Number& h, const Number* scratch,
                       int i) {
  const auto k = [&](int stage) {
    return scratch[(stage + 1) * size.count + i];
  };
  return h * (k(1) * (37.0 / 378 - 2825.0 / 27648) +
              k(3) * (250.0 / 621 - 18575.0 / 48384) +
              k(4) * (125.0 / 594 - 13525.0 / 55296) - k(5) * (277.0 / 14336) +
              k(6) * (512.0 / 1771 - 1.0 / 4));
}

// With the slope at its end as a seventh stage, these weights raise the cubic
// through the ends of a step to order 4. The conditions of that order leave one
// free, and the error is near its least where the fifth is zero.
inline constexpr double kQuarticWeights[7] = {
    -65.0 / 63, 0, 500.0 / 207, -125.0 / 198, 0, -5760.0 / 1771, 5.0 / 2};

// As StepMethod::find_bends(), after that step.
template <class Size, class Derivatives, class Number>
void cash_karp_bends(Size size, const Derivatives& f, const Number& t,
                     const Number& h, const Number* scratch, Number* bends) {
  f(t + h, scratch, bends);
  size.each([&](int i) {
    const auto k = [&](int stage) {
      return scratch[(stage + 1) * size.count + i];
    };
    const Number change = scratch[size.count + i], last = bends[i];
    const Number quartic =
        h * (k(1) * kQuarticWeights[0] + k(3) * kQuarticWeights[2] +
             k(4) * kQuarticWeights[3] + k(6) * kQuarticWeights[5] +
             last * kQuarticWeights[6]);
    bends[i] = h * k(1) - change;
    bends[size.count + i] = change - h * last - bends[i] + quartic;
    bends[2 * size.count + i] = quartic * -1.0;
  });
}

template <class Size, class Derivatives>
void cash_karp_range(Size size, const Derivatives& f, const StepRange& range,
                     double* error, double* scratch) {
  const double* const z = scratch + size.count;
  double* const gains = range.gains;
  const double h = range.step;
  for (int n = range.first; n < range.last; ++n) {
    cash_karp_step(size, f, range.origin + n * h, h, scratch);
    if (gains != nullptr) size.each([&](int i) { gains[i] += z[i]; });
    if (error == nullptr) continue;
    size.each([&](int i) {
      error[i] += std::fabs(cash_karp_error(size, h, scratch, i));
    });
  }
}

// Takes the steps, with f(t, y, dydt) as the derivatives.
template <class Size, class Derivatives>
void cash_karp(Size size, const Derivatives& f, const Steps& steps,
               double* scratch) {
  double* const y = scratch;
  double* const error = steps.error;
  size.each([&](int i) { y[i] = steps.state[i]; });
  for (const StepRange* range = steps.begin; range != steps.end; ++range) {
    cash_karp_range(size, f, *range, error, scratch);
    size.each([&](int i) { range->out[i] = y[i]; });
    if (error == nullptr) continue;
    size.each([&](int i) { range->out[size.count + i] = error[i]; });
  }
  size.each([&](int i) { steps.state[i] = y[i]; });
}

// cash_karp() for N states, with its scratch space on the stack.
template <int N, class Derivatives>
EABF_FLATTEN void cash_karp_fixed(const Derivatives& f, const Steps& steps) {
  double scratch[kCashKarpVectors * N];
  cash_karp(FixedSize<N>{}, f, steps, scratch);
}

// On the stack, the compiler can keep the stages of this many states in vector
// registers from one loop to the next.
constexpr int kMostStackedStates = 256;

// cash_karp() for N states, in loops.
template <int N, class Derivatives>
EABF_FLATTEN void cash_karp_looped(const Derivatives& f, const Steps& steps,
                                   double* scratch) {
  if constexpr (N <= kMostStackedStates) {
    alignas(64) double own[kCashKarpVectors * N];
    cash_karp(LoopedSize<N>{}, f, steps, own);
  } else {
    cash_karp(LoopedSize<N>{}, f, steps, scratch);
  }
}

}  // namespace eabf

#endif
