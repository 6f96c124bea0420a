// The mean of a column's past over a law of delays. It is a sum over the cells
// of the law, each cut again where a step of the past ends.
#ifndef EABF_MODEL_ODE_IMPLICIT_CONVOLUTION_HPP
#define EABF_MODEL_ODE_IMPLICIT_CONVOLUTION_HPP

#include <vector>

#include "model/ode/implicit/delay_law.hpp"
#include "model/ode/implicit/history.hpp"

namespace eabf {

class Convolution {
 public:
  // At the time `t`. Where a jump meets an end of the law there, it is taken as
  // it is on the side of the time `beside`.
  Convolution(const History& history, const DelayLaw& law, int column, double t,
              double beside);

  // Its value, or with an `order` of 1 its slope.
  double find(int order);

  // Its value less that at the start of the last piece, with all its digits.
  double find_from_end();

  void add_terms(int order, int target, std::vector<PastTerm>& terms);

  int points() const { return points_; }

 private:
  // A derivative of a piece at a share, and its mass under the law.
  struct Point {
    int piece;
    double share;
    int order;
    double mass, delay;
  };

  template <class Visit>
  void each_point(int order, const Visit& visit);
  template <class Visit>
  void each_jump(const Visit& visit);

  // Zero where it is infinite, as it may be at no delay.
  double finite_density(double delay) const;

  // The two ends of a uniform law move with its parameters.
  double at_end(double delay, int order) const;

  void add_moving_jumps(int order, int target, std::vector<PastTerm>& terms);

  bool is_within_law(double time) const {
    return nudged_ - time >= law_.cells().front().from &&
           nudged_ - time < law_.reach();
  }

  const History& history_;
  const DelayLaw& law_;
  int column_;
  double t_, nudged_;
  int points_ = 0;
};

}  // namespace eabf

#endif
