// The interpreter and generated code must round alike, whatever flags the user
// compiles with: no fused multiply-add, and no fast math. Both include this
// before anything else.
#ifndef EABF_ROUNDING_HPP
#define EABF_ROUNDING_HPP

#if defined(__clang__)
#if __FINITE_MATH_ONLY__
#pragma float_control(precise, on)
#endif
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#if __FINITE_MATH_ONLY__
#pragma GCC optimize("no-fast-math")
#endif
#if defined(__FP_FAST_FMA) || defined(__FMA__)
#pragma GCC optimize("fp-contract=off")
#endif
#endif

#endif
