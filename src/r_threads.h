#ifndef EABF_R_THREADS_H
#define EABF_R_THREADS_H

#include <algorithm>

#include "r_read.h"
#include "support/thread_pool.hpp"

namespace eabf::r {

// Shares `count` items among threads: work(part, begin, end, meter).
template <class Work>
void share_items(int count, int parts, const Work& work) {
  const auto boundary = [&](int part) {
    return static_cast<int>(static_cast<long long>(count) * part / parts);
  };
  run_tasks(
      parts, parts,
      [&](int part, WorkMeter& meter) {
        work(part, boundary(part), boundary(part + 1), meter);
      },
      check_interrupt);
}

// The columns of an R matrix, in a form that threads may use.
class Columns {
 public:
  explicit Columns(Rcpp::NumericMatrix& matrix)
      : data_(matrix.begin()), rows_(matrix.nrow()) {}
  double* operator[](int column) const { return data_ + rows_ * column; }

 private:
  double* data_;
  std::ptrdiff_t rows_;
};

}  // namespace eabf::r

#endif
