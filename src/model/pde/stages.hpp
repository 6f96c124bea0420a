// Sorts the registers of a PDE's program by what they change with, so that each
// is worked out no more often than it must be.
#ifndef EABF_MODEL_PDE_STAGES_HPP
#define EABF_MODEL_PDE_STAGES_HPP

#include <vector>

#include "expression/column_program.hpp"

namespace eabf {

struct PdeFormulas;

enum class Stage : char {
  setup,    // once for each set of parameters
  instant,  // with the time or the border, and the same in every place
  patch,    // constant between the breaks of the axes of place
  place,    // with the place, but not the time
  point     // in any other way
};

struct Stages {
  std::vector<Stage> of_register;
  // Those that change with the states; and with those, the parameters or the
  // time, and with the mesh if the parameters move it.
  RegisterSet of_state, varying;

  // The instructions of one stage that `results` need.
  Program part(const Program& whole, Stage stage,
               const std::vector<int>& results) const;
  // The registers of one stage that `results` are, or that later ones read for
  // them.
  std::vector<int> handed_on(const Program& whole, Stage stage,
                             const std::vector<int>& results) const;
};

// All that PhaseWatch reads.
std::vector<int> watched_results(const PdeFormulas& formulas);

// All that the residual reads; with `is_whole`, all that anything reads but the
// outputs.
std::vector<int> equation_results(const PdeFormulas& formulas, bool is_whole);

// Fills in the `stages`, and whether the formulas are linear.
void find_stages(PdeFormulas& formulas);

}  // namespace eabf

#endif
