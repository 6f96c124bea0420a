#ifndef EABF_MODEL_ODE_STEP_METHOD_HPP
#define EABF_MODEL_ODE_STEP_METHOD_HPP

namespace eabf {

// One step of a method that has an embedded estimate of its error.
class StepMethod {
 public:
  virtual ~StepMethod() = default;
  virtual double cost() const = 0;
  // Gives the state's `change`, apart from the state so that it keeps its
  // digits.
  virtual void take(double t, double h, const double* y, double* change,
                    double* error) = 0;
};

}  // namespace eabf

#endif
