#include "model/ode/implicit/history.hpp"

#include <cmath>

namespace eabf {
namespace {

constexpr int kPowers = History::kNodes;

// The coefficients of Lagrange's polynomial for each node.
constexpr std::array<History::Nodes, kPowers> lagrange_basis() {
  std::array<History::Nodes, kPowers> basis{};
  for (int node = 0; node < kPowers; ++node) {
    History::Nodes& own = basis[node];
    own[0] = 1;
    for (int other = 0; other < kPowers; ++other) {
      if (other == node) continue;
      const double root = History::kShares[other];
      for (int j = kPowers - 1; j >= 0; --j) {
        own[j] = ((j > 0 ? own[j - 1] : 0) - root * own[j]) /
                 (History::kShares[node] - root);
      }
    }
  }
  return basis;
}

constexpr std::array<History::Nodes, kPowers> kLagrange = lagrange_basis();

// A step may span this many pieces without a check.
constexpr int kFewPieces = 3;
constexpr double kSeenShare = 0.02;  // of a swing
constexpr int kFewestDropped = 64;

}  // namespace

void History::clear() {
  dropped_ = kept_ = seeds_ = 0;
  limit_ = std::numeric_limits<int>::max();
  resize(0);
  times_.clear();
  breaks_.clear();
  seed_switches_.clear();
  quantities_.clear();
}

void History::resize(int end) {
  pieces_.resize(end - dropped_);
  coefficients_.resize(cell(end, 0));
}

History::Nodes History::through(const Nodes& values) {
  Nodes sum{values[0]};
  for (int node = 1; node < kNodes; ++node) {
    for (int j = 1; j < kNodes; ++j)
      sum[j] += (values[node] - values[0]) * kLagrange[node][j];
  }
  return sum;
}

void History::add_seed(Piece piece, const Nodes* values,
                       const Quantity* quantities) {
  pieces_.push_back(piece);
  for (int column = 0; column < width_; ++column) {
    coefficients_.push_back(through(values[column]));
    if (quantities == nullptr) continue;
    quantities_.emplace_back();
    for (int node = 0; node < kNodes; ++node)
      quantities_.back()[node] = quantities[node * width_ + column];
  }
  seeds_ = ++kept_;
}

void History::add_break(double t, Break added) {
  resize(kept_);
  if (times_.empty() || times_.back() < t ||
      breaks_.back().first_piece < added.first_piece) {
    times_.push_back(t);
    breaks_.push_back(added);
    return;
  }
  Break& last = breaks_.back();
  last.order = std::min(last.order, added.order);
  if (added.shift != kFixed) last.shift = added.shift;
}

void History::rewind(double t) {
  const int least = std::max(breaks_.back().first_piece, dropped_ + 1);
  while (kept_ > least && piece(kept_ - 1).start >= t) --kept_;
  resize(kept_);
}

void History::try_piece(Piece piece, int states, const double* y,
                        const double* change, const double* bends) {
  resize(kept_ + 1);
  pieces_.back() = piece;
  for (int column = 0; column < width_; ++column) {
    const int i = columns_[column].state;
    const double first = bends[i], second = bends[states + i],
                 third = bends[2 * states + i];
    Nodes& c = coefficients_[cell(kept_, column)];
    c = {y[i], change[i] + first, second - first, third - second, -third};
    if (!columns_[column].is_rate) continue;
    for (int j = 1; j < kNodes; ++j) c[j - 1] = j * c[j] / piece.length;
    c.back() = 0;
  }
}

void History::keep_piece(const Quantity* nodes) {
  if (dropped_ + length(pieces_) == kept_) return;
  if (nodes != nullptr) {
    quantities_.resize(cell(kept_ + 1, 0));
    for (int column = 0; column < width_; ++column) {
      for (int node = 0; node < kNodes; ++node)
        quantities_[cell(kept_, column)][node] =
            nodes[node] + columns_[column].state;
    }
  }
  ++kept_;
}

void History::drop_before(double t) {
  const int count = length(pieces_) / 2;
  if (count < kFewestDropped || !(pieces_[count].start < t)) return;
  pieces_.erase(pieces_.begin(), pieces_.begin() + count);
  coefficients_.erase(
      coefficients_.begin(),
      coefficients_.begin() + static_cast<std::ptrdiff_t>(count) * width_);
  dropped_ += count;
}

History::Nodes History::powers(int index, double x, int order) const {
  Nodes all{1, x, x * x, x * x * x, square(x * x)};
  for (int k = 0; k < order; ++k) {
    for (int j = kNodes - 1; j > 0; --j)
      all[j] = j * all[j - 1] / piece(index).length;
    all[0] = 0;
  }
  return all;
}

double History::derivative(int index, int column, double x, int order) const {
  if (order == 0) return value(index, column, x);
  const Nodes& c = coefficients(index, column);
  const double rate = piece(index).rate;
  if (order == 1)
    return (c[1] + x * (2 * c[2] + x * (3 * c[3] + x * 4 * c[4]))) * rate;
  return (2 * c[2] + x * (6 * c[3] + x * 12 * c[4])) * rate * rate;
}

void History::add_terms(int index, int column, Nodes weights, int target,
                        std::vector<PastTerm>& terms) const {
  if (cell(index, column) >= quantities_.size()) return;
  if (columns_[column].is_rate && index >= seeds_) {
    for (int j = kNodes - 1; j > 0; --j)
      weights[j] = j * weights[j - 1] / piece(index).length;
    weights[0] = 0;
  }
  for (int node = 0; node < kNodes; ++node) {
    double weight = 0;
    for (int j = 0; j < kNodes; ++j) weight += weights[j] * kLagrange[node][j];
    terms.push_back({target, quantities_[cell(index, column)][node],
                     finite_or_zero(weight)});
  }
}

double History::rise_over(int index, int column) const {
  const double rise = rise_within(index, column, 1),
               start = coefficients(index, column)[0],
               next = coefficients(index + 1, column)[0];
  const bool has_jumped =
      std::fabs(next - start - rise) > 16 * kEpsilon * std::fabs(next);
  return has_jumped ? next - start : rise;
}

double History::roughness(int column, double from, double to) const {
  const int low = find(from, first(), end()), high = find(to, low, end());
  if (high - low < kFewPieces) return 0;
  const auto mean = [](const auto& f, double a, double b) {
    const double middle = (a + b) / 2, side = (b - a) * std::sqrt(0.15);
    return (8 * f(middle) + 5 * (f(middle - side) + f(middle + side))) / 18;
  };
  const auto within = [&](int index, double t) {
    return value(index, column, share(index, t - piece(index).start));
  };
  double whole = 0;
  for (int index = low; index <= high; ++index) {
    const double a = index == low ? from : piece(index).start,
                 b = index == high ? to : piece(index + 1).start;
    whole += (b - a) * mean([&](double t) { return within(index, t); }, a, b);
  }
  const double rule = mean(
      [&](double t) { return within(find(t, low, high + 1), t); }, from, to);
  return std::fabs(whole / (to - from) - rule);
}

double History::hidden_swing(int column, double from, double to) const {
  const int low = find(from, first(), end()), high = find(to, low, end());
  if (high - low < 2) return 0;
  const auto at = [&](int index, double t, int order) {
    return derivative(index, column, share(index, t - piece(index).start),
                      order);
  };
  const double h = to - from, start = at(low, from, 0),
               rise = at(high, to, 0) - start, a = h * at(low, from, 1),
               last = h * at(high, to, 1), b = 3 * rise - 2 * a - last,
               c = a + last - 2 * rise;
  double least = std::min(rise, 0.0), most = std::max(rise, 0.0), misfit = 0;
  for (int index = low + 1; index <= high; ++index) {
    const double x = (piece(index).start - from) / h,
                 seen = value(index, column, 0) - start;
    least = std::min(least, seen);
    most = std::max(most, seen);
    misfit = std::max(misfit, std::fabs(seen - x * (a + x * (b + x * c))));
  }
  return misfit > kSeenShare * (most - least) ? most - least : 0;
}

}  // namespace eabf
