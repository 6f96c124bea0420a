// The values that a model's formulas read and cannot compute: those from its
// past, and the roots of its constraints. The core leaves each in a register,
// and the formulas expand about it, so their own derivatives are exact.
#ifndef EABF_MODEL_ODE_IMPLICIT_IMPLICIT_SPEC_HPP
#define EABF_MODEL_ODE_IMPLICIT_IMPLICIT_SPEC_HPP

#include <vector>

#include "expression/program.hpp"

namespace eabf {

// What a history keeps: a state, or its rate.
struct PastColumn {
  int state;
  bool is_rate;
};

// A reading has a value and its first two derivatives in time.
constexpr int kReadingRegisters = 3;

// In a register, from one observation to the next.
struct ReadingChange {
  int target;
  double size;
};

// Readings at one delay. All but `columns` and `forcing` are registers.
struct LagSpec {
  Program delay;     // and then whether its readings are in use
  int forcing = -1;  // read in place of any columns
  std::vector<int> columns, readings;
  int at = 0;      // the time that was read
  int is_now = 0;  // 1 if that is the present
  int era = 0;     // the breaks that the time read has passed
  // For a delay that changes, the era is the whole part of an event function,
  // level + scale * (time read - nearest break). These are -1 for any other.
  int level = -1, scale = -1, nearest = -1;

  bool is_fixed() const { return level < 0; }
};

enum class LawKind { gamma, lognormal, weibull, uniform };

// The mean of a column over a law of delays.
struct SpreadSpec {
  LawKind law = LawKind::gamma;
  int column = 0;
  int first = 0, second = 0;  // the registers of the law's parameters
  int value = 0, slope = 0, at = 0;
};

// Constraints that must be solved together.
struct BlockSpec {
  std::vector<int> unknowns, guesses, inverse;  // registers
  // The residuals, their Jacobian by columns, and any divisors that have an
  // unknown.
  Program program;
};

// The programs that need a value. Each scope includes those before it.
enum class Scope { rates, equations, outputs, none };

struct ImplicitTask {
  enum class Kind { lag, spread, block } kind;
  int index;
  Scope scope = Scope::none;
  bool is_tested = false;  // by an event function
};

struct ImplicitSpec {
  std::vector<PastColumn> columns;
  std::vector<LagSpec> lags;
  std::vector<SpreadSpec> spreads;
  std::vector<BlockSpec> blocks;
  std::vector<ImplicitTask> tasks;  // each after any whose values it reads
  // Each column before the start, at the time in the register `seed_time`,
  // which is -1 if none of them changes. Then the gaps of their comparisons.
  Program seeds;
  int seed_time = -1;
  // The register that has the time from the start to the latest reset, or -1.
  int restart = -1;

  bool empty() const { return columns.empty() && tasks.empty(); }
  bool has_delays() const { return !columns.empty() || !lags.empty(); }

  std::vector<const Program*> programs() const;
  std::vector<int> reads(const ImplicitTask& task) const;
  std::vector<int> writes(const ImplicitTask& task) const;

  // Gives this scope to the tasks that `readers` need, unless they have one.
  void mark_needed(const std::vector<const Program*>& readers, Scope scope);
};

}  // namespace eabf

#endif
