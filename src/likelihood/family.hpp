// A noise family knows its log density, and how far apart two predictions are.
#ifndef EABF_LIKELIHOOD_FAMILY_HPP
#define EABF_LIKELIHOOD_FAMILY_HPP

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "expression/row_evaluator.hpp"
#include "likelihood/correlation.hpp"
#include "model/model.hpp"
#include "support/numbers.hpp"

namespace eabf {

// A family's arguments at each observation. The first is its location.
constexpr int kMaxArguments = 3;
using Arguments = std::array<Column, kMaxArguments>;

struct Observations {
  std::vector<double> y;      // the detection limit, where censored
  std::vector<int> censored;  // empty if none is
  CorrelationSpec correlation;

  bool is_censored(int row) const {
    return !censored.empty() && censored[row] != 0;
  }
};

// Evidence about the total variation between two likelihoods.
struct Distance {
  double shift = 0;  // squared Mahalanobis length of a purely Gaussian shift
  double loss = 0;   // minus log Bhattacharyya coefficient of all the rest

  double total_variation() const {
    const double gaussian = std::erf(std::sqrt(shift / 8));
    if (loss == 0) return gaussian;
    return std::min(gaussian + std::sqrt(-std::expm1(-2 * loss)),
                    std::sqrt(-std::expm1(-2 * loss - shift / 4)));
  }

  // About its square while it is small. This adds over rows, and has no limit.
  double squared_size() const { return shift / (2 * kPi) + 2 * loss; }
};

// The loss of two distributions joined by a path of this Fisher length.
inline double loss_of_fisher_length(double path) {
  return -std::log1p(-std::min(path * path / 8, 1.0));
}

// For x >= 0, to 12 digits, in half the time of std::log1p.
inline double log_one_plus(double x) {
  return x < 1e-4 ? x * (1 - x * (0.5 - x * (1.0 / 3))) : std::log(1 + x);
}

// A solver can leave a count's mean just below zero. Within this much it is
// reflected and flagged; further out the solution is refined or rejected.
constexpr double kCountSlack = 1e-6;

// The mean that stands for `other` once `mean` has been reflected.
inline double other_count_mean(double mean, double other) {
  return mean >= 0 && other >= 0 ? other
                                 : std::fabs(mean) + std::fabs(mean - other);
}

inline bool accept_count_mean(double mean, unsigned& flags) {
  if (mean < 0) flags |= kNegativeMean;
  return mean > -kCountSlack && mean < kInfinity;
}

constexpr int kAllValid = -1;

struct Rows {
  int begin, end;
};

// The log density's derivative in one argument, and a curvature to go with it.
// Near the data that is the Fisher information. Far from them it is raised, so
// that Newton's step does not overshoot.
struct Score {
  double derivative = 0, information = 0;
};
using Scores = std::vector<std::array<Score, kMaxArguments>>;
using ArgumentChoice = std::array<bool, kMaxArguments>;

// The factor that makes Newton's step in log x reach `ratio` times x.
inline double stretch_to(double ratio) {
  return ratio > 1.001 && ratio < kInfinity ? (ratio - 1) / std::log(ratio) : 1;
}

// The derivative of a count's log density in its mean, if it were Poisson's.
inline Score count_score(double y, double signed_mean) {
  const double mean = std::fabs(signed_mean);
  if (mean == 0) return {-1, 0};
  return {(y / mean - 1) * (signed_mean < 0 ? -1 : 1),
          finite_or_zero(stretch_to(y / mean) / mean)};
}

class Family {
 public:
  explicit Family(const Observations& data) : data_(data) {}
  virtual ~Family() = default;

  // The first row whose arguments are outside their domain, or kAllValid.
  // Called before the other two.
  virtual int first_invalid(const Arguments& at, unsigned& flags) = 0;
  virtual double log_density(const Arguments& at) = 0;
  // Without `signs_known`, each difference may have either sign. Fewer than all
  // the rows are taken as independent.
  virtual void add_distance(const Arguments& at, const Arguments& other,
                            bool signs_known, Rows some, Distance& total) = 0;
  // For each row; an argument that is not `wanted` may be left out.
  virtual void score(const Arguments& at, const ArgumentChoice& wanted,
                     Scores& out) = 0;
  // Makes correlated errors of unit variance independent.
  virtual void whiten(double* /*errors*/) {}

 protected:
  const Observations& data() const { return data_; }
  int rows() const { return length(data_.y); }

  template <class Valid>
  int first_failing(const Valid& valid) const {
    for (int i = 0, n = rows(); i < n; ++i) {
      if (!valid(i)) return i;
    }
    return kAllValid;
  }

  double sum_log_factorials() const {
    double sum = 0;
    for (const double y : data_.y) sum += log_gamma(y + 1);
    return sum;
  }

 private:
  const Observations& data_;
};

struct NoiseFamily {
  const char* name;
  std::unique_ptr<Family> (*make)(const Observations& data);
};

const std::vector<NoiseFamily>& noise_families();
std::unique_ptr<Family> make_family(const std::string& name,
                                    const Observations& data);

}  // namespace eabf

#endif
