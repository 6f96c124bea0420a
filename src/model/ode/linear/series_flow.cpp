#include "model/ode/linear/series_flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace eabf {

SeriesFlow::SeriesFlow(const LinearSpec& spec)
    : spec_(spec),
      size_(spec.size()),
      block_of_(spec.block_of()),
      inner_(size_),
      next_(size_),
      fresh_(size_) {}

// Flows between blocks set no rate. Within them, the root of the square's norm
// is blind to the units in which two states are counted.
void SeriesFlow::reset(const double* entries) {
  entries_ = entries;
  levels_ = 0;
  is_positive_ = true;
  may_oscillate_ = false;
  std::fill(inner_.begin(), inner_.end(), 0.0);
  std::fill(next_.begin(), next_.end(), 0.0);
  for (int k = 0; k < spec_.entries(); ++k) {
    const bool is_backward =
        entries[k] < 0 && spec_.rows[k] != spec_.columns[k];
    is_positive_ &= !is_backward;
    if (!is_in_block(k)) continue;
    may_oscillate_ |= is_backward;
    inner_[spec_.rows[k]] += std::fabs(entries[k]);
  }
  for (int k = 0; k < spec_.entries(); ++k) {
    if (is_in_block(k))
      next_[spec_.rows[k]] += std::fabs(entries[k]) * inner_[spec_.columns[k]];
  }
  rate_ = std::sqrt(*std::max_element(next_.begin(), next_.end()));
  // A power of two divides a time exactly.
  const double longest = kReach / rate_;
  unit_ = is_positive(longest) ? std::ldexp(1.0, std::ilogb(longest)) : longest;
}

// By Gershgorin's discs, of the rows or of the columns.
bool SeriesFlow::may_grow() const {
  std::vector<double> rows(size_), columns(size_);
  for (int k = 0; k < spec_.entries(); ++k) {
    const int i = spec_.rows[k], j = spec_.columns[k];
    if (!is_in_block(k)) continue;
    rows[i] += i == j ? entries_[k] : std::fabs(entries_[k]);
    columns[j] += i == j ? entries_[k] : std::fabs(entries_[k]);
  }
  return std::min(*std::max_element(rows.begin(), rows.end()),
                  *std::max_element(columns.begin(), columns.end())) >
         size_ * kRounding * rate_;
}

double SeriesFlow::take_work() { return std::exchange(work_, 0); }

SeriesFlow::Split SeriesFlow::split(double h) const {
  const double units = std::floor(h / unit_);
  return {static_cast<std::uint64_t>(units), units > 0 ? h - units * unit_ : h};
}

// The last state of a chain starts only in the term of its own position.
int SeriesFlow::terms(double remainder) const {
  int count = 1;
  double term = 1, most = kEpsilon;
  while (term > most) {
    term *= rate_ * remainder;
    most *= ++count;
  }
  return count + size_ - 1;
}

void SeriesFlow::add_term(const double* x, double factor, const double* inner,
                          double* out) const {
  std::fill_n(out, size_, 0.0);
  for (int k = 0; k < spec_.entries(); ++k)
    out[spec_.rows[k]] += entries_[k] * inner[spec_.columns[k]];
  for (int i = 0; i < size_; ++i) out[i] = x[i] + factor * out[i];
}

void SeriesFlow::take_series(double remainder, int terms, double* x) {
  std::copy_n(x, size_, inner_.begin());
  for (int k = terms; k > 0; --k) {
    add_term(x, remainder / k, inner_.data(), next_.data());
    inner_.swap(next_);
  }
  std::copy_n(inner_.begin(), size_, x);
  work_ += terms * (spec_.entries() + 2.0 * size_);
}

void SeriesFlow::multiply(const double* matrix, const double* x,
                          double* __restrict out) const {
  std::fill_n(out, size_, 0.0);
  for (int j = 0; j < size_; ++j, matrix += size_) {
    const double factor = x[j];
    if (factor == 0) continue;
    for (int i = spec_.blocks[block_of_[j]]; i < size_; ++i)
      out[i] += matrix[i] * factor;
  }
}

const double* SeriesFlow::power(int level) {
  for (; levels_ <= level; ++levels_) {
    powers_.resize(std::max(powers_.size(), cells() * (levels_ + 1)));
    if (!is_positive_) doubts_.resize(powers_.size());
    levels_ == 0 ? add_first_power() : add_square();
  }
  return &powers_[cells() * level];
}

void SeriesFlow::add_first_power() {
  std::fill_n(powers_.begin(), cells(), 0.0);
  if (!is_positive_) std::fill_n(doubts_.begin(), cells(), 0.0);
  for (std::size_t j = 0; j < next_.size(); ++j) {
    powers_[j * size_ + j] = 1;
    advance_remainder(unit_, &powers_[j * size_],
                      is_positive_ ? nullptr : &doubts_[j * size_]);
  }
}

void SeriesFlow::add_square() {
  const std::size_t from = cells() * (levels_ - 1), to = from + cells();
  for (std::size_t column = 0; column < cells(); column += size_) {
    const double* const x = &powers_[from + column];
    multiply(&powers_[from], x, &powers_[to + column]);
    if (is_positive_) continue;
    double* const out = &doubts_[to + column];
    std::fill_n(out, size_, 0.0);
    for (int j = 0; j < size_; ++j) {
      const std::size_t cell = from + static_cast<std::size_t>(j) * size_;
      const double size = std::fabs(x[j]);
      const double doubt = doubts_[from + column + j] + kRounding * size;
      for (int i = 0; i < size_; ++i)
        out[i] +=
            std::fabs(powers_[cell + i]) * doubt + doubts_[cell + i] * size;
    }
  }
  work_ += (is_positive_ ? 1 : 3) * static_cast<double>(cells()) * size_;
}

void SeriesFlow::advance_remainder(double remainder, double* x, double* error) {
  if (error == nullptr) return take_series(remainder, terms(remainder), x);
  for (int i = 0; i < size_; ++i) fresh_[i] = std::fabs(x[i]);
  take_series(remainder, terms(remainder), x);
  take_series(remainder, kErrorTerms, error);
  for (int i = 0; i < size_; ++i)
    inner_[i] = fresh_[i] = std::max(fresh_[i], std::fabs(x[i]));
  for (int k = 0; k < spec_.entries(); ++k) {
    fresh_[spec_.rows[k]] +=
        remainder * std::fabs(entries_[k]) * inner_[spec_.columns[k]];
  }
  for (int i = 0; i < size_; ++i)
    error[i] = std::fabs(error[i]) + kRounding * rounding_weight(i) * fresh_[i];
}

// Each square doubles the share of a positive entry that is in error.
void SeriesFlow::carry_error(int level, const double* x, double* error) {
  const double* const matrix = power(level);
  const double share = kRounding * static_cast<double>(1ULL << level);
  for (int i = 0; i < size_; ++i) inner_[i] = std::fabs(x[i]);
  if (is_positive_) {
    for (int i = 0; i < size_; ++i) inner_[i] = error[i] + share * inner_[i];
    return multiply(matrix, inner_.data(), error);
  }
  multiply(&doubts_[cells() * level], inner_.data(), fresh_.data());
  multiply(matrix, error, inner_.data());
  for (int i = 0; i < size_; ++i) error[i] = std::fabs(inner_[i]) + fresh_[i];
}

bool SeriesFlow::advance(double h, double* x, double* error) {
  if (!can_split(h)) return false;
  const auto [units, remainder] = split(h);
  if (remainder > 0) advance_remainder(remainder, x, error);
  for (int level = 0; units >> level != 0; ++level) {
    if ((units >> level & 1) == 0) continue;
    if (error != nullptr) carry_error(level, x, error);
    const double* const matrix = power(level);
    multiply(matrix, x, next_.data());
    std::copy_n(next_.begin(), size_, x);
    work_ += 2.0 * static_cast<double>(cells());
  }
  return true;
}

}  // namespace eabf
