// Runs a program over a stretch of time, and bounds how much of each result a
// mesh of a given step could fail to see. Sampling cannot do that: a pulse can
// always lie between the samples.
#ifndef EABF_EXPRESSION_ENCLOSURE_HPP
#define EABF_EXPRESSION_ENCLOSURE_HPP

#include "expression/interval.hpp"
#include "expression/program.hpp"

namespace eabf {

struct Enclosure {
  Interval value;
  Interval derivative{};  // in time
  double unseen = 0;  // the size of the part that is not smooth within a step
};

// A function is smooth within a step if its argument moves by less than its
// reach: a fixed amount for exp() or sin(), the distance to the singularity
// for log() or a quotient. Otherwise all its variation counts as unseen.
class Encloser {
 public:
  // `reach` is that fixed amount, in radians or factors of e.
  Encloser(double step, double reach) : step_(step), reach_(reach) {}

  void run(const Program& program, Enclosure* r) const;

  // The rest are what the records in operations.hpp build their bounds from.
  double reach() const { return reach_; }
  Enclosure apply(Operation operation, const Enclosure& a,
                  const Enclosure& b = {}, const Enclosure& c = {}) const;

  // A function of `a` that has these values and derivatives.
  Enclosure through(const Enclosure& a, Interval value, Interval derivative,
                    double reach) const;
  // The same for a monotone `f` that is singular at -1 and 1.
  Enclosure inside_unit(const Enclosure& a, double (*f)(double),
                        Interval derivative) const;

  // These are constant between jumps.
  static Enclosure jump(Interval value);
  static Enclosure unbounded();
  static Enclosure truth(bool always, bool ever);
  static Enclosure rounded(double (*f)(double, double), const Enclosure& a,
                           const Enclosure& digits);

  static Enclosure negative(const Enclosure& a);
  static Enclosure sum(const Enclosure& a, const Enclosure& b);
  static Enclosure product(const Enclosure& a, const Enclosure& b);
  Enclosure inverse(const Enclosure& a) const;
  Enclosure exponential(const Enclosure& a) const;
  Enclosure logarithm(const Enclosure& a) const;
  Enclosure fixed_power(const Enclosure& a, double n) const;
  Enclosure greater(const Enclosure& a, const Enclosure& b,
                    double least = -kInfinity) const;

 private:
  double step_;
  double reach_;
};

}  // namespace eabf

#endif
