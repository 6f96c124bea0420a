#include "expression/enclosure.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

void Encloser::run(const Program& program, Enclosure* r) const {
  for (const Instruction& step : program.code) {
    const Enclosure &a = r[step.a], &b = r[step.b], &c = r[step.c];
    if (a.value.is_point() && b.value.is_point() && c.value.is_point()) {
      double points[] = {a.value.lo, b.value.lo, c.value.lo};
      execute({step.operation, 0, 0, 1, 2}, points);
      r[step.target] = {points[0]};
    } else {
      r[step.target] = apply(step.operation, a, b, c);
    }
  }
}

// A bound may use those of simpler operations.
// NOLINTNEXTLINE(misc-no-recursion)
Enclosure Encloser::apply(Operation operation, const Enclosure& a,
                          const Enclosure& b, const Enclosure& c) const {
#define EABF_CASE(name, ...) \
  case Operation::name:      \
    return op::Record<Operation::name>::bound(*this, __VA_ARGS__);
#define EABF_UNARY(name) EABF_CASE(name, a)
#define EABF_BINARY(name) EABF_CASE(name, a, b)
#define EABF_CHOICE(name) EABF_CASE(name, a, b, c)
  switch (operation) { EABF_OPERATIONS(EABF_UNARY, EABF_BINARY, EABF_CHOICE) }
#undef EABF_CHOICE
#undef EABF_BINARY
#undef EABF_UNARY
#undef EABF_CASE
  return unbounded();
}

Enclosure Encloser::through(const Enclosure& a, Interval value,
                            Interval derivative, double reach) const {
  const double swing =
      std::min(a.derivative.largest() * step_, a.value.width());
  const double inherited =
      swing > reach ? kInfinity : end_product(a.unseen, derivative.largest());
  return {value, derivative * a.derivative, std::min(value.width(), inherited)};
}

Enclosure Encloser::inside_unit(const Enclosure& a, double (*f)(double),
                                Interval derivative) const {
  const Interval inside = within(a.value, -1, 1);
  return through(a, monotone(f, inside), derivative, 1 - inside.largest());
}

Enclosure Encloser::jump(Interval value) { return {value, {}, value.width()}; }

Enclosure Encloser::unbounded() { return jump(whole_line()); }

Enclosure Encloser::truth(bool always, bool ever) {
  return jump({static_cast<double>(always), static_cast<double>(ever)});
}

Enclosure Encloser::rounded(double (*f)(double, double), const Enclosure& a,
                            const Enclosure& digits) {
  if (!digits.value.is_point()) return unbounded();
  return jump(
      monotone([&](double x) { return f(x, digits.value.lo); }, a.value));
}

Enclosure Encloser::negative(const Enclosure& a) {
  return {-a.value, -a.derivative, a.unseen};
}

Enclosure Encloser::sum(const Enclosure& a, const Enclosure& b) {
  return {a.value + b.value, a.derivative + b.derivative, a.unseen + b.unseen};
}

Enclosure Encloser::product(const Enclosure& a, const Enclosure& b) {
  const Interval value = a.value * b.value;
  return {
      value, a.derivative * b.value + a.value * b.derivative,
      std::min(value.width(), end_product(a.unseen, b.value.largest()) +
                                  end_product(b.unseen, a.value.largest()))};
}

Enclosure Encloser::inverse(const Enclosure& a) const {
  const Interval value = reciprocal(a.value);
  return through(a, value, -squared(value), a.value.least() * reach_ / 2);
}

Enclosure Encloser::exponential(const Enclosure& a) const {
  const Interval value = monotone(op::exp, a.value);
  return through(a, value, value, reach_);
}

Enclosure Encloser::logarithm(const Enclosure& a) const {
  const Interval x = within(a.value, 0, kInfinity);
  return through(a, monotone(op::log, x), reciprocal(x), x.lo);
}

Enclosure Encloser::fixed_power(const Enclosure& a, double n) const {
  // A step of fifth order integrates polynomials up to this degree exactly.
  constexpr double kExactDegree = 4;
  const Interval x = a.value;
  if (n == 2) return through(a, squared(x), 2.0 * x, kInfinity);
  const bool polynomial = n >= 0 && n <= kExactDegree && n == std::floor(n);
  Interval derivative = n * raised(x, n - 1);
  // A lenient root is flat below zero.
  if (x.lo < 0 && n != std::floor(n)) derivative = hull(derivative, 0.0);
  return through(a, raised(x, n), derivative,
                 polynomial ? kInfinity
                            : x.least() * reach_ / std::max(2.0, std::fabs(n)));
}

// At a kink, the part that is not smooth is the change of slope over a step.
Enclosure Encloser::greater(const Enclosure& a, const Enclosure& b,
                            double least) const {
  if (a.value.lo >= b.value.hi) return a;
  if (b.value.lo >= a.value.hi) return b;
  const Interval value{std::max({a.value.lo, b.value.lo, least}),
                       std::max(a.value.hi, b.value.hi)};
  const double kink = (a.derivative - b.derivative).largest() * step_;
  return {value, hull(a.derivative, b.derivative),
          std::min(value.width(), kink + a.unseen + b.unseen)};
}

}  // namespace eabf
