// exp(M h) x as a sum of exponentials, one for each eigenvalue. This is the
// quick way, for a small M whose eigenvalues are real and well apart. It says
// when it does not apply, and SeriesFlow then does the work.
#ifndef EABF_MODEL_ODE_LINEAR_MODAL_FLOW_HPP
#define EABF_MODEL_ODE_LINEAR_MODAL_FLOW_HPP

#include <array>
#include <vector>

#include "model/ode/linear/linear_spec.hpp"
#include "model/ode/linear/small_block.hpp"
#include "model/ode/stepper.hpp"

namespace eabf {

class ModalFlow {
 public:
  static constexpr int kMostSize = 8;
  using Vector = std::array<double, kMostSize>;
  using Matrix = std::array<Vector, kMostSize>;

  explicit ModalFlow(const LinearSpec& spec);

  // False if this M has no such form that can be trusted.
  bool decompose(const double* entries);

  // M is right() * diag(rates()) * left().
  const Vector& rates() const { return rates_; }
  const Matrix& right() const { return right_; }
  const Matrix& left() const { return left_; }
  const Vector& exponentials(double h);

  double fastest_rate() const;
  bool may_grow() const;

  // Carries the states of `x` and the sizes of their errors on by `h`. If the
  // terms would cancel, it changes nothing and is false.
  bool advance(double h, double* x, double* error);

  // The same across the segments of a wholly linear `state`, whose trace it
  // writes. It stops before any that leaves a state tiny or not finite, and
  // returns how many it crossed.
  int advance(const Segments& segments, const double* inputs, OdeState& state);

  // The drivers at each stage of `count` of Cash-Karp's steps from `x`.
  void tabulate(double h, int count, const double* x, double* table) const;

 private:
  // The most by which the terms may exceed their sum, in a state and in the
  // eigenvectors.
  static constexpr double kMostCancellation = 1e4;
  // Of one term, as a share of it; and the most that the eigenvectors may add.
  static constexpr double kRounding = 4 * kEpsilon, kMostDefect = 1e-12;

  void find_rates();
  bool are_rates_apart() const;
  void find_mode(int mode);

  // Solves for the part of a mode's eigenvector that lies in another block.
  void substitute(int mode, int block);

  // How far the eigenvectors are from being exact, as a share of their terms.
  double defect(const double* entries) const;

  template <class Size>
  bool advance(Size size, double h, double* x, double* error);

  template <class Size>
  int advance(Size size, const Segments& segments, const double* inputs,
              OdeState& state);

  template <class Size>
  void tabulate(Size size, double h, int count, const double* x,
                double* table) const;

  const LinearSpec& spec_;
  int size_;
  bool is_possible_ = false;
  std::vector<int> block_of_;
  std::vector<SmallBlock> blocks_;
  // Whether a variable flows into another, however indirectly.
  std::array<std::array<bool, kMostSize>, kMostSize> reaches_{};
  Matrix matrix_{}, right_{}, left_{};
  Vector rates_{}, weights_{};
  Vector doubts_{};  // the size of each rate's error, over `rounding_`
  double rounding_ = 0;
  Vector exponentials_{};
  double last_step_ = kNaN;
};

}  // namespace eabf

#endif
