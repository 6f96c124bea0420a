// Fills a history with what came before the start, as far back as any law of
// delays reaches.
#ifndef EABF_MODEL_ODE_IMPLICIT_SEEDS_HPP
#define EABF_MODEL_ODE_IMPLICIT_SEEDS_HPP

#include <vector>

#include "expression/enclosure.hpp"
#include "model/ode/implicit/delay_law.hpp"
#include "model/ode/implicit/history.hpp"
#include "model/ode/path_observer.hpp"

namespace eabf {

class Seeds {
 public:
  Seeds(const ImplicitSpec& spec, double* registers, int count);

  // The registers are as at the `start`. False if some value is not finite, or
  // it would take too many pieces.
  bool fill(History& history, double start, const std::vector<DelayLaw>& laws,
            double accuracy, PathObserver& observer);

  // False if a column grows so fast into the past that what lies beyond the
  // law's reach would still count.
  bool has_light_tail(double start, const DelayLaw& law, int column,
                      double accuracy);

 private:
  // Leaves each column at the time `t` in `now_`, and then each gap.
  void evaluate(double t);

  // Finds the values at the piece's nodes, and tells any `observer`.
  bool sample(History::Piece piece, PathObserver* observer);

  // After sample(), and with any pulse or jump between its nodes, as a share of
  // each column's size under the laws.
  double misfit(History::Piece piece);

  // Tells the history where this gap crosses zero, and how those times move.
  void add_switches(History& history, int gap, PathObserver& observer);

  const ImplicitSpec& spec_;
  double* registers_;
  int columns_;
  std::vector<double> now_, sizes_;
  std::vector<History::Nodes> values_;
  std::vector<Enclosure> bounds_;
  std::vector<Quantity> quantities_, now_quantities_;
  std::vector<History::Piece> open_;
};

}  // namespace eabf

#endif
