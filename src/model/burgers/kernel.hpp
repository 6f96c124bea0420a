// Chooses, at run time, the widest build of the scheme that the processor runs.
#ifndef EABF_MODEL_BURGERS_KERNEL_HPP
#define EABF_MODEL_BURGERS_KERNEL_HPP

#include <algorithm>

#include "model/burgers/reconstruction.hpp"
#include "model/burgers/scheme.hpp"
#include "support/avx2.hpp"

namespace eabf {

struct Fields {
  Field u, scratch, before;
};

// Takes `steps` steps, and returns their residual if asked for it.
template <class Pack, int Lanes>
EABF_FLATTEN double take_steps(const StepCoefficients& c, const Fields& fields,
                               int steps, bool with_residual) {
  const Field& u = fields.u;
  u.fill_halo<Lanes>();
  double residual = 0;
  for (int n = 0; n < steps; ++n) {
    if (with_residual) {
      std::copy(u.row(-Field::kHalo), u.row(u.rows() + Field::kHalo),
                fields.before.row(-Field::kHalo));
    }
    BurgersScheme<Pack, Lanes>::step(c, u, fields.scratch);
    if (with_residual) {
      residual += residual_of_step<Pack, Lanes>(c, fields.before, u);
    }
  }
  return residual;
}

struct Kernel {
  int lanes;
  double (*take_steps)(const StepCoefficients&, const Fields&, int, bool);
};

constexpr int kLanes = 8;

#ifdef EABF_AVX2
using FourDoubles = double __attribute__((vector_size(32)));
EABF_AVX2 inline double take_steps_avx2(const StepCoefficients& c,
                                        const Fields& fields, int steps,
                                        bool with_residual) {
  return take_steps<FourDoubles, kLanes>(c, fields, steps, with_residual);
}
#endif

// `max_width` caps the doubles in one instruction.
inline Kernel choose_kernel(int cells, int max_width) {
  if (cells % kLanes != 0 || cells / kLanes < Field::kHalo || max_width < 2) {
    return {1, take_steps<double, 1>};
  }
#ifdef EABF_AVX2
  if (may_use_avx2(max_width)) {
    return {kLanes, take_steps_avx2};
  }
#endif
#if defined(__GNUC__)
  using TwoDoubles = double __attribute__((vector_size(16)));
  return {kLanes, take_steps<TwoDoubles, kLanes>};
#else
  return {kLanes, take_steps<double, kLanes>};
#endif
}

}  // namespace eabf

#endif
