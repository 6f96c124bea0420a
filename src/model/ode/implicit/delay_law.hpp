// A distribution of delays, cut into cells on which Gauss's rule integrates its
// density.
#ifndef EABF_MODEL_ODE_IMPLICIT_DELAY_LAW_HPP
#define EABF_MODEL_ODE_IMPLICIT_DELAY_LAW_HPP

#include <array>
#include <vector>

#include "derivative/quantity.hpp"
#include "model/ode/implicit/implicit_spec.hpp"

namespace eabf {

class DelayLaw {
 public:
  static constexpr int kPoints = 5;

  struct Cell {
    double from, to;
    std::array<double, kPoints> delay, mass;
  };

  // The derivatives of the log density.
  struct Score {
    double first, second, delay;
  };

  // The parameters are a shape and a rate, a meanlog and an sdlog, a shape and
  // a scale, or two ends. False if they make no law of delays.
  bool build(LawKind kind, Traced first, Traced second, double accuracy);
  // Builds it again with much more of its tail, for a past that grows.
  bool reach_further(double accuracy);

  bool is_uniform() const { return kind_ == LawKind::uniform; }
  Traced first() const { return first_; }
  Traced second() const { return second_; }
  const std::vector<Cell>& cells() const { return cells_; }
  double reach() const { return cells_.back().to; }
  double centre() const { return centre_; }
  double width() const { return centre_ * spread_; }
  double mass_beyond(double delay) const;

  double density(double delay) const;
  Score score(double delay) const;
  Cell cell(double from, double to) const;

 private:
  bool read_parameters();
  bool cover(double accuracy);
  bool add_cells(double from, double to, double accuracy);

  LawKind kind_ = LawKind::gamma;
  Traced first_, second_;
  double log_scale_ = 0, mean_log_ = 0;
  double centre_ = 0, spread_ = 0;  // the second is that of the logarithm
  std::vector<Cell> cells_, open_;
  bool is_far_ = false;
};

}  // namespace eabf

#endif
