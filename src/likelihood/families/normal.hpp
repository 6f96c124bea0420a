#ifndef EABF_LIKELIHOOD_FAMILIES_NORMAL_HPP
#define EABF_LIKELIHOOD_FAMILIES_NORMAL_HPP

#include <memory>
#include <vector>

#include "likelihood/family.hpp"

namespace eabf {

// Arguments: mean, sd, and the range of the correlation. On the log scale it is
// the log-normal.
class NormalFamily : public Family {
 public:
  NormalFamily(const Observations& data, bool log_scale)
      : Family(data),
        y_(data.y),
        scratch_(data.y.size()),
        correlation_(make_correlation(data.correlation)) {
    for (int i = 0; i < rows(); ++i) {
      if (log_scale) y_[i] = std::log(y_[i]);
      if (data.is_censored(i)) continue;
      constant_ -= kLogSqrtTwoPi + (log_scale ? y_[i] : 0);
      ++uncensored_;
    }
  }

  int first_invalid(const Arguments& at, unsigned& /*flags*/) override {
    if (correlation_ && !correlation_->set_range(at[2][0])) return 0;
    // A log-normal with median zero is certainly below a detection limit.
    return first_failing([&](int i) {
      return is_positive(at[1][i]) && (std::isfinite(at[0][i]) ||
                                       (data().is_censored(i) && at[0][i] < 0));
    });
  }

  double log_density(const Arguments& at) override {
    const Column mean = at[0], sd = at[1];
    double sum = constant_;
    double squares = 0;
    if (sd.is_scalar()) sum -= uncensored_ * std::log(sd[0]);
    for (int i = 0, n = rows(); i < n; ++i) {
      const double z = scratch_[i] = (y_[i] - mean[i]) / sd[i];
      if (data().is_censored(i)) {
        sum += log_normal_cdf(z);
      } else {
        squares += z * z;
        if (!sd.is_scalar()) sum -= std::log(sd[i]);
      }
    }
    if (correlation_) {
      squares = correlation_->quadratic_form(scratch_.data()) +
                correlation_->log_determinant();
    }
    return sum - squares / 2;
  }

  void add_distance(const Arguments& at, const Arguments& other,
                    bool signs_known, Rows some, Distance& total) override {
    const Column sd = at[1], other_sd = other[1];
    double shift = 0;
    bool same_sd = true;
    const bool correlated = correlation_ && some.end - some.begin == rows();
    for (int i = some.begin; i < some.end; ++i) {
      const double gap = at[0][i] == other[0][i] ? 0 : at[0][i] - other[0][i];
      scratch_[i] = gap / sd[i];
      shift += square(scratch_[i]);
      same_sd = same_sd && sd[i] == other_sd[i];
    }
    if (correlated) {
      shift = signs_known ? correlation_->quadratic_form(scratch_.data())
                          : correlation_->absolute_form(scratch_.data());
    }
    if (same_sd) {
      total.shift += shift;
    } else {
      total.loss += correlated ? correlated_loss(sd, other_sd, shift)
                               : independent_loss(sd, other_sd, some);
    }
  }

  void score(const Arguments& at, const ArgumentChoice& wanted,
             Scores& out) override {
    for (int i = 0; i < rows(); ++i)
      scratch_[i] = (y_[i] - at[0][i]) / at[1][i];
    if (correlation_) {
      correlation_->whiten(scratch_.data());
      correlation_->whiten_transposed(scratch_.data());
    }
    for (int i = 0; i < rows(); ++i) {
      const double rate = 1 / at[1][i], z = (y_[i] - at[0][i]) * rate;
      if (data().is_censored(i)) {
        out[i] = censored_score(z, rate);
        continue;
      }
      out[i] = {{{scratch_[i] * rate, rate * rate}}};
      if (!wanted[1]) continue;
      out[i][1] = {(z * scratch_[i] - 1) * rate,
                   2 * stretch_to(z * z) * rate * rate};
    }
    if (correlation_ && wanted[2]) out[0][2] = range_score(at);
  }

  void whiten(double* errors) override {
    if (correlation_) correlation_->whiten(errors);
  }

 private:
  static std::array<Score, kMaxArguments> censored_score(double z,
                                                         double rate) {
    if (z == kInfinity) return {};
    const double hazard =
        std::exp(-z * z / 2 - kLogSqrtTwoPi - log_normal_cdf(z));
    const double bend =
        std::clamp(hazard * (z + hazard), 0.0, 1.0) * rate * rate;
    return {{{-hazard * rate, bend}, {-hazard * z * rate, bend * z * z}}};
  }

  // By differences, as the range enters through a factorisation.
  Score range_score(const Arguments& at) {
    constexpr double kStep = 1e-4;
    const double range = at[2][0];
    const auto density = [&](double share) {
      return correlation_->set_range(range * (1 + share)) ? log_density(at)
                                                          : kNaN;
    };
    const double ahead = density(kStep), behind = density(-kStep);
    const double derivative = finite_or_zero((ahead - behind) / (2 * kStep));
    const double bend =
        finite_or_zero((2 * density(0) - ahead - behind) / square(kStep));
    return {derivative / range,
            std::max(bend - derivative, std::fabs(derivative)) / square(range)};
  }

  // `scratch_` holds the standardised shifts.
  double independent_loss(Column sd, Column other_sd, Rows some) const {
    double loss = 0;
    for (int i = some.begin; i < some.end; ++i) {
      const double ratio = other_sd[i] / sd[i];
      if (!(ratio > 0)) return kInfinity;
      loss += log_one_plus(square(ratio - 1) / (2 * ratio)) / 2 +
              square(scratch_[i]) / (4 * (1 + ratio * ratio));
    }
    return loss;
  }

  // The loss is at most half the Kullback-Leibler divergence. With e the
  // relative change in sd, that divergence's term e'(A o C)e is at most
  // |e|'|A||e|, as no correlation exceeds 1.
  double correlated_loss(Column sd, Column other_sd, double shift) {
    double twice_divergence = shift;
    for (int i = 0; i < rows(); ++i) {
      const double e = scratch_[i] = other_sd[i] / sd[i] - 1;
      twice_divergence += 2 * (e - std::log1p(e));
    }
    return (twice_divergence + correlation_->absolute_form(scratch_.data())) /
           4;
  }

  std::vector<double> y_, scratch_;
  std::unique_ptr<Correlation> correlation_;
  double constant_ = 0;
  double uncensored_ = 0;
};

}  // namespace eabf

#endif
