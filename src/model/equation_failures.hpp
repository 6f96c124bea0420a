// The ways in which any differential equation can fail.
#ifndef EABF_MODEL_EQUATION_FAILURES_HPP
#define EABF_MODEL_EQUATION_FAILURES_HPP

#include "model/model.hpp"

namespace eabf {

constexpr Cause kBadInitialValue = "initial_value";
constexpr Cause kUndefinedRate = "undefined";
constexpr Cause kUnbounded = "unbounded";
constexpr Cause kTooFast = "too_fast";

}  // namespace eabf

#endif
