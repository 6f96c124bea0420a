#ifndef EABF_MODEL_ODE_STEP_METHOD_HPP
#define EABF_MODEL_ODE_STEP_METHOD_HPP

#include <eabf/batch.hpp>
#include <vector>

namespace eabf {

// One step of a method that has an embedded estimate of its error.
class StepMethod {
 public:
  virtual ~StepMethod() = default;
  virtual double cost() const = 0;
  // Whether its steps on a uniform mesh need a StabilityWatch.
  virtual bool may_be_unstable() const { return false; }
  // Gives the state's `change`, apart from the state so that it keeps its
  // digits.
  virtual void take(double t, double h, const double* y, double* change,
                    double* error) = 0;

  // From now on, a step that would damp a mode that truly grows gets an
  // infinite error, as its own estimate would not show that.
  virtual void refuse_damping() {}

  // Whether a step of `h` from here would be refused for that.
  virtual bool would_damp(double /*t*/, double /*h*/, const double* /*y*/) {
    return false;
  }

  // A batch has taken this step, and filter() is to be called for it.
  virtual void recall(double /*t*/, double /*h*/, const double* /*y*/) {}

  // The rest are about the last step taken.
  // Takes out of `error` the part that the next step would damp.
  virtual void filter(double /*h*/, double* /*error*/) {}

  // An implicit method's stages would cost its derivatives as much again.
  virtual bool keeps_stages() const { return false; }
  virtual void append_stages(std::vector<double>& /*out*/) const {}

  virtual bool interpolates() const { return false; }
  // Gives the kBends vectors that bend its chord into a curve of order 4.
  virtual void find_bends(double* /*out*/) {}
};

// The state at a share of a step from `y`.
inline void interpolate(int states, const double* y, const double* change,
                        const double* bends, double share, double* out) {
  const double* const second = bends + states;
  const double* const third = second + states;
  for (int i = 0; i < states; ++i) {
    const double bend = bends[i] + share * (second[i] + share * third[i]);
    out[i] = share * (change[i] + (1 - share) * bend) + y[i];
  }
}

}  // namespace eabf

#endif
