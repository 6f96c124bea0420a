// The interpreter's dispatch to the records of the operations, which is
// compiled once.
#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <unordered_map>

#include "expression/program.hpp"
#include "expression/row_evaluator.hpp"

namespace eabf {
namespace {

// Calls visit(f), where f(a, b, c) is the operation.
template <class Visitor>
void with_operation(Operation operation, const Visitor& visit) {
#define EABF_CASE(name, ...)                                           \
  case Operation::name:                                                \
    return visit([](const double& a, [[maybe_unused]] const double& b, \
                    [[maybe_unused]] const double& c) {                \
      return op::name(__VA_ARGS__);                                    \
    });
#define EABF_UNARY(name) EABF_CASE(name, a)
#define EABF_BINARY(name) EABF_CASE(name, a, b)
#define EABF_CHOICE(name) EABF_CASE(name, a, b, c)
  switch (operation) { EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE) }
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY
#undef EABF_CASE
}

constexpr int kRemembered = 64;

// Its argument is often a count plus one number, and counts repeat.
void log_gammas(Column in, Column out, int rows) {
  std::array<double, kRemembered> arguments{}, values{};
  arguments.fill(NAN);
  for (int i = 0; i < rows; ++i) {
    const double x = in[i];
    const int slot = x > 0 && x < 1e9 ? static_cast<int>(x) % kRemembered : 0;
    if (arguments[slot] != x) values[slot] = op::lgamma(arguments[slot] = x);
    out[i] = values[slot];
  }
}

template <class Kind>
bool is_kind(Operation operation) {
#define EABF_ENTRY(name) std::is_base_of_v<Kind, op::Record<Operation::name>>,
  static constexpr bool table[] = {
      EABF_OPERATIONS(EABF_ENTRY, EABF_ENTRY, EABF_ENTRY)};
#undef EABF_ENTRY
  return table[static_cast<int>(operation)];
}

}  // namespace

bool stays_finite(Operation operation) {
  return is_kind<op::Finite>(operation);
}

bool is_root(Operation operation) { return is_kind<op::Root>(operation); }

Operation operation_named(const std::string& name) {
#define EABF_ENTRY(name) {#name, Operation::name},
  static const std::unordered_map<std::string, Operation> table{
      EABF_OPERATIONS(EABF_ENTRY, EABF_ENTRY, EABF_ENTRY)};
#undef EABF_ENTRY
  const auto found = table.find(name);
  if (found == table.end()) throw std::invalid_argument("unknown operation");
  return found->second;
}

void execute(const Instruction& step, double* r) {
  with_operation(step.operation, [&](auto f) {
    r[step.target] = f(r[step.a], r[step.b], r[step.c]);
  });
}

void execute_rows(Operation operation, const double* a, const double* b,
                  const double* c, double* out, int rows) {
  with_operation(operation, [&](auto f) {
    for (int i = 0; i < rows; ++i) out[i] = f(a[i], b[i], c[i]);
  });
}

Partials partial_derivatives(Operation operation, double a, double b, double y,
                             bool wants_a, bool wants_b) {
#define EABF_UNARY(name) \
  case Operation::name:  \
    return {wants_a ? op::Record<Operation::name>::by_a(a, y) : 0, 0};
#define EABF_BINARY(name)                                             \
  case Operation::name:                                               \
    return {wants_a ? op::Record<Operation::name>::by_a(a, b, y) : 0, \
            wants_b ? op::Record<Operation::name>::by_b(a, b, y) : 0};
#define EABF_CHOICE(name) \
  case Operation::name:   \
    break;
  switch (operation) { EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE) }
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY
  throw std::logic_error("a choice has no partial derivatives");
}

void RowEvaluator::run() {
  for (const Instruction& step : code_) {
    const Column out = columns_[step.target];
    const Column a = columns_[step.a];
    const Column b = columns_[step.b];
    const Column c = columns_[step.c];
    const int rows = extent(out);
    if (step.operation == Operation::lgamma && rows > kRemembered) {
      log_gammas(a, out, rows);
      continue;
    }
    with_operation(step.operation, [&](auto f) {
      for (int i = 0; i < rows; ++i) out.data[i] = f(a[i], b[i], c[i]);
    });
  }
}

}  // namespace eabf
