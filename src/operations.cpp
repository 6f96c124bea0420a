// The interpreter's table of operations, which is compiled once.
#include <stdexcept>
#include <string>
#include <unordered_map>

#include "expression/program.hpp"

namespace eabf {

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

}  // namespace eabf
