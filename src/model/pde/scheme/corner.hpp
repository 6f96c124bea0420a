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
  // The diffusions go around the corner.
  explicit Corner(const std::array<double, 4>& diffusions) {
    const auto [a, b, c, d] = diffusions;
    const double scale = std::sqrt((a + b) * (b + c) * (c + d) * (d + a));
    contrast_ = finite_or_zero((a * c - b * d) / scale);
    for (int k = 0; k < 4; ++k) {
      const double own = diffusions[k];
      slopes_[k] = finite_or_zero((k % 2 == 0 ? a * c : -b * d) / scale -
                                  contrast_ / 2 *
                                      (own / (own + diffusions[(k + 1) % 4]) +
                                       own / (own + diffusions[(k + 3) % 4])));
    }
  }

  // Kellogg (1975).
  double exponent() const {
    return 2 / kPi * std::acos(std::min(std::fabs(contrast_), 1.0));
  }

  // The share of their diffusion that the tips lose, and its derivative in the
  // logarithm of each diffusion.
  struct Relief {
    double share = 0;
    std::array<double, 4> slopes{};
  };

  // The form and its two numbers are a fit to the share at which one more layer
  // changes no energy, for tips of degree 2. For square ones it is within 1%.
  Relief relief(double aspect) const {
    const double power = exponent();
    if (!(power > kLeastExponent && power < 1 - kLeastExponent)) return {};
    const double rate = 3 * std::pow(2 / (aspect + 1 / aspect), 0.58),
                 kept = std::tanh(rate * std::atanh(power));
    const double by_contrast =
        std::copysign(rate * (1 - square(kept)) / (1 - square(power)) * 2 /
                          kPi / std::sqrt(1 - square(contrast_)),
                      contrast_);
    Relief own{1 - kept};
    for (int k = 0; k < 4; ++k) own.slopes[k] = by_contrast * slopes_[k];
    return own;
  }

 private:
  // Nearer than this to either end, the exponent is mostly rounding.
  static constexpr double kLeastExponent = 1e-6;

  double contrast_;
  std::array<double, 4> slopes_{};
};

}  // namespace eabf

#endif
