// The states that follow x' = M x, where M is constant between breaks. An
// inflow is one more variable of x, and so is the slope of an inflow that rises
// with the time. R/expression-linear.R finds them.
#ifndef EABF_MODEL_ODE_LINEAR_LINEAR_SPEC_HPP
#define EABF_MODEL_ODE_LINEAR_LINEAR_SPEC_HPP

#include <vector>

#include "expression/program.hpp"
#include "support/numbers.hpp"

namespace eabf {

// The variables are the inputs and then the states, with each before those that
// it flows into.
struct LinearSpec {
  Program program;  // gives the entries of M, and then the inputs
  std::vector<int> rows, columns;  // of the entries
  int inputs = 0;
  std::vector<int> states;
  // Variables that all flow into each other form a block. These are the first
  // of each, and then the number of variables.
  std::vector<int> blocks;
  std::vector<int> drivers;  // the variables that other states read

  bool empty() const { return states.empty(); }
  int size() const { return inputs + length(states); }
  int entries() const { return length(rows); }

  // For each variable, the position of its block.
  std::vector<int> block_of() const {
    std::vector<int> positions;
    for (int block = 0; block + 1 < length(blocks); ++block)
      positions.resize(blocks[block + 1], block);
    return positions;
  }
};

// Each variable's rounding counts by another factor, so that no symmetry of M
// cancels the errors as they are carried along.
inline double rounding_weight(int variable) {
  const double turns = variable * kGolden;
  return 1 + (turns - static_cast<int>(turns));
}

}  // namespace eabf

#endif
