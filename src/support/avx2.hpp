// Code for wide vector registers is compiled beside the portable code, and
// chosen at run time.
#ifndef EABF_SUPPORT_AVX2_HPP
#define EABF_SUPPORT_AVX2_HPP

// Windows' compiler does not align the stack for these registers.
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define EABF_AVX2 __attribute__((target("avx2"), flatten))
#endif

namespace eabf {

// `max_width` caps the doubles in one instruction.
inline bool may_use_avx2([[maybe_unused]] int max_width) {
#ifdef EABF_AVX2
  return max_width >= 4 && __builtin_cpu_supports("avx2") != 0;
#else
  return false;
#endif
}

// Only generated code uses these.
inline bool may_use_avx512([[maybe_unused]] int max_width) {
#ifdef EABF_AVX2
  return max_width >= 8 && __builtin_cpu_supports("avx512f") != 0;
#else
  return false;
#endif
}

}  // namespace eabf

#endif
