#ifndef EABF_MODEL_SOLVE_REQUEST_HPP
#define EABF_MODEL_SOLVE_REQUEST_HPP

namespace eabf {

// Solves of one part that are asked for before they are needed, so that a model
// can do many side by side. They are those of Model::solve(), with no estimate
// and no flags.
class SolveRequest {
 public:
  virtual ~SolveRequest() = default;
  // The parameters must last until a request is taken.
  virtual void begin(const double* parameters) = 0;
  // It keeps two levels at a time, if they are neighbours. False if it does not
  // take that level.
  virtual bool request(int level) = 0;
  // The part's points of one output, then of the next. Null leaves the solve,
  // and any failure, to the model.
  virtual const double* result(int level) = 0;
};

}  // namespace eabf

#endif
