#include "support/sparse_lu.hpp"

#include <algorithm>

namespace eabf {

EliminationPlanner::EliminationPlanner(int size)
    : size_(size),
      filled_(static_cast<std::size_t>(size) * size),
      in_row_(size),
      in_column_(size),
      done_(size) {
  for (int i = 0; i < size; ++i) add(i, i);
}

void EliminationPlanner::add(int row, int column) {
  if (at(row, column) != 0) return;
  at(row, column) = 1;
  ++in_row_[row];
  ++in_column_[column];
}

Elimination EliminationPlanner::plan(double most_work) {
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

int EliminationPlanner::cheapest() const {
  int best = -1;
  for (int i = 0; i < size_; ++i) {
    if (done_[i] == 0 && (best < 0 || products(i) < products(best))) best = i;
  }
  return best;
}

void EliminationPlanner::eliminate(int pivot) {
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

int SparseLu::find(int row, int column) const {
  const int* const begin = plan_.columns.data();
  const int* const end = begin + plan_.starts[row_of_[row] + 1];
  const int* const found =
      std::find(begin + plan_.starts[row_of_[row]], end, column);
  return found == end ? -1 : static_cast<int>(found - begin);
}

void SparseLu::factorise(double* a) {
  if (below_.empty()) list_targets();
  const int* target = targets_.data();
  for (int i = 0; i < length(below_); ++i) {
    const int pivot = plan_.pivots[i], count = plan_.starts[i + 1] - pivot - 1;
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

void SparseLu::substitute(const double* a, double* x) const {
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

void SparseLu::substitute_transposed(const double* a, double* x) const {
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

void SparseLu::substitute_rows(const Lanes& wanted, const double* a,
                               double* x) const {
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

void SparseLu::list_targets() {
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

}  // namespace eabf
