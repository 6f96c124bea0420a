#ifndef EABF_DERIVATIVE_QUANTITY_HPP
#define EABF_DERIVATIVE_QUANTITY_HPP

namespace eabf {

// A place on a tape. Quantities are numbered in the order of its record.
using Quantity = int;
constexpr Quantity kFixed = 0;  // stands for all that no parameter changes

// A number, and its place on the tape if it has one.
struct Traced {
  double value = 0;
  Quantity quantity = kFixed;
};

}  // namespace eabf

#endif
