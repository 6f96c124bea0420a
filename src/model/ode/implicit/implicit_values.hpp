// Fills the registers of an ImplicitSpec before a program reads them.
#ifndef EABF_MODEL_ODE_IMPLICIT_IMPLICIT_VALUES_HPP
#define EABF_MODEL_ODE_IMPLICIT_IMPLICIT_VALUES_HPP

#include <memory>
#include <vector>

#include "model/ode/implicit/constraint_block.hpp"
#include "model/ode/implicit/delays.hpp"

namespace eabf {

class ImplicitValues {
 public:
  ImplicitValues(const Equations& equations, double* registers);

  // Null if the model has none.
  Delays* delays() { return delays_.get(); }

  // Whether an output needs more than the states at its time.
  bool is_read_by_outputs() const { return is_read_by_outputs_; }

  // Why the latest of the calls that return false did so. The cause is unknown
  // if a step has been taken since.
  const Failure& failure() const { return failure_; }
  void fail(const Failure& failure) { failure_ = failure; }

  // As in Delays. Between the two, the event functions should settle.
  bool start(const Delays::Start& start, const double* y);
  bool seed(double t, const double* y);

  void find(Scope scope, double t, const double* y);

  // How the readings of the last find() follow from the tape.
  const std::vector<PastTerm>& terms();
  // The registers that such terms can have.
  const std::vector<int>& term_targets() const { return term_targets_; }

  // A segment starts from `y`.
  bool enter(double t, const double* y);

  void begin_step(double t, double h);
  // False unless the step may end at `y`, which is null if it is not finite.
  bool end_step(double t, const double* y);
  void keep_step();

  // An observation within the step on trial is recorded after later steps, and
  // must then search from this step's roots. It swaps them in, and out again.
  void save_roots(int row);
  void swap_roots(int row);

  // Since this was last asked.
  double take_work();

  // What recall() needs to find the values as the step on trial did.
  int memory() const { return memory_; }
  void remember(std::vector<double>& out);
  void recall(const double* memory, double t, double h);

 private:
  // False if some delay is negative, or some constraint has no root.
  bool is_sound(double t, const double* y);
  void drop_anchors();

  const ImplicitSpec& spec_;
  double* registers_;
  int states_;
  std::unique_ptr<Delays> delays_;
  std::vector<ConstraintBlock> blocks_;
  std::vector<PastTerm> terms_;
  std::vector<int> term_targets_;
  Failure failure_;
  Scope scope_ = Scope::rates;
  int memory_ = 0, rootless_ = -1;
  std::size_t unknowns_ = 0;
  std::vector<double> saved_;
  double work_ = 0, accuracy_ = 0;
  bool is_read_by_outputs_ = false, can_fail_ = false;
  bool is_in_step_ = false, is_rank_known_ = false;
};

}  // namespace eabf

#endif
