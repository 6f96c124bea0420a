// LU factors of a sparse matrix whose pattern never changes. The pivots are the
// diagonal, in an order chosen once. That is safe for a step's matrix, whose
// diagonal dominates as the step gets shorter.
#ifndef EABF_SUPPORT_SPARSE_LU_HPP
#define EABF_SUPPORT_SPARSE_LU_HPP

#include <algorithm>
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
  explicit EliminationPlanner(int size)
      : size_(size),
        filled_(static_cast<std::size_t>(size) * size),
        in_row_(size),
        in_column_(size),
        done_(size) {
    for (int i = 0; i < size; ++i) add(i, i);
  }

  void add(int row, int column) {
    if (at(row, column) != 0) return;
    at(row, column) = 1;
    ++in_row_[row];
    ++in_column_[column];
  }

  // Empty if it would take more than `most_work`.
  Elimination plan(double most_work) {
    Elimination plan;
    while (length(plan.order) < size_) {
      const int pivot = cheapest();
      plan.work += products(pivot);
      if (plan.work > most_work) return {};
      eliminate(pivot);
      plan.order.push_back(pivot);
    }
    for (const int row : plan.order) {
      plan.starts.push_back(length(plan.columns));
      for (const int column : plan.order) {
        if (column == row) plan.pivots.push_back(length(plan.columns));
        if (at(row, column) != 0) plan.columns.push_back(column);
      }
    }
    plan.starts.push_back(length(plan.columns));
    return plan;
  }

 private:
  char& at(int row, int column) {
    return filled_[static_cast<std::size_t>(row) * size_ + column];
  }

  double products(int pivot) const {
    return (in_row_[pivot] - 1.0) * (in_column_[pivot] - 1.0);
  }

  int cheapest() const {
    int best = -1;
    for (int i = 0; i < size_; ++i) {
      if (done_[i] == 0 && (best < 0 || products(i) < products(best))) best = i;
    }
    return best;
  }

  void eliminate(int pivot) {
    done_[pivot] = 1;
    std::vector<int> rows, columns;
    for (int i = 0; i < size_; ++i) {
      if (done_[i] != 0) continue;
      if (at(i, pivot) != 0) rows.push_back(i);
      if (at(pivot, i) != 0) columns.push_back(i);
    }
    for (const int column : columns) --in_column_[column];
    for (const int row : rows) {
      --in_row_[row];
      for (const int column : columns) add(row, column);
    }
  }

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
  int find(int row, int column) const {
    const int* const begin = plan_.columns.data();
    const int* const end = begin + plan_.starts[row_of_[row] + 1];
    const int* const found =
        std::find(begin + plan_.starts[row_of_[row]], end, column);
    return found == end ? -1 : static_cast<int>(found - begin);
  }

  // In place. Each pivot is left as its reciprocal. Every row below one pivot
  // takes as many products as the others, so the loops' ends are predicted.
  void factorise(double* a) {
    if (below_.empty()) list_targets();
    const int* target = targets_.data();
    for (int i = 0; i < length(below_); ++i) {
      const int pivot = plan_.pivots[i],
                count = plan_.starts[i + 1] - pivot - 1;
      const double inverse = a[pivot] = 1 / a[pivot];
      const double* const upper = a + pivot + 1;
      for (const int entry : below_[i]) {
        const double factor = a[entry] *= inverse;
        int k = 0;
        for (; k + 1 < count; k += 2) {
          const double first = a[target[k]] - factor * upper[k];
          const double second = a[target[k + 1]] - factor * upper[k + 1];
          a[target[k]] = first;
          a[target[k + 1]] = second;
        }
        if (k < count) a[target[k]] -= factor * upper[k];
        target += count;
      }
    }
  }

  // In place. Each sum ends with the newest unknown, so that little waits.
  void substitute(const double* a, double* x) const {
    const int* const columns = plan_.columns.data();
    for (int i = 0; i < length(row_of_); ++i) {
      double sum = x[plan_.order[i]];
      for (int p = plan_.starts[i]; p < plan_.pivots[i]; ++p)
        sum -= a[p] * x[columns[p]];
      x[plan_.order[i]] = sum;
    }
    for (int i = length(row_of_) - 1; i >= 0; --i) {
      double sum = x[plan_.order[i]];
      for (int p = plan_.starts[i + 1] - 1; p > plan_.pivots[i]; --p)
        sum -= a[p] * x[columns[p]];
      x[plan_.order[i]] = sum * a[plan_.pivots[i]];
    }
  }

  void substitute_transposed(const double* a, double* x) const {
    const int* const columns = plan_.columns.data();
    for (int i = 0; i < length(row_of_); ++i) {
      const double known = x[plan_.order[i]] *= a[plan_.pivots[i]];
      for (int p = plan_.pivots[i] + 1; p < plan_.starts[i + 1]; ++p)
        x[columns[p]] -= a[p] * known;
    }
    for (int i = length(row_of_) - 1; i >= 0; --i) {
      const double known = x[plan_.order[i]];
      for (int p = plan_.starts[i]; p < plan_.pivots[i]; ++p)
        x[columns[p]] -= a[p] * known;
    }
  }

  void substitute_rows(const Lanes& wanted, const double* a, double* x) const {
    wanted.run([this, a, x](const Lanes& lanes) {
      const auto subtract = [&](int i, int begin, int end) {
        double* const out = lanes.row(x, plan_.order[i]);
        for (int p = begin; p < end; ++p)
          lanes.add(out, -a[p], lanes.row(x, plan_.columns[p]));
      };
      for (int i = 0; i < length(row_of_); ++i)
        subtract(i, plan_.starts[i], plan_.pivots[i]);
      for (int i = length(row_of_) - 1; i >= 0; --i) {
        subtract(i, plan_.pivots[i] + 1, plan_.starts[i + 1]);
        lanes.scale(lanes.row(x, plan_.order[i]), a[plan_.pivots[i]]);
      }
    });
  }

 private:
  void list_targets() {
    const int n = length(row_of_);
    below_.resize(n);
    std::vector<std::vector<int>> targets(n);
    std::vector<int> place(n);
    for (int i = 0; i < n; ++i) {
      for (int p = plan_.starts[i]; p < plan_.starts[i + 1]; ++p)
        place[plan_.columns[p]] = p;
      for (int p = plan_.starts[i]; p < plan_.pivots[i]; ++p) {
        const int above = row_of_[plan_.columns[p]];
        below_[above].push_back(p);
        for (int q = plan_.pivots[above] + 1; q < plan_.starts[above + 1]; ++q)
          targets[above].push_back(place[plan_.columns[q]]);
      }
    }
    for (const std::vector<int>& each : targets)
      targets_.insert(targets_.end(), each.begin(), each.end());
  }

  const Elimination& plan_;
  std::vector<int> row_of_;
  std::vector<std::vector<int>> below_;  // for each pivot, the entries under it
  std::vector<int> targets_;  // the entry that each product is taken from
};

}  // namespace eabf

#endif
