// The past of one walk: a quartic of each column over each step, and the breaks
// at which those may not be smooth. The breaks part the past into eras, of
// which the one before the start is 0.
#ifndef EABF_MODEL_ODE_IMPLICIT_HISTORY_HPP
#define EABF_MODEL_ODE_IMPLICIT_HISTORY_HPP

#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "derivative/quantity.hpp"
#include "model/ode/implicit/implicit_spec.hpp"
#include "support/numbers.hpp"

namespace eabf {

// A register's change is the sum of its terms' weights times their sources'.
struct PastTerm {
  int target;
  Quantity source;
  double weight;
};

class History {
 public:
  static constexpr int kNodes = 5;
  using Nodes = std::array<double, kNodes>;
  // A tape knows a piece by its values at these shares.
  static constexpr Nodes kShares{0, 0.15, 0.5, 0.85, 1};

  struct Piece {
    double start = 0, length = 1;
    double rate = 1 / length;
  };

  struct Break {
    int order;  // of the first derivative that may jump
    int first_piece;
    Quantity shift;
    bool is_seen_at_once;  // by an observation at its own time
  };

  explicit History(const std::vector<PastColumn>& columns)
      : columns_(columns), width_(length(columns)) {}

  void clear();

  // Pieces keep their numbers when older ones are dropped.
  int first() const { return dropped_; }
  int end() const { return std::min(limit_, dropped_ + length(pieces_)); }
  int kept() const { return kept_; }
  const Piece& piece(int index) const { return pieces_[index - dropped_]; }

  const std::vector<double>& break_times() const { return times_; }
  const std::vector<Break>& breaks() const { return breaks_; }

  // The times at which the seeds may jump, for their derivatives.
  std::vector<Traced>& seed_switches() { return seed_switches_; }
  const std::vector<Traced>& seed_switches() const { return seed_switches_; }

  // A piece before the start, from each column's values at kShares. The
  // `quantities` of those may be null.
  void add_seed(Piece piece, const Nodes* values, const Quantity* quantities);

  // One at the time of the last is merged with it, unless a piece lies between.
  void add_break(double t, Break added);

  // Drops the piece on trial, and any of this era from `t` on.
  void rewind(double t);

  // A step's curve, as interpolate() takes it, which stands until the next.
  void try_piece(Piece piece, int states, const double* y, const double* change,
                 const double* bends);

  // `nodes` has the quantity of the first state at each of kShares, or is null.
  void keep_piece(const Quantity* nodes);

  void drop_before(double t);

  // Hides the pieces from `index` on, for the derivatives of an earlier step.
  void limit(int index) { limit_ = index; }

  // The piece that has `t`, or else the nearest from `from` up to `to`.
  int find(double t, int from, int to) const {
    const auto begin = pieces_.begin() + (from - dropped_);
    const auto after = std::upper_bound(
        begin + 1, begin + (to - from), t,
        [](double time, const Piece& piece) { return time < piece.start; });
    return from + static_cast<int>(after - begin) - 1;
  }

  // A curve is carried only so far beyond its step.
  double share(int index, double elapsed) const {
    return std::clamp(elapsed * piece(index).rate, -2.0, 3.0);
  }

  // Of the powers of the share.
  const Nodes& coefficients(int index, int column) const {
    return coefficients_[cell(index, column)];
  }

  double value(int index, int column, double x) const {
    const Nodes& c = coefficients(index, column);
    const double second = x * x;
    return (c[0] + x * c[1]) + second * ((c[2] + x * c[3]) + second * c[4]);
  }

  // What the coefficients are multiplied by in a derivative of this order.
  Nodes powers(int index, double x, int order) const;

  double derivative(int index, int column, double x, int order) const;

  // Adds the terms of a sum of a piece's coefficients, by these weights.
  void add_terms(int index, int column, Nodes weights, int target,
                 std::vector<PastTerm>& terms) const;

  // How far a smooth rule is from a column's mean between two times. It is
  // large if a step that long would pass over a pulse.
  double roughness(int column, double from, double to) const;

  // A test looks for a turn in the cubic through a step's ends. If that misses
  // the column's course between two times, this is its range there, or else 0.
  double hidden_swing(int column, double from, double to) const;

  // Whether these times lie within a piece and those beside it.
  bool is_near(int index, double from, double to) const {
    return from >= piece(std::max(index - 2, first())).start &&
           (index + 1 >= end() ||
            to < piece(index + 1).start + piece(index + 1).length);
  }

  // These two keep the digits of a small change in a large total. They are from
  // a piece's start to a share of it, and to the start of the next.
  double rise_within(int index, int column, double x) const {
    const Nodes& c = coefficients(index, column);
    return x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])));
  }
  double rise_over(int index, int column) const;

  static Nodes through(const Nodes& values);

 private:
  std::size_t cell(int index, int column) const {
    return static_cast<std::size_t>(index - dropped_) * width_ + column;
  }

  void resize(int end);

  const std::vector<PastColumn>& columns_;
  int width_;
  std::vector<Piece> pieces_;
  std::vector<Nodes> coefficients_;
  std::vector<std::array<Quantity, kNodes>> quantities_;
  std::vector<double> times_;
  std::vector<Break> breaks_;
  std::vector<Traced> seed_switches_;
  int dropped_ = 0, kept_ = 0, seeds_ = 0;
  int limit_ = std::numeric_limits<int>::max();
};

}  // namespace eabf

#endif
