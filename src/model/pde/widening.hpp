// Enlarges the difference between two levels of a PDE, where it may be less
// than the error: where that falls slowly or unevenly, or the levels share it.
#ifndef EABF_MODEL_PDE_WIDENING_HPP
#define EABF_MODEL_PDE_WIDENING_HPP

#include <vector>

#include "model/pde/pde_solver.hpp"

namespace eabf {

class Widening {
 public:
  Widening(const PdeSpec& spec, PdeSolver& solver, Course& course)
      : spec_(spec),
        solver_(solver),
        course_(course),
        values_(spec.ladder.size()),
        extra_(0) {}

  // After each solve of the course that the controller asks for.
  void note(int level, const Solution& out);
  // `out` has the last of those, and the level before it.
  void widen(Solution& out);

 private:
  template <class Body>
  void each_cell(const Solution& out, const Body& body) const;
  template <class Size>
  void widen_each(Solution& out, const Size& size) const;
  double corner_gain(double exponent) const;
  bool solve_extra(int level, const Solution& like);
  void widen_for_breaks(Solution& out);
  void add_doubts(double share, Solution& out);

  const PdeSpec& spec_;
  PdeSolver& solver_;
  Course& course_;
  // At each level, if they may be needed.
  std::vector<std::vector<double>> values_;
  Solution extra_;
  int level_ = 0;
  Hidden hidden_;
};

}  // namespace eabf

#endif
