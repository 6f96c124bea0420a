#include "model/ode/linear/linear_part.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "model/ode/underflow_watch.hpp"

namespace eabf {
namespace {

// The work of an exponential, and of one product in the loops of a series.
constexpr double kExponentialWork = 20, kProductWork = 2.5;

double modal_work(int size) { return size * (kExponentialWork + 4 * size); }

bool has(const std::vector<int>& all, int one) {
  return std::find(all.begin(), all.end(), one) != all.end();
}

}  // namespace

LinearPart::LinearPart(OdeSystem& system, const std::vector<int>& counted)
    : system_(system),
      spec_(system.equations().linear),
      modal_(spec_),
      series_(spec_),
      entries_(spec_.entries()),
      x_(spec_.size()),
      error_(x_) {
  for (int i = 0; i < spec_.size(); ++i) {
    if (i < spec_.inputs) {
      has_ramps_ |= has(spec_.rows, i);
    } else if (!has(spec_.columns, i)) {
      totals_.push_back(i);
    } else if (has(spec_.rows, i) &&
               has(counted, spec_.states[i - spec_.inputs])) {
      counted_.push_back(i);
    }
  }
}

bool LinearPart::read(double t) {
  double* const r = system_.registers();
  r[kTimeRegister] = t;
  spec_.program.run(r);
  const int* result = spec_.program.results.data();
  bool is_new = !std::exchange(is_known_, true);
  for (double& entry : entries_) {
    is_new |= std::exchange(entry, r[*result]) != r[*result];
    ++result;
  }
  for (int i = 0; i < spec_.inputs; ++i) x_[i] = r[*result++];
  if (!is_new) return false;
  is_modal_ = modal_.decompose(entries_.data());
  has_series_ = false;
  work_ += 30 * square(std::min(spec_.size(), ModalFlow::kMostSize));
  has_failed_ |= std::any_of(entries_.begin(), entries_.end(),
                             [](double x) { return !std::isfinite(x); });
  if (is_lost_ && !has_failed_)
    has_failed_ = is_modal_ ? modal_.may_grow() : series().may_grow();
  return true;
}

SeriesFlow& LinearPart::series() {
  if (!std::exchange(has_series_, true)) series_.reset(entries_.data());
  return series_;
}

double LinearPart::fastest_rate() {
  return is_modal_ ? modal_.fastest_rate() : series().fastest_rate();
}

const std::vector<double>& LinearPart::load(const double* y) {
  double* x = x_.data() + spec_.inputs;
  for (const int state : spec_.states) *x++ = y[state];
  return x_;
}

int LinearPart::cross_usual(const Segments& segments, OdeState& state) {
  if (!is_modal_ || has_failed_) return 0;
  const int crossed = modal_.advance(segments, x_.data(), state);
  work_ += crossed * modal_work(spec_.size());
  return crossed;
}

bool LinearPart::advance(double h) {
  work_ += modal_work(spec_.size());
  was_modal_ = is_modal_ && modal_.advance(h, x_.data(), error_.data());
  if (was_modal_) return true;
  const bool is_done = series().advance(h, x_.data(), error_.data());
  std::fill_n(error_.begin(), spec_.inputs, 0.0);
  work_ += kProductWork * series_.take_work();
  return is_done;
}

bool LinearPart::cross(double h, double* y, double* error, double* gains) {
  if (has_failed_) return false;
  int i = spec_.inputs;
  for (const int state : spec_.states) {
    x_[i] = y[state];
    error_[i++] = error[state];
  }
  // A running total's gain keeps its digits if it is summed from zero.
  for (int k = 0; gains != nullptr && k < length(totals_); ++k)
    x_[totals_[k]] = 0;
  if (!advance(h) || (gains != nullptr && !add_gains(y, gains))) return false;
  double sum = 0;
  i = spec_.inputs;
  for (const int state : spec_.states) {
    is_lost_ |= std::fabs(x_[i]) < kUnderflow && y[state] != 0;
    sum += 0 * x_[i] + 0 * error_[i];
    y[state] = x_[i];
    error[state] = error_[i++];
  }
  return sum == 0;
}

bool LinearPart::add_gains(const double* y, double* gains) {
  for (const int i : counted_) {
    const double before = y[spec_.states[i - spec_.inputs]];
    if (std::fabs(x_[i] - before) < kLeastGain * std::fabs(before))
      return false;
  }
  auto total = totals_.begin();
  for (int i = spec_.inputs; i < spec_.size(); ++i) {
    const int state = spec_.states[i - spec_.inputs];
    const bool is_total = total != totals_.end() && *total == i;
    gains[state] += is_total ? x_[i] : x_[i] - y[state];
    if (!is_total) continue;
    ++total;
    x_[i] += y[state];
    error_[i] += kEpsilon * std::fabs(x_[i]);
  }
  return true;
}

bool LinearPart::cross_steps(double h, int count, double* y, double* error,
                             double* gains, double* table) {
  start_ = load(y);
  if (!cross(count * h, y, error, gains)) return false;
  if (spec_.drivers.empty()) return true;
  if (was_modal_) {
    modal_.tabulate(h, count, start_.data(), table);
    work_ += spec_.size() *
             (2 * kExponentialWork + 6.0 * count * length(spec_.drivers));
  } else {
    tabulate_by_series(h, count, table);
  }
  return true;
}

void LinearPart::tabulate_by_series(double h, int count, double* table) {
  // Each stage in order of time, and the fortieths of a step that follow it.
  constexpr std::array<std::array<int, 2>, 6> kStages{
      {{0, 8}, {1, 4}, {2, 12}, {3, 11}, {5, 5}, {4, 0}}};
  const std::ptrdiff_t width = length(spec_.drivers);
  for (int step = 0; step < count; ++step) {
    for (const auto& [stage, ahead] : kStages) {
      double* out = table + (6 * step + stage) * width;
      for (const int driver : spec_.drivers) *out++ = start_[driver];
      series_.advance(ahead * (h / 40), start_.data(), nullptr);
    }
  }
  work_ += kProductWork * series_.take_work();
}

}  // namespace eabf
