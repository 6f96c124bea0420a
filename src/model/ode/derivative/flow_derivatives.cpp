#include "model/ode/derivative/flow_derivatives.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

// Each is a divided difference of the exponential, times a mode's amount.
ModalFlow::Matrix ModalDerivatives::responses(ModalFlow& flow, double h,
                                              const double* x) const {
  constexpr double kClose = 1e-3;
  const ModalFlow::Vector &rates = flow.rates(), &growth = flow.exponentials(h);
  ModalFlow::Matrix out;
  for (int j = 0; j < size_; ++j) {
    double amount = 0;
    for (int k = 0; k < size_; ++k) amount += flow.left()[j][k] * x[k];
    for (int i = 0; i < size_; ++i) {
      const double gap = rates[i] - rates[j], d = gap * h;
      out[i][j] =
          amount * (std::fabs(d) > kClose
                        ? (growth[i] - growth[j]) / gap
                        : h * growth[j] *
                              (1 + d * (0.5 + d * (1.0 / 6 + d * (1.0 / 24)))));
    }
  }
  return out;
}

void ModalDerivatives::tangent(ModalFlow& flow, const Lanes& wanted,
                               const double* entry_rows, double h,
                               const double* x, double* rows) {
  const ModalFlow::Matrix &left = flow.left(), &right = flow.right();
  const ModalFlow::Matrix response = responses(flow, h, x);
  const ModalFlow::Vector& growth = flow.exponentials(h);
  wanted.resize(changes_, size_ * size_);
  wanted.resize(amounts_, size_);
  const bool is_new = !std::exchange(has_changes_, true);
  wanted.run([&](const Lanes& lanes) {
    if (is_new) lanes.clear(changes_.data(), size_ * size_);
    for (int k = 0; is_new && k < spec_.entries(); ++k) {
      for (int cell = 0; cell < size_ * size_; ++cell) {
        const double factor = left[cell / size_][spec_.rows[k]] *
                              right[spec_.columns[k]][cell % size_];
        if (factor == 0) continue;
        lanes.add(lanes.row(changes_.data(), cell), factor,
                  lanes.row(entry_rows, k));
      }
    }
    lanes.clear(amounts_.data(), size_);
    for (int i = 0; i < size_; ++i) {
      double* const amount = lanes.row(amounts_.data(), i);
      lanes.add_blocks(amount, left[i].data(), rows, size_, 1);
      lanes.scale(amount, growth[i]);
      lanes.add_blocks(amount, response[i].data(),
                       lanes.row(changes_.data(), i * size_), size_, 1);
    }
    lanes.clear(rows, size_);
    for (int i = 0; i < size_; ++i) {
      lanes.add_blocks(lanes.row(rows, i), right[i].data(), amounts_.data(),
                       size_, 1);
    }
  });
}

void ModalDerivatives::adjoint(ModalFlow& flow, double h, const double* x,
                               const double* on_end, double* on_start) {
  const ModalFlow::Matrix response = responses(flow, h, x);
  const ModalFlow::Vector& growth = flow.exponentials(h);
  for (int i = 0; i < size_; ++i) {
    double weight = 0;
    for (int k = 0; k < size_; ++k) weight += flow.right()[k][i] * on_end[k];
    for (int k = 0; k < size_; ++k) {
      on_start[k] += weight * growth[i] * flow.left()[i][k];
      on_changes_[i][k] += weight * response[i][k];
    }
  }
}

void ModalDerivatives::finish(const ModalFlow& flow, double* on_entries) {
  for (int k = 0; k < spec_.entries(); ++k) {
    for (int i = 0; i < size_; ++i) {
      double sum = 0;
      for (int j = 0; j < size_; ++j)
        sum += on_changes_[i][j] * flow.right()[spec_.columns[k]][j];
      on_entries[k] += flow.left()[i][spec_.rows[k]] * sum;
    }
  }
  for (int i = 0; i < size_; ++i) on_changes_[i].fill(0);
}

SeriesDerivatives::SeriesDerivatives(const LinearSpec& spec)
    : spec_(spec),
      size_(spec.size()),
      cells_(static_cast<std::size_t>(size_) * size_),
      on_entries_(spec.entries()),
      point_(size_),
      weights_(size_),
      sum_(size_),
      spare_(size_) {}

const double* SeriesDerivatives::retrace_series(const SeriesFlow& flow,
                                                double remainder,
                                                const double* x) {
  const int terms = flow.terms(remainder);
  inners_.resize(static_cast<std::size_t>(terms + 1) * size_);
  double* out = std::copy_n(x, size_, inners_.data());
  for (int k = terms; k > 0; --k, out += size_)
    flow.add_term(x, remainder / k, out - size_, out);
  return inner(terms);
}

const double* SeriesDerivatives::tangent_series(const SeriesFlow& flow,
                                                const Lanes& wanted,
                                                const double* entry_rows,
                                                double remainder,
                                                const double* x, double* rows) {
  const double* const end = retrace_series(flow, remainder, x);
  const int terms = flow.terms(remainder);
  wanted.resize(inner_rows_, size_);
  wanted.resize(next_rows_, size_);
  wanted.run([&](const Lanes& lanes) {
    lanes.copy(inner_rows_.data(), rows, size_);
    for (int index = 0; index < terms; ++index) {
      const double factor = remainder / (terms - index);
      lanes.copy(next_rows_.data(), rows, size_);
      for (int k = 0; k < spec_.entries(); ++k) {
        const int j = spec_.columns[k];
        double* const out = lanes.row(next_rows_.data(), spec_.rows[k]);
        lanes.add(out, factor * flow.entries()[k],
                  lanes.row(inner_rows_.data(), j));
        lanes.add(out, factor * inner(index)[j], lanes.row(entry_rows, k));
      }
      inner_rows_.swap(next_rows_);
    }
    lanes.copy(rows, inner_rows_.data(), size_);
  });
  return end;
}

void SeriesDerivatives::tangent_product(SeriesFlow& flow, const Lanes& wanted,
                                        int level, const double* x,
                                        const double* rows, double* out) {
  const double* matrix = flow.power(level);
  wanted.run([&](const Lanes& lanes) {
    lanes.clear(out, size_);
    lanes.add_blocks(out, x, changes_[level].data(), size_, size_);
    for (int j = 0; j < size_; ++j, matrix += size_) {
      for (int i = 0; i < size_; ++i) {
        if (matrix[i] != 0)
          lanes.add(lanes.row(out, i), matrix[i], lanes.row(rows, j));
      }
    }
  });
}

void SeriesDerivatives::add_change(SeriesFlow& flow, const Lanes& lanes,
                                   const double* entry_rows) {
  const int below = length(changes_) - 1;
  std::vector<double> rows(cells_ * lanes.width());
  for (int j = 0; j < size_; ++j) {
    const int column = j * size_;
    double* const out = lanes.row(rows.data(), column);
    if (below >= 0) {
      tangent_product(flow, lanes, below, flow.power(below) + column,
                      lanes.row(changes_[below].data(), column), out);
      continue;
    }
    for (int i = 0; i < size_; ++i) spare_[i] = i == j ? 1 : 0;
    tangent_series(flow, lanes, entry_rows, flow.unit(), spare_.data(), out);
  }
  changes_.push_back(std::move(rows));
}

void SeriesDerivatives::tangent(SeriesFlow& flow, const Lanes& lanes,
                                const double* entry_rows, double h,
                                const double* x, double* rows) {
  const auto [units, remainder] = flow.split(h);
  std::copy_n(tangent_series(flow, lanes, entry_rows, remainder, x, rows),
              size_, point_.begin());
  for (int level = 0; units >> level != 0; ++level) {
    if (level == length(changes_)) add_change(flow, lanes, entry_rows);
    if ((units >> level & 1) == 0) continue;
    tangent_product(flow, lanes, level, point_.data(), rows, next_rows_.data());
    lanes.copy(rows, next_rows_.data(), size_);
    flow.multiply(flow.power(level), point_.data(), spare_.data());
    point_.swap(spare_);
  }
}

void SeriesDerivatives::adjoint_series(const SeriesFlow& flow, double remainder,
                                       const double* x, double* weights) {
  retrace_series(flow, remainder, x);
  const int terms = flow.terms(remainder);
  std::copy_n(weights, size_, sum_.begin());
  for (int index = terms - 1; index >= 0; --index) {
    const double factor = remainder / (terms - index);
    std::fill(spare_.begin(), spare_.end(), 0.0);
    for (int k = 0; k < spec_.entries(); ++k) {
      const double weight = factor * weights[spec_.rows[k]];
      on_entries_[k] += weight * inner(index)[spec_.columns[k]];
      spare_[spec_.columns[k]] += weight * flow.entries()[k];
    }
    for (int i = 0; i < size_; ++i) sum_[i] += weights[i] = spare_[i];
  }
  std::copy(sum_.begin(), sum_.end(), weights);
}

void SeriesDerivatives::adjoint_product(SeriesFlow& flow, int level,
                                        const double* x, double* weights) {
  while (length(on_powers_) <= level) on_powers_.emplace_back(cells_);
  const double* matrix = flow.power(level);
  double* on_matrix = on_powers_[level].data();
  for (int j = 0; j < size_; ++j, matrix += size_, on_matrix += size_) {
    double sum = 0;
    for (int i = 0; i < size_; ++i) {
      sum += matrix[i] * weights[i];
      on_matrix[i] += weights[i] * x[j];
    }
    spare_[j] = sum;
  }
  std::copy(spare_.begin(), spare_.end(), weights);
}

void SeriesDerivatives::adjoint(SeriesFlow& flow, double h, const double* x,
                                const double* on_end, double* on_start) {
  const auto [units, remainder] = flow.split(h);
  const double* const after_series = retrace_series(flow, remainder, x);
  points_.assign(after_series, after_series + size_);
  int level = 0;
  for (; units >> level != 0; ++level) {
    if ((units >> level & 1) == 0) continue;
    const std::size_t next = points_.size();
    points_.resize(next + size_);
    flow.multiply(flow.power(level), &points_[next - size_], &points_[next]);
  }
  std::copy_n(on_end, size_, weights_.begin());
  const double* point = &points_[points_.size() - size_];
  while (--level >= 0) {
    if ((units >> level & 1) == 0) continue;
    point -= size_;
    adjoint_product(flow, level, point, weights_.data());
  }
  adjoint_series(flow, remainder, x, weights_.data());
  for (int i = 0; i < size_; ++i) on_start[i] += weights_[i];
}

void SeriesDerivatives::finish(SeriesFlow& flow, double* on_entries) {
  for (int level = length(on_powers_) - 1; level >= 0; --level) {
    for (int j = 0; j < size_; ++j) {
      const int column = j * size_;
      double* const weights = &on_powers_[level][column];
      if (level == 0) {
        for (int i = 0; i < size_; ++i) point_[i] = i == j ? 1 : 0;
        adjoint_series(flow, flow.unit(), point_.data(), weights);
        continue;
      }
      adjoint_product(flow, level - 1, flow.power(level - 1) + column, weights);
      for (int i = 0; i < size_; ++i)
        on_powers_[level - 1][column + i] += weights[i];
    }
  }
  on_powers_.clear();
  for (double& weight : on_entries_) *on_entries++ += std::exchange(weight, 0);
}

FlowDerivatives::FlowDerivatives(OdeSystem& system)
    : linear_(system, {}),
      modal_(linear_.spec()),
      series_(linear_.spec()),
      unused_error_(linear_.spec().size()) {}

const std::vector<double>& FlowDerivatives::start(double t, const double* y) {
  if (linear_.read(t)) {
    modal_.forget();
    series_.forget();
  }
  checked_step_ = kNaN;
  return x_ = linear_.load(y);
}

ModalFlow* FlowDerivatives::modal_for(double h) {
  ModalFlow* const flow = linear_.modal();
  if (std::exchange(checked_step_, h) != h) {
    end_ = x_;
    std::fill(unused_error_.begin(), unused_error_.end(), 0.0);
    is_modal_ =
        flow != nullptr && flow->advance(h, end_.data(), unused_error_.data());
  }
  // A step that the solve took is within the series' reach in one form or the
  // other, but a part of that step may not be.
  return is_modal_ || !linear_.series().can_split(h) ? flow : nullptr;
}

void FlowDerivatives::value(double h, double* out) {
  const bool is_done = modal_for(h) != nullptr;
  std::copy(end_.begin(), end_.end(), out);
  if (!is_done) linear_.series().advance(h, out, nullptr);
}

void FlowDerivatives::use_directions(const Lanes& lanes,
                                     const double* entry_rows) {
  const double* const end = lanes.row(entry_rows, linear_.spec().entries());
  if (end != entry_rows &&
      std::equal(entry_rows, end, entry_rows_.begin(), entry_rows_.end()))
    return;
  entry_rows_.assign(entry_rows, end);
  modal_.forget();
  series_.forget();
}

void FlowDerivatives::tangent(const Lanes& lanes, double h, double* rows) {
  if (ModalFlow* const flow = modal_for(h))
    return modal_.tangent(*flow, lanes, entry_rows_.data(), h, x_.data(), rows);
  series_.tangent(linear_.series(), lanes, entry_rows_.data(), h, x_.data(),
                  rows);
}

void FlowDerivatives::adjoint(double h, const double* on_end,
                              double* on_start) {
  if (ModalFlow* const flow = modal_for(h))
    return modal_.adjoint(*flow, h, x_.data(), on_end, on_start);
  series_.adjoint(linear_.series(), h, x_.data(), on_end, on_start);
}

void FlowDerivatives::finish(double* on_entries) {
  if (const ModalFlow* const flow = linear_.modal())
    modal_.finish(*flow, on_entries);
  series_.finish(linear_.series(), on_entries);
}

}  // namespace eabf
