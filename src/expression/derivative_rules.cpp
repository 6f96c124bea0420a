#include "expression/derivative_rules.hpp"

#include <eabf/loops.hpp>
#include <eabf/operations.hpp>
#include <initializer_list>

namespace eabf {
namespace symbolic {

// A number that keeps the formula which made it.
struct Symbol {
  std::vector<Token> tokens;

  EABF_NOINLINE Symbol(double number) : tokens{{nullptr, 0, number}} {}
  EABF_NOINLINE Symbol(const char* name,
                       std::initializer_list<const Symbol*> operands) {
    for (const Symbol* operand : operands) {
      for (const Token& token : operand->tokens) tokens.push_back(token);
    }
    tokens.push_back({name, static_cast<int>(operands.size()), 0});
  }
  // Inlined, these would double the time that this file takes to compile.
  EABF_NOINLINE Symbol(const Symbol&) = default;
  EABF_NOINLINE ~Symbol() = default;
};

using In = const Symbol&;
#define EABF_UNARY(name) \
  EABF_NOINLINE inline Symbol name(In a) { return {#name, {&a}}; }
#define EABF_BINARY(name) \
  EABF_NOINLINE inline Symbol name(In a, In b) { return {#name, {&a, &b}}; }
#define EABF_CHOICE(name)                              \
  EABF_NOINLINE inline Symbol name(In a, In b, In c) { \
    return {#name, {&a, &b, &c}};                      \
  }
EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE)
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY

EABF_NOINLINE inline Symbol operator+(In a, In b) { return add(a, b); }
EABF_NOINLINE inline Symbol operator-(In a, In b) { return subtract(a, b); }
EABF_NOINLINE inline Symbol operator*(In a, In b) { return multiply(a, b); }
EABF_NOINLINE inline Symbol operator/(In a, In b) { return divide(a, b); }
EABF_NOINLINE inline Symbol operator-(In a) { return negate(a); }

}  // namespace symbolic

std::vector<DerivativeRule> derivative_rules() {
  using symbolic::Symbol;
  const Symbol a("a", {}), b("b", {}), y("y", {});
  std::vector<DerivativeRule> rules;
  const auto add = [&](const Symbol& partial) EABF_NOINLINE {
    rules.back().partials.push_back(partial.tokens);
  };
  const auto start = [&](const char* name, int operands) EABF_NOINLINE {
    rules.push_back({name, operands, {}});
  };
#define EABF_UNARY(name) \
  start(#name, 1);       \
  add(op::Record<Operation::name>::by_a(a, y));
#define EABF_BINARY(name)                          \
  start(#name, 2);                                 \
  add(op::Record<Operation::name>::by_a(a, b, y)); \
  add(op::Record<Operation::name>::by_b(a, b, y));
#define EABF_CHOICE(name) start(#name, 3);
  EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE)
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY
  return rules;
}

}  // namespace eabf
