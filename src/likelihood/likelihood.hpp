#ifndef EABF_LIKELIHOOD_LIKELIHOOD_HPP
#define EABF_LIKELIHOOD_LIKELIHOOD_HPP

#include <cmath>
#include <deque>
#include <vector>

#include "controller/controller.hpp"
#include "likelihood/term.hpp"

namespace eabf {

struct LikelihoodSpec {
  std::vector<TermSpec> terms;
  bool paper = false;  // judge by the paper's bound, not the sharp one
};

// Judges a solution by how much its error could change the likelihood.
class Likelihood : public Criterion {
 public:
  Likelihood(const LikelihoodSpec& spec, double budget, int points)
      : paper_(spec.paper), budget_(budget), points_(points) {
    for (const TermSpec& term : spec.terms) terms_.emplace_back(term);
  }

  // A log likelihood that is surely below `floor` is not worth refining.
  void begin(const double* parameters, double floor) {
    parameters_ = parameters;
    floor_ = floor;
    judged_ = hopeless_ = false;
  }

  Verdict judge(const Solution& solution) override {
    judged_ = true;
    predict(solution);
    if (invalid_term_ != nullptr) {
      invalid_term_->predict_error(parameters_, solution);
      return {kInfinity, invalid_term_->has_converged(invalid_row_, solution)};
    }
    const double bound = distance(solution);
    // Two overflowing solutions can give one likelihood, if it saturates.
    if (bound <= budget_ && is_diverging(solution, points_)) return {};
    hopeless_ = bound > budget_ && log_density_ < floor_ && stays_below_floor();
    return {bound, hopeless_};
  }

  // Call with the solution that the controller kept. False if it gives
  // arguments outside their domain.
  bool finish(const Solution& solution, const Verdict& verdict) {
    if (!judged_ || (verdict.distance == kInfinity && !verdict.settled)) {
      predict(solution);
    }
    return invalid_term_ == nullptr;
  }

  double log_density() const { return log_density_; }
  bool stopped_early() const { return hopeless_; }
  unsigned flags() const { return flags_; }

 private:
  void predict(const Solution& solution) {
    flags_ = solution.flags;
    log_density_ = 0;
    invalid_term_ = nullptr;
    for (Term& term : terms_) {
      invalid_row_ = term.predict(parameters_, solution, flags_);
      if (invalid_row_ != kAllValid) {
        invalid_term_ = &term;
        return;
      }
      log_density_ += term.log_density();
    }
    if (std::isnan(log_density_)) log_density_ = -kInfinity;
  }

  double distance(const Solution& solution) {
    Distance total;
    double paper_bound = 0;
    for (Term& term : terms_) {
      term.predict_error(parameters_, solution);
      if (paper_) {
        paper_bound += term.paper_bound();
      } else {
        term.add_distance(total);
      }
    }
    const double bound = paper_ ? paper_bound : total.total_variation();
    if (std::isnan(bound)) return kInfinity;
    return bound;
  }

  // Two wild solutions disagree wildly, so they never pass this.
  bool stays_below_floor() {
    double with_error = 0;
    for (Term& term : terms_) with_error += term.log_density_with_error();
    return log_density_ + 4 * std::fabs(with_error - log_density_) < floor_;
  }

  std::deque<Term> terms_;
  bool paper_;
  double budget_;
  int points_;
  const double* parameters_ = nullptr;
  double floor_ = 0;
  double log_density_ = 0;
  Term* invalid_term_ = nullptr;
  int invalid_row_ = kAllValid;
  unsigned flags_ = 0;
  bool judged_ = false;
  bool hopeless_ = false;
};

}  // namespace eabf

#endif
