// The records' rules for derivatives as formulas, from which R builds a
// Jacobian.
#ifndef EABF_EXPRESSION_DERIVATIVE_RULES_HPP
#define EABF_EXPRESSION_DERIVATIVE_RULES_HPP

#include <vector>

namespace eabf {

// One item of a formula in postfix order. With no `name` it is a number, and
// with a name and no operands it is a, b or y.
struct Token {
  const char* name;
  int operands;
  double number;
};

struct DerivativeRule {
  const char* operation;
  int operands;
  std::vector<std::vector<Token>> partials;  // none for a choice
};

std::vector<DerivativeRule> derivative_rules();

}  // namespace eabf

#endif
