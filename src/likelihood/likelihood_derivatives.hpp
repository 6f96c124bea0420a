// The gradient of the log likelihood, and its Gauss-Newton curvature.
#ifndef EABF_LIKELIHOOD_LIKELIHOOD_DERIVATIVES_HPP
#define EABF_LIKELIHOOD_LIKELIHOOD_DERIVATIVES_HPP

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <deque>
#include <memory>
#include <vector>

#include "likelihood/argument_derivatives.hpp"
#include "likelihood/family.hpp"
#include "model/sensitivity.hpp"

namespace eabf {

class LikelihoodDerivatives {
 public:
  // `used` are the parameters of the model.
  LikelihoodDerivatives(const std::vector<TermSpec>& terms,
                        const std::vector<int>& used, std::size_t cells)
      : used_(used), cells_(cells) {
    for (const TermSpec& term : terms) terms_.emplace_back(term, used);
  }

  // False where an argument is outside its domain. The rest follow this.
  bool predict(const double* parameters, const Solution& solution) {
    unsigned flags = 0;
    for (Scored& term : terms_) {
      term.prediction.update(parameters, solution.value);
      if (term.family->first_invalid(term.prediction.arguments(), flags) !=
          kAllValid)
        return false;
    }
    return true;
  }

  double log_density() {
    double sum = 0;
    for (Scored& term : terms_)
      sum += term.family->log_density(term.prediction.arguments());
    return sum;
  }

  // This takes one adjoint pass, whatever the number of parameters.
  // `only_model` leaves out the arguments that the model's parameters do not
  // reach.
  void add_gradient(Sensitivity& sensitivity, bool only_model,
                    Eigen::VectorXd& gradient) {
    numbers_.assign(cells_, 0.0);
    each_argument(only_model, [&](Scored& term, int k, int rows) {
      for (int row = 0; row < rows; ++row) {
        const double score = term.scores[row][k].derivative;
        term.derivatives.visit(
            k, row,
            [&](int i, double derivative) {
              gradient[i] += score * derivative;
            },
            [&](int cell, double derivative) {
              numbers_[cell] += score * derivative;
            });
      }
    });
    column_.resize(length(used_));
    sensitivity.adjoint(numbers_.data(), column_.data());
    for (int k = 0; k < length(used_); ++k) gradient[used_[k]] += column_[k];
  }

  // Fills only the lower triangle.
  void add_curvature(Sensitivity& sensitivity, Eigen::VectorXd& gradient,
                     Eigen::MatrixXd& curvature) {
    numbers_.resize(cells_ * used_.size());
    sensitivity.tangent(numbers_.data());
    each_argument(false, [&](Scored& term, int k, int rows) {
      Eigen::MatrixXd& jacobian = term.jacobians[k];
      jacobian.setZero(rows, gradient.size());
      for (int row = 0; row < rows; ++row) {
        const Score score = term.scores[row][k];
        fill_row(term, k, row, gradient.size());
        gradient += score.derivative * column_;
        jacobian.row(row) = std::sqrt(score.information) * column_;
      }
      add_squares(k == 0 && rows > 1 ? term.family.get() : nullptr, jacobian,
                  curvature);
    });
  }

 private:
  struct Scored {
    Scored(const TermSpec& spec, const std::vector<int>& used)
        : family(make_family(spec.family, spec.data)),
          prediction(spec),
          derivatives(spec, prediction, used),
          scores(spec.rows()) {}
    std::unique_ptr<Family> family;
    Prediction prediction;
    ArgumentDerivatives derivatives;
    Scores scores;
    std::array<Eigen::MatrixXd, kMaxArguments> jacobians;
  };

  // Calls visit(term, argument, rows). An argument that all rows share gets
  // their sum, as one row.
  template <class Visitor>
  void each_argument(bool only_model, const Visitor& visit) {
    for (Scored& term : terms_) {
      const Arguments& at = term.prediction.arguments();
      std::array<bool, kMaxArguments> wanted{};
      for (int k = 0; k < kMaxArguments; ++k)
        wanted[k] = only_model ? term.derivatives.varies_with_model(k)
                               : term.derivatives.varies(k);
      term.family->score(at, wanted, term.scores);
      for (int k = 0; k < kMaxArguments; ++k) {
        if (!wanted[k]) continue;
        const int rows = at[k].is_scalar() ? 1 : length(term.scores);
        for (int row = rows; row < length(term.scores); ++row) {
          term.scores[0][k].derivative += term.scores[row][k].derivative;
          term.scores[0][k].information += term.scores[row][k].information;
        }
        visit(term, k, rows);
      }
    }
  }

  void fill_row(Scored& term, int k, int row, Eigen::Index parameters) {
    column_.setZero(parameters);
    term.derivatives.visit(
        k, row, [&](int i, double derivative) { column_[i] += derivative; },
        [&](int cell, double derivative) {
          const double* tangent = numbers_.data() + cell * used_.size();
          for (const int i : used_) column_[i] += derivative * *tangent++;
        });
  }

  void add_squares(Family* correlated, Eigen::MatrixXd& jacobian,
                   Eigen::MatrixXd& curvature) {
    active_.clear();
    for (int j = 0; j < jacobian.cols(); ++j) {
      if ((jacobian.col(j).array() == 0).all()) continue;
      if (correlated != nullptr) correlated->whiten(jacobian.col(j).data());
      active_.push_back(j);
      for (const int i : active_)
        curvature(j, i) += jacobian.col(i).dot(jacobian.col(j));
    }
  }

  std::deque<Scored> terms_;
  const std::vector<int>& used_;
  std::size_t cells_;
  std::vector<double> numbers_;  // weights on the cells, or their derivatives
  std::vector<int> active_;
  Eigen::VectorXd column_;
};

}  // namespace eabf

#endif
