// The coarsest mesh of one group, in time and along each axis of place. Every
// level is cut from it.
#ifndef EABF_MODEL_PDE_MESH_OUTLINE_HPP
#define EABF_MODEL_PDE_MESH_OUTLINE_HPP

#include <memory>
#include <vector>

#include "model/pde/mesh/axis.hpp"
#include "model/pde/pde_spec.hpp"

namespace eabf {

// Each axis of place, and then the time.
using Outline = std::vector<Partition>;

// The weights on what an axis of an outline takes from the parameters: the ends
// of its pieces, what each stop adds, and the doses on each piece in turn.
struct PartitionWeights {
  std::vector<double> ends, added, doses;
};

// Puts the tests and the tables of an axis as they are at `middle`.
void enter_piece(const AxisRegisters& axis, const Schedule& schedule,
                 double middle, double* registers);
void enter_time(const PdeSpec& spec, int group, const Piece& piece,
                double middle, double* registers);

class Outliner {
 public:
  Outliner(const PdeSpec& spec, WorkMeter& meter);

  // The time goes on at least `until` then.
  Status plan(const double* parameters, int group, double until, Outline& out);
  const Failure& failure() const { return failure_; }

  // The derivative in one parameter of the sum by these `weights`. A plan is
  // cheap, so this is a difference between two.
  double differentiate(std::vector<double>& parameters, int parameter,
                       int group, const Outline& outline,
                       const std::vector<PartitionWeights>& weights);

  // The value of a parameter at which a jump that it moves has just left the
  // others, or NaN if it shares its place with none.
  double untied(std::vector<double>& parameters, int parameter, int group,
                const Outline& outline);

 private:
  std::vector<std::unique_ptr<Axis>> axes_;
  Failure failure_;
  Outline moved_;
};

}  // namespace eabf

#endif
