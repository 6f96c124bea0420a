#ifndef EABF_MODEL_SOLVE_REQUEST_HPP
#define EABF_MODEL_SOLVE_REQUEST_HPP

namespace eabf {

// Solves of one part that are asked for before they are needed, so that a model
// can do many side by side. They are those of Model::solve(), with no estimate
// and no flags.
class SolveRequest {
 public:
  enum class Answer { none, values, with_estimate };

  // The part's points of one output, then of the next. Without `values`, the
  // solve and any failure are left to the model.
  struct Result {
    const double* values = nullptr;
    const double* other = nullptr;  // a second solution, or null
  };

  virtual ~SolveRequest() = default;
  // The parameters must be in place at each request.
  virtual void begin(const double* parameters) = 0;
  // Says what result() will give. It keeps two levels at a time, if they are
  // neighbours.
  virtual Answer request(int level) = 0;
  virtual Result result(int level) = 0;
};

}  // namespace eabf

#endif
