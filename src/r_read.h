// Reads the lists that R passes in. A saved object can be damaged or edited, so
// every type, length and index is checked here, before the core trusts it.
#ifndef EABF_R_READ_H
#define EABF_R_READ_H

#include <Rcpp/Lightest>
#include <algorithm>
#include <chrono>
#include <cstring>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "expression/program.hpp"
#include "support/numbers.hpp"

namespace eabf::r {

constexpr int kAnyLength = -1;

class Value {
 public:
  explicit Value(SEXP value, const char* name = "object")
      : value_(value), name_(name) {}

  SEXP sexp() const { return value_; }
  bool is_null() const { return Rf_isNull(value_) != 0; }
  int size() const { return Rf_length(value_); }

  void require(bool condition) const {
    if (!condition) throw std::invalid_argument(std::string("bad ") + name_);
  }

  // Null if the list has no such element.
  Value operator[](const char* name) const {
    require(TYPEOF(value_) == VECSXP);
    SEXP names = Rf_getAttrib(value_, R_NamesSymbol);
    for (int i = 0, n = Rf_length(names); i < n; ++i) {
      if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
        return Value(VECTOR_ELT(value_, i), name);
      }
    }
    return Value(R_NilValue, name);
  }

  std::vector<Value> items() const {
    require(is_null() || TYPEOF(value_) == VECSXP);
    std::vector<Value> items;
    items.reserve(size());
    for (int i = 0; i < size(); ++i)
      items.emplace_back(VECTOR_ELT(value_, i), name_);
    return items;
  }

  // Points into R's memory, without a copy.
  const double* data(R_xlen_t count) const {
    require(TYPEOF(value_) == REALSXP && Rf_xlength(value_) == count);
    return REAL(value_);
  }

  std::vector<double> numbers(int count = kAnyLength) const {
    require(count == kAnyLength || size() == count);
    if (size() == 0) return {};
    if (TYPEOF(value_) == REALSXP) return {REAL(value_), REAL(value_) + size()};
    require(TYPEOF(value_) == INTSXP || TYPEOF(value_) == LGLSXP);
    return {INTEGER(value_), INTEGER(value_) + size()};
  }

  // Whole numbers from `least` up to but not including `end`.
  std::vector<int> indices(int least, int end, int count = kAnyLength) const {
    if (TYPEOF(value_) != INTSXP)
      return whole_parts(numbers(count), least, end);
    require(count == kAnyLength || size() == count);
    std::vector<int> indices(INTEGER(value_), INTEGER(value_) + size());
    for (const int index : indices) require(index >= least && index < end);
    return indices;
  }

  // Increasing, from 0 to `end`.
  std::vector<int> boundaries(int end) const {
    std::vector<int> starts = indices(0, end + 1);
    require(starts.size() > 1 && starts.front() == 0 && starts.back() == end);
    for (int i = 1; i < length(starts); ++i) require(starts[i] > starts[i - 1]);
    return starts;
  }

  std::vector<std::string> strings() const {
    require(is_null() || TYPEOF(value_) == STRSXP);
    std::vector<std::string> strings;
    strings.reserve(size());
    for (int i = 0; i < size(); ++i)
      strings.emplace_back(CHAR(STRING_ELT(value_, i)));
    return strings;
  }

  double number() const { return numbers(1)[0]; }
  bool flag() const { return number() != 0; }
  int index(int least, int end) const { return indices(least, end, 1)[0]; }
  int count() const { return index(0, 1 << 30); }
  std::string string() const {
    require(size() == 1);
    return strings()[0];
  }

 private:
  std::vector<int> whole_parts(const std::vector<double>& numbers, int least,
                               int end) const {
    for (const double number : numbers)
      require(number >= least && number < end);
    return {numbers.begin(), numbers.end()};
  }

  SEXP value_;
  const char* name_;
};

// R keeps one copy of each string, so few names need to be looked up.
inline std::vector<Operation> read_operations(const Value& value) {
  value.require(value.is_null() || TYPEOF(value.sexp()) == STRSXP);
  std::vector<std::pair<SEXP, Operation>> known;
  std::vector<Operation> operations(value.size());
  for (int i = 0; i < length(operations); ++i) {
    SEXP name = STRING_ELT(value.sexp(), i);
    auto found =
        std::find_if(known.begin(), known.end(),
                     [name](const auto& entry) { return entry.first == name; });
    if (found == known.end())
      found = known.insert(found, {name, operation_named(CHAR(name))});
    operations[i] = found->second;
  }
  return operations;
}

inline Program read_program(const Value& value, int registers,
                            int results = kAnyLength) {
  Program program;
  const std::vector<Operation> operations = read_operations(value["operation"]);
  const auto read = [&](const char* name) {
    return value[name].indices(0, registers, length(operations));
  };
  const std::vector<int> target = read("target"), a = read("a"), b = read("b"),
                         c = read("c");
  program.code.resize(operations.size());
  for (int i = 0; i < length(operations); ++i)
    program.code[i] = {operations[i], target[i], a[i], b[i], c[i]};
  program.results = value["results"].indices(0, registers, results);
  return program;
}

inline Setup read_setup(const Value& model, int inputs, int results) {
  Setup setup;
  setup.registers = model["code"]["registers"].numbers();
  const int registers = length(setup.registers);
  setup.input_registers =
      model["input_registers"].indices(-1, registers, inputs);
  setup.program = read_program(model["code"]["setup"], registers, results);
  return setup;
}

// The time, if any, at which R has asked the core to give up: see in_time().
class Deadline {
 public:
  Deadline() {
    const Value option(Rf_GetOption1(Rf_install("eabf.deadline")));
    if (!option.is_null()) seconds_ = option.number();
  }

  void check() const {
    if (seconds_ == kInfinity) return;
    const std::chrono::duration<double> now =
        std::chrono::system_clock::now().time_since_epoch();
    if (now.count() <= seconds_) return;
    Rcpp::unwindProtect(
        [](void*) {
          SEXP package = PROTECT(Rf_mkString("eabf"));
          SEXP call = PROTECT(Rf_lang1(Rf_install("signal_out_of_time")));
          Rf_eval(call, R_FindNamespace(package));
          UNPROTECT(2);
          return R_NilValue;
        },
        nullptr);
  }

 private:
  double seconds_ = kInfinity;  // since 1970
};

// Lets R act on an interrupt or a time limit. If it does, this throws, and the
// jump goes on once the C++ stack has unwound.
inline void check_interrupt() {
  Deadline().check();
  Rcpp::unwindProtect(
      [](void*) {
        R_CheckUserInterrupt();
        return R_NilValue;
      },
      nullptr);
}

// Copies the result of a function in R.
inline void copy_numbers(const Rcpp::RObject& result, std::size_t count,
                         double* out) {
  const double* const values =
      Value(result, "result").data(static_cast<R_xlen_t>(count));
  std::copy_n(values, count, out);
}

}  // namespace eabf::r

#endif
