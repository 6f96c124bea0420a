// Where four diffusions meet, a field goes as the distance to a power below 1.
// The elements that touch there are its *tips*. No polynomial follows that
// power, so the tips conduct too well, and the error spreads over the whole
// plane. Weakening them until they hold the true energy removes most of it
// (Zenger and Gietl 1978; Egger, Ruede and Wohlmuth 2014).
#ifndef EABF_MODEL_PDE_SCHEME_CORNER_HPP
#define EABF_MODEL_PDE_SCHEME_CORNER_HPP

#include <algorithm>
#include <array>
#include <cmath>

#include "support/numbers.hpp"

namespace eabf {

class Corner {
 public:
  // Going around the corner, each tip's conductance along x and then along y:
  // its diffusion, times its section, over its width.
  using Conductances = std::array<double, 8>;

  explicit Corner(const Conductances& conductances) : given_(conductances) {
    for (int k = 0; k < 4; ++k)
      means_[k] = std::sqrt(along(k, 0) * along(k, 1));
    const auto [a, b, c, d] = means_;
    better_ = a * c >= b * d ? 0 : 1;
    // Kellogg (1975).
    const double angle = std::atan2(
        std::sqrt((a + b + c + d) * (a * c * (b + d) + b * d * (a + c))),
        std::fabs(a * c - b * d));
    exponent_ = a * c == b * d || std::isnan(angle)
                    ? 1
                    : std::max(2 / kPi * angle, kLeastExponent);
  }

  double exponent() const { return exponent_; }

  // The share of their diffusion that tips of degree 2 lose. It is exact as the
  // exponent falls to zero. Elsewhere its form is a fit to the share at which
  // one more layer changes no energy. With `doubts`, it is moved by the most
  // that the fit may be wrong.
  double relief(bool doubts) const {
    if (exponent_ >= 1) return 0;
    const double first = means_[better_], second = means_[better_ + 2];
    double rate =
        (second * resistance(better_) + first * resistance(better_ + 2)) /
        (first + second);
    if (doubts) rate *= 1 + misfit();
    return finite_or_zero(1 - std::tanh(rate * std::atanh(exponent_)));
  }

  // Of that, in the logarithm of each conductance.
  Conductances relief_slopes() const {
    constexpr double kStep = 1e-4;
    Conductances slopes{};
    for (int k = 0; k < length(slopes); ++k) {
      for (const double step : {kStep, -kStep}) {
        Conductances moved = given_;
        moved[k] *= std::exp(step);
        slopes[k] += Corner(moved).relief(false) / (2 * step);
      }
    }
    return slopes;
  }

 private:
  // Below this, what the tips keep would be lost in rounding.
  static constexpr double kLeastExponent = 1e-7;

  double along(int tip, int axis) const { return given_[2 * tip + axis]; }
  double aspect(int tip) const { return along(tip, 0) / means_[tip]; }

  // From the corner to a tip's far sides, in that of a factor of e in the
  // distance. It sums over the two modes along each axis.
  double resistance(int tip) const {
    const double root = std::sqrt(73.0), stretch = aspect(tip);
    double sum = 0;
    for (const double i : {1.0, -1.0}) {
      for (const double j : {1.0, -1.0}) {
        sum += (3 + 9 * i / root) * (3 + 9 * j / root) /
               ((11 + i * root) * stretch + (11 + j * root) / stretch);
      }
    }
    return kPi / 2 * sum;
  }

  double misfit() const {
    double skew = 0;
    for (int k = 0; k < 4; ++k)
      skew = std::max(skew, finite_or_zero(std::fabs(std::log(aspect(k)))));
    return 2e-4 + std::min(0.3 * exponent_, 0.007) + 0.12 * square(exponent_) +
           exponent_ * skew;
  }

  Conductances given_;
  std::array<double, 4> means_{};
  int better_ = 0;  // the first tip of the two opposite ones that conduct more
  double exponent_ = 1;
};

}  // namespace eabf

#endif
