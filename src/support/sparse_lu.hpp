// LU factors of a sparse matrix whose pattern never changes. The pivots are the
// diagonal, in an order chosen once. That is safe for a step's matrix, whose
// diagonal dominates as the step gets shorter.
#ifndef EABF_SUPPORT_SPARSE_LU_HPP
#define EABF_SUPPORT_SPARSE_LU_HPP

#include <cstddef>
#include <vector>

#include "derivative/lanes.hpp"
#include "support/numbers.hpp"

namespace eabf {

// The pattern of the factors, by rows. Rows, and the entries within each, are
// in the order of elimination.
struct Elimination {
  std::vector<int> order;    // the variable of each row
  std::vector<int> starts;   // of each row, and the end of the last
  std::vector<int> pivots;   // the diagonal entry of each row
  std::vector<int> columns;  // the variable of each entry
  double work = 0;           // the products in one factorisation

  bool empty() const { return order.empty(); }
};

// Markowitz's (1957) rule: next, the pivot that can fill in the least.
class EliminationPlanner {
 public:
  explicit EliminationPlanner(int size);

  void add(int row, int column);

  // Empty if it would take more than `most_work`.
  Elimination plan(double most_work);

 private:
  char& at(int row, int column) {
    return filled_[static_cast<std::size_t>(row) * size_ + column];
  }

  double products(int pivot) const {
    return (in_row_[pivot] - 1.0) * (in_column_[pivot] - 1.0);
  }

  int cheapest() const;

  void eliminate(int pivot);

  int size_;
  std::vector<char> filled_;
  std::vector<int> in_row_, in_column_;
  std::vector<char> done_;
};

// Generated code does the same arithmetic as these two, in the same order.
class SparseLu {
 public:
  explicit SparseLu(const Elimination& plan)
      : plan_(plan), row_of_(plan.order.size()) {
    for (int i = 0; i < length(plan.order); ++i) row_of_[plan.order[i]] = i;
  }

  // The position of an entry, or -1.
  int find(int row, int column) const;

  // In place. Each pivot is left as its reciprocal. Every row below one pivot
  // takes as many products as the others, so the loops' ends are predicted.
  void factorise(double* a);

  // In place. Each sum ends with the newest unknown, so that little waits.
  void substitute(const double* a, double* x) const;

  void substitute_transposed(const double* a, double* x) const;

  void substitute_rows(const Lanes& wanted, const double* a, double* x) const;

 private:
  void list_targets();

  const Elimination& plan_;
  std::vector<int> row_of_;
  std::vector<std::vector<int>> below_;  // for each pivot, the entries under it
  std::vector<int> targets_;  // the entry that each product is taken from
};

}  // namespace eabf

#endif
