// The derivatives of exp(M h) x in x and in the entries of M, by whichever of
// the two forms gives its value.
#ifndef EABF_MODEL_ODE_DERIVATIVE_FLOW_DERIVATIVES_HPP
#define EABF_MODEL_ODE_DERIVATIVE_FLOW_DERIVATIVES_HPP

#include <cstddef>
#include <vector>

#include "derivative/lanes.hpp"
#include "model/ode/linear/linear_part.hpp"

namespace eabf {

// Each of these classes keeps what it has made of one M and its directions,
// until forget(). Its adjoint adds to the weights on x at once, and to those on
// the entries in finish().
class ModalDerivatives {
 public:
  explicit ModalDerivatives(const LinearSpec& spec)
      : spec_(spec), size_(spec.size()) {}

  void forget() { has_changes_ = false; }
  void tangent(ModalFlow& flow, const Lanes& lanes, const double* entry_rows,
               double h, const double* x, double* rows);
  void adjoint(ModalFlow& flow, double h, const double* x, const double* on_end,
               double* on_start);
  void finish(const ModalFlow& flow, double* on_entries);

 private:
  // What a change in each entry of left * M * right adds to its row's mode.
  ModalFlow::Matrix responses(ModalFlow& flow, double h, const double* x) const;

  const LinearSpec& spec_;
  int size_;
  bool has_changes_ = false;
  std::vector<double> changes_, amounts_;  // rows of directions
  ModalFlow::Matrix on_changes_{};
};

class SeriesDerivatives {
 public:
  explicit SeriesDerivatives(const LinearSpec& spec);

  void forget() { changes_.clear(); }
  void tangent(SeriesFlow& flow, const Lanes& lanes, const double* entry_rows,
               double h, const double* x, double* rows);
  void adjoint(SeriesFlow& flow, double h, const double* x,
               const double* on_end, double* on_start);
  void finish(SeriesFlow& flow, double* on_entries);

 private:
  // Keeps each inner sum of Horner's rule, with the whole series last.
  const double* retrace_series(const SeriesFlow& flow, double remainder,
                               const double* x);
  const double* inner(int index) const {
    return &inners_[static_cast<std::size_t>(index) * size_];
  }

  const double* tangent_series(const SeriesFlow& flow, const Lanes& lanes,
                               const double* entry_rows, double remainder,
                               const double* x, double* rows);
  void tangent_product(SeriesFlow& flow, const Lanes& lanes, int level,
                       const double* x, const double* rows, double* out);
  void add_change(SeriesFlow& flow, const Lanes& lanes,
                  const double* entry_rows);

  // These two turn `weights` from those on the result into those on `x`.
  void adjoint_series(const SeriesFlow& flow, double remainder, const double* x,
                      double* weights);
  void adjoint_product(SeriesFlow& flow, int level, const double* x,
                       double* weights);

  const LinearSpec& spec_;
  int size_;
  std::size_t cells_;
  // Of each power: its rows of directions, and its weights.
  std::vector<std::vector<double>> changes_, on_powers_;
  std::vector<double> on_entries_, inners_, points_, point_, weights_, sum_,
      spare_, inner_rows_, next_rows_;
};

class FlowDerivatives {
 public:
  explicit FlowDerivatives(OdeSystem& system);

  // Takes M from the registers, and gives the variables at a state.
  const std::vector<double>& start(double t, const double* y);

  // The rest are over a time `h` from there.
  void value(double h, double* out);

  // Those of the entries.
  void use_directions(const Lanes& lanes, const double* entry_rows);
  // Turns `rows` from the directions at the start into those at the end.
  void tangent(const Lanes& lanes, double h, double* rows);

  void adjoint(double h, const double* on_end, double* on_start);
  // Adds the weights on the entries. It must be called before M changes.
  void finish(double* on_entries);

 private:
  // Null if the series must be used.
  ModalFlow* modal_for(double h);

  LinearPart linear_;
  ModalDerivatives modal_;
  SeriesDerivatives series_;
  std::vector<double> x_, end_, unused_error_, entry_rows_;
  double checked_step_ = kNaN;
  bool is_modal_ = false;
};

}  // namespace eabf

#endif
