// exp(M h) x for any M: with equal rates, complex ones or zeros. A time is so
// many short units and a remainder. The remainder takes Taylor's series, and
// the units take the repeated squares of exp(M unit), which are kept.
//
// Where nothing flows backwards, those matrices have no negative entry. So no
// sum cancels, and even a tiny state keeps its digits.
#ifndef EABF_MODEL_ODE_LINEAR_SERIES_FLOW_HPP
#define EABF_MODEL_ODE_LINEAR_SERIES_FLOW_HPP

#include <cstddef>
#include <cstdint>
#include <vector>

#include "model/ode/linear/linear_spec.hpp"

namespace eabf {

class SeriesFlow {
 public:
  struct Split {
    std::uint64_t units;
    double remainder;
  };

  explicit SeriesFlow(const LinearSpec& spec);

  // The entries must last until the next call.
  void reset(const double* entries);

  double fastest_rate() const { return rate_; }
  bool may_grow() const;
  bool may_oscillate() const { return may_oscillate_; }

  // Carries `x` on by `h`, and the sizes of its errors unless they are null.
  // False if that is too many units to leave any digits.
  bool advance(double h, double* x, double* error);

  // The products made since the last call.
  double take_work();

  // The rest are the parts of advance(), for its derivatives.
  const double* entries() const { return entries_; }
  double unit() const { return unit_; }
  bool can_split(double h) const { return h / unit_ < kMostUnits; }
  Split split(double h) const;
  int terms(double remainder) const;

  // One step of Horner's rule: out = x + factor * M * inner.
  void add_term(const double* x, double factor, const double* inner,
                double* out) const;

  // exp(M unit 2^level), column by column. Asking for a higher level may move
  // it.
  const double* power(int level);

  void multiply(const double* matrix, const double* x, double* out) const;

 private:
  static constexpr double kMostUnits = 1e12;
  // The most that the fastest rate moves in one unit.
  static constexpr double kReach = 0.5;
  static constexpr double kRounding = 4 * kEpsilon;
  // An error needs no digits, so it takes only this many terms.
  static constexpr int kErrorTerms = 3;

  bool is_in_block(int entry) const {
    return block_of_[spec_.rows[entry]] == block_of_[spec_.columns[entry]];
  }
  std::size_t cells() const { return next_.size() * next_.size(); }

  void take_series(double remainder, int terms, double* x);
  void advance_remainder(double remainder, double* x, double* error);
  void carry_error(int level, const double* x, double* error);
  void add_first_power();
  void add_square();

  const LinearSpec& spec_;
  int size_;
  std::vector<int> block_of_;
  const double* entries_ = nullptr;
  double rate_ = 0, unit_ = 0, work_ = 0;
  bool is_positive_ = true, may_oscillate_ = false;
  int levels_ = 0;
  std::vector<double> powers_;
  // The sizes of their errors, unless they are positive.
  std::vector<double> doubts_;
  std::vector<double> inner_, next_, fresh_;
};

}  // namespace eabf

#endif
