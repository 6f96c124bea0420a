#ifndef EABF_LIKELIHOOD_FAMILIES_BINOMIAL_HPP
#define EABF_LIKELIHOOD_FAMILIES_BINOMIAL_HPP

#include "likelihood/family.hpp"

namespace eabf {

// Arguments: the probability, and the number of trials.
class BinomialFamily : public Family {
 public:
  using Family::Family;

  int first_invalid(const Arguments& at, unsigned& flags) override {
    return first_failing([&](int i) {
      const double p = at[0][i], size = at[1][i];
      return size >= 0 && accept_count_mean(size * p, flags) &&
             accept_count_mean(size * (1 - p), flags);
    });
  }

  double log_density(const Arguments& at) override {
    // The number of trials is known, so the coefficients never change.
    if (std::isnan(constant_)) constant_ = log_coefficients(at[1]);
    double sum = constant_;
    for (int i = 0; i < rows(); ++i) {
      const double y = data().y[i];
      sum += x_log_y(y, std::fabs(at[0][i])) +
             x_log_y(at[1][i] - y, std::fabs(1 - at[0][i]));
    }
    return sum;
  }

  void add_distance(const Arguments& at, const Arguments& other,
                    bool /*signs_known*/, Rows some, Distance& total) override {
    const auto root_gap = [](double p, double q) {
      return square(std::sqrt(std::fabs(p)) -
                    std::sqrt(other_count_mean(p, q)));
    };
    for (int i = some.begin; i < some.end; ++i) {
      const double p = at[0][i], q = other[0][i];
      const double gap = (root_gap(p, q) + root_gap(1 - p, 1 - q)) / 2;
      if (at[1][i] > 0)
        total.loss -= at[1][i] * std::log1p(-std::min(gap, 1.0));
    }
  }

  void score(const Arguments& at, const ArgumentChoice& /*wanted*/,
             Scores& out) override {
    for (int i = 0; i < rows(); ++i) {
      const double y = data().y[i], p = at[0][i], size = at[1][i];
      const Score hits = count_score(y, size * p);
      const Score misses = count_score(size - y, size * (1 - p));
      out[i] = {{{size * (hits.derivative - misses.derivative),
                  size * size * (hits.information + misses.information)}}};
    }
  }

 private:
  double log_coefficients(Column size) const {
    double sum = -sum_log_factorials();
    for (int i = 0; i < rows(); ++i) {
      const double y = data().y[i];
      if (y > size[i]) return -kInfinity;
      sum += log_rising_factorial(size[i] - y + 1, y);
    }
    return sum;
  }

  double constant_ = kNaN;
};

}  // namespace eabf

#endif
