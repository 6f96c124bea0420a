#ifndef EABF_LIKELIHOOD_FAMILIES_POISSON_HPP
#define EABF_LIKELIHOOD_FAMILIES_POISSON_HPP

#include "likelihood/family.hpp"

namespace eabf {

// Argument: the mean.
class PoissonFamily : public Family {
 public:
  explicit PoissonFamily(const Observations& data)
      : Family(data), constant_(-sum_log_factorials()) {}

  int first_invalid(const Arguments& at, unsigned& flags) override {
    return first_failing(
        [&](int i) { return accept_count_mean(at[0][i], flags); });
  }

  double log_density(const Arguments& at) override {
    double sum = constant_;
    for (int i = 0; i < rows(); ++i) {
      const double mean = std::fabs(at[0][i]);
      sum += x_log_y(data().y[i], mean) - mean;
    }
    return sum;
  }

  void add_distance(const Arguments& at, const Arguments& other,
                    bool /*signs_known*/, Rows some, Distance& total) override {
    for (int i = some.begin; i < some.end; ++i) {
      const double second = other_count_mean(at[0][i], other[0][i]);
      total.loss +=
          square(std::sqrt(std::fabs(at[0][i])) - std::sqrt(second)) / 2;
    }
  }

  void score(const Arguments& at, const ArgumentChoice& /*wanted*/,
             Scores& out) override {
    for (int i = 0; i < rows(); ++i)
      out[i] = {count_score(data().y[i], at[0][i])};
  }

 private:
  double constant_;
};

}  // namespace eabf

#endif
