#include "model/ode/linear/modal_flow.hpp"

#include <algorithm>
#include <cmath>
#include <eabf/loops.hpp>

namespace eabf {
namespace {

// Runs body(size), with the loops of the usual sizes unrolled.
template <class Body>
auto with_size(int size, const Body& body) {
  if (size == 1) return body(FixedSize<1>{});
  if (size == 2) return body(FixedSize<2>{});
  if (size == 3) return body(FixedSize<3>{});
  if (size == 4) return body(FixedSize<4>{});
  return body(DynamicSize{size});
}

double share_of(double residual, double terms) {
  return residual == 0 ? 0 : std::fabs(residual) / terms;
}

}  // namespace

ModalFlow::ModalFlow(const LinearSpec& spec)
    : spec_(spec), size_(spec.size()), block_of_(spec.block_of()) {
  if (size_ > kMostSize) return;
  for (int block = 0; block + 1 < length(spec.blocks); ++block) {
    blocks_.push_back({spec.blocks[block + 1] - spec.blocks[block]});
    if (blocks_.back().size > SmallBlock::kMostSize) return;
  }
  is_possible_ = true;
  for (int k = 0; k < spec.entries(); ++k)
    reaches_[spec.columns[k]][spec.rows[k]] = true;
  for (int via = 0; via < size_; ++via) {
    weights_[via] = rounding_weight(via);
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j < size_; ++j)
        reaches_[i][j] |= reaches_[i][via] && reaches_[via][j];
    }
  }
}

bool ModalFlow::decompose(const double* entries) {
  if (!is_possible_) return false;
  last_step_ = kNaN;
  for (int k = 0; k < spec_.entries(); ++k)
    matrix_[spec_.rows[k]][spec_.columns[k]] = entries[k];
  find_rates();
  if (!are_rates_apart()) return false;
  for (int mode = 0; mode < size_; ++mode) find_mode(mode);
  // Those of a triangular M are products of exact differences.
  const double measured = length(blocks_) == size_ ? 0 : defect(entries);
  rounding_ = kRounding + 2 * measured;
  return measured <= kMostDefect;
}

void ModalFlow::find_rates() {
  for (int position = 0; position < length(blocks_); ++position) {
    SmallBlock& block = blocks_[position];
    const int first = spec_.blocks[position];
    for (int i = 0; i < block.size; ++i) {
      for (int j = 0; j < block.size; ++j)
        block.m[i][j] = matrix_[first + i][first + j];
    }
    block.eigenvalues(&rates_[first]);
    double largest = std::fabs(rates_[first]);
    for (int i = 0; i < block.size; ++i)
      largest = std::max(largest, std::fabs(block.m[i][i]));
    std::fill_n(&doubts_[first], block.size, largest);
  }
}

bool ModalFlow::are_rates_apart() const {
  for (int j = 0; j < size_; ++j) {
    double sizes = 1, gaps = 1;
    for (int i = 0; i < size_; ++i) {
      if (i == j || !(reaches_[i][j] || reaches_[j][i])) continue;
      sizes *= std::max(std::fabs(rates_[i]), std::fabs(rates_[j]));
      gaps *= std::fabs(rates_[i] - rates_[j]);
    }
    if (!(sizes < kMostCancellation * gaps)) return false;
  }
  return true;
}

void ModalFlow::find_mode(int mode) {
  const int own = block_of_[mode], first = spec_.blocks[own];
  const SmallBlock& block = blocks_[own];
  // At an eigenvalue, the adjugate is the product of the two eigenvectors.
  SmallBlock::Matrix product;
  block.adjugate(rates_[mode], product);
  int pivot = 0;
  for (int i = 1; i < block.size; ++i) {
    if (std::fabs(product[i][i]) > std::fabs(product[pivot][pivot])) pivot = i;
  }
  double scale = 0;
  for (int i = 0; i < block.size; ++i)
    scale += product[pivot][i] * product[i][pivot];
  for (int i = 0; i < block.size; ++i) {
    right_[first + i][mode] = product[i][pivot];
    left_[mode][first + i] = product[pivot][i] / scale;
  }
  for (int later = own + 1; later < length(blocks_); ++later)
    substitute(mode, later);
  for (int earlier = own - 1; earlier >= 0; --earlier)
    substitute(mode, earlier);
}

void ModalFlow::substitute(int mode, int block) {
  const int first = spec_.blocks[block], size = blocks_[block].size;
  const bool is_later = first > mode;
  if (!(is_later ? reaches_[mode][first] : reaches_[first][mode])) return;
  std::array<double, SmallBlock::kMostSize> inflow{};
  for (int i = 0; i < size; ++i) {
    for (int k = 0; is_later && k < first; ++k)
      inflow[i] += matrix_[first + i][k] * right_[k][mode];
    for (int k = first + size; !is_later && k < size_; ++k)
      inflow[i] += left_[mode][k] * matrix_[k][first + i];
  }
  SmallBlock::Matrix inverse;
  const double determinant = blocks_[block].adjugate(rates_[mode], inverse);
  for (int i = 0; i < size; ++i) {
    double sum = 0;
    for (int k = 0; k < size; ++k)
      sum += (is_later ? inverse[i][k] : inverse[k][i]) * inflow[k];
    (is_later ? right_[first + i][mode] : left_[mode][first + i]) =
        sum / determinant;
  }
}

double ModalFlow::defect(const double* entries) const {
  double largest = 0, sum = 0;
  const auto note = [&](double share) {
    largest = std::max(largest, share);
    sum += share;
  };
  for (int j = 0; j < size_; ++j) {
    Vector residual{}, terms{};
    for (int k = 0; k < spec_.entries(); ++k) {
      const double term = entries[k] * right_[spec_.columns[k]][j];
      residual[spec_.rows[k]] += term;
      terms[spec_.rows[k]] += std::fabs(term);
    }
    for (int i = 0; i < size_; ++i) {
      const double own = rates_[j] * right_[i][j];
      note(share_of(residual[i] - own, terms[i] + std::fabs(own)));
      double product = i == j ? -1 : 0, size = 0;
      for (int k = 0; k < size_; ++k) {
        product += right_[i][k] * left_[k][j];
        size += std::fabs(right_[i][k] * left_[k][j]);
      }
      note(share_of(product, size));
    }
  }
  if (std::isnan(sum)) return kInfinity;
  return largest;
}

double ModalFlow::fastest_rate() const {
  double fastest = 0;
  for (int j = 0; j < size_; ++j)
    fastest = std::max(fastest, std::fabs(rates_[j]));
  return fastest;
}

bool ModalFlow::may_grow() const {
  for (int j = 0; j < size_; ++j) {
    if (rates_[j] > rounding_ * doubts_[j]) return true;
  }
  return false;
}

const ModalFlow::Vector& ModalFlow::exponentials(double h) {
  if (h == last_step_) return exponentials_;
  last_step_ = h;
  for (int j = 0; j < size_; ++j)
    exponentials_[j] = rates_[j] == 0 ? 1 : std::exp(rates_[j] * h);
  return exponentials_;
}

template <class Size>
inline EABF_INLINE bool ModalFlow::advance(Size size, double h, double* x,
                                           double* error) {
  const Vector& growth = exponentials(h);
  Vector amount, terms, carried, next, next_error;
  size.each([&](int j) EABF_INLINE {
    double sum = 0, sizes = 0, errors = 0;
    size.each([&](int k) EABF_INLINE {
      const double term = left_[j][k] * x[k];
      sum += term;
      sizes += std::fabs(term);
      errors += left_[j][k] * error[k];
    });
    amount[j] = sum * growth[j];
    terms[j] = sizes * growth[j];
    carried[j] = errors * growth[j];
  });
  bool is_sound = true;
  size.each([&](int i) EABF_INLINE {
    double sum = 0, sizes = 0, errors = 0, drift = 0;
    size.each([&](int j) EABF_INLINE {
      const double own = std::fabs(right_[i][j]) * terms[j];
      sum += right_[i][j] * amount[j];
      errors += right_[i][j] * carried[j];
      sizes += own;
      drift += own * doubts_[j];
    });
    is_sound &= sizes <= kMostCancellation * std::fabs(sum);
    next[i] = sum;
    next_error[i] =
        std::fabs(errors) + rounding_ * weights_[i] * (sizes + drift * h);
  });
  if (!is_sound) return false;
  size.between(spec_.inputs, size.count, [&](int i) EABF_INLINE {
    x[i] = next[i];
    error[i] = next_error[i];
  });
  return true;
}

bool ModalFlow::advance(double h, double* x, double* error) {
  return with_size(size_,
                   [&](auto size) { return advance(size, h, x, error); });
}

template <class Size>
int ModalFlow::advance(Size size, const Segments& segments,
                       const double* inputs, OdeState& state) {
  const int first = spec_.inputs, states = size.count - first;
  const int* const places = spec_.states.data();
  Vector x, error;
  size.each([&](int i) EABF_INLINE {
    x[i] = i < first ? inputs[i] : state.value[places[i - first]];
    error[i] = i < first ? 0 : state.error[places[i - first]];
  });
  int segment = 0;
  for (; segment < segments.count; ++segment) {
    const double h = segments.ends[segment] - segments.start(segment);
    if (h > 0) {
      if (!advance(size, h, x.data(), error.data())) break;
      bool is_usual = true;
      size.between(first, size.count, [&](int i) EABF_INLINE {
        const bool was_zero = state.value[places[i - first]] == 0;
        is_usual &=
            (std::fabs(x[i]) >= kUnderflow || (was_zero && x[i] == 0)) &&
            std::fabs(x[i]) + error[i] < kInfinity;
      });
      if (!is_usual) break;
    }
    double* const row = state.at_end_of(segment);
    size.between(first, size.count, [&](int i) EABF_INLINE {
      const int place = places[i - first];
      row[place] = state.value[place] = x[i];
      row[states + place] = state.error[place] = error[i];
    });
  }
  return segment;
}

int ModalFlow::advance(const Segments& segments, const double* inputs,
                       OdeState& state) {
  return with_size(
      size_, [&](auto size) { return advance(size, segments, inputs, state); });
}

// The stages are at 0, 8, 12, 24, 40 and 35 fortieths of a step, so one
// exponential gives them all.
template <class Size>
void ModalFlow::tabulate(Size size, double h, int count, const double* x,
                         double* table) const {
  constexpr int kLaterStages = 5, kWholeStep = 3;
  std::array<Vector, kLaterStages> growth;
  Vector amount;
  size.each([&](int j) EABF_INLINE {
    const double one = rates_[j] == 0 ? 1 : std::exp(rates_[j] * (h / 40));
    const double two = one * one, four = two * two, eight = four * four;
    const double twelve = eight * four, twenty_four = twelve * twelve;
    const double thirty_two = twenty_four * eight;
    growth[0][j] = eight;
    growth[1][j] = twelve;
    growth[2][j] = twenty_four;
    growth[kWholeStep][j] = thirty_two * eight;
    growth[4][j] = thirty_two * (two * one);
    amount[j] = 0;
    size.each([&](int k) EABF_INLINE { amount[j] += left_[j][k] * x[k]; });
  });
  const std::ptrdiff_t width = length(spec_.drivers);
  for (const int driver : spec_.drivers) {
    Vector terms;
    size.each([&](int j)
                  EABF_INLINE { terms[j] = right_[driver][j] * amount[j]; });
    double start = x[driver];
    double* out = table++;
    for (int step = 0; step < count; ++step) {
      *out = start;
      out += width;
      FixedSize<kLaterStages>{}.each([&](int s) EABF_INLINE {
        double sum = 0;
        size.each([&](int j) EABF_INLINE { sum += terms[j] * growth[s][j]; });
        if (s == kWholeStep) start = sum;
        *out = sum;
        out += width;
      });
      size.each([&](int j) EABF_INLINE { terms[j] *= growth[kWholeStep][j]; });
    }
  }
}

void ModalFlow::tabulate(double h, int count, const double* x,
                         double* table) const {
  with_size(size_, [&](auto size) { tabulate(size, h, count, x, table); });
}

}  // namespace eabf
