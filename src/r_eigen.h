// Matrices and mixtures between R and Eigen.
#ifndef EABF_R_EIGEN_H
#define EABF_R_EIGEN_H

#include <Eigen/Core>

#include "r_read.h"
#include "sampler/mixture.hpp"

namespace eabf::r {

// With as many columns as the values fill.
inline Eigen::MatrixXd read_matrix(const Value& value, int rows) {
  value.require(rows > 0 && value.size() % rows == 0);
  if (value.size() == 0) return {rows, 0};
  return Eigen::Map<const Eigen::MatrixXd>(value.data(value.size()), rows,
                                           value.size() / rows);
}

inline Eigen::MatrixXd read_square(const Value& value, int rows) {
  value.require(value.size() == rows * rows);
  return read_matrix(value, rows);
}

inline Eigen::VectorXd read_vector(const Value& value, int size) {
  return Eigen::Map<const Eigen::VectorXd>(value.data(size), size);
}

inline Bend read_bend(const Value& value, int dimension) {
  Bend bend;
  bend.origin = read_vector(value["origin"], dimension);
  bend.across = read_matrix(value["across"], dimension);
  const auto thin = static_cast<int>(bend.across.cols());
  bend.along = read_matrix(value["along"], dimension - thin);
  bend.coefficients = read_matrix(value["coefficients"], thin);
  const auto count = static_cast<int>(bend.coefficients.cols()) - 1;
  value.require(bend.along.cols() == dimension && count >= 0);
  const Eigen::VectorXd parents = read_vector(value["parents"], count),
                        coordinates = read_vector(value["coordinates"], count);
  for (int i = 0; i < count; ++i) {
    value.require(parents[i] >= 1 && parents[i] <= i + 1 &&
                  coordinates[i] >= 1 && coordinates[i] <= dimension - thin);
    bend.parents.push_back(static_cast<int>(parents[i]) - 1);
    bend.coordinates.push_back(static_cast<int>(coordinates[i]) - 1);
  }
  return bend;
}

inline Components read_mixture(const Value& value, int dimension) {
  value.require(value.size() > 0);
  Components components;
  for (const Value& item : value.items()) {
    Component& component = components.emplace_back();
    component.weight = item["weight"].number();
    component.df = item["df"].index(2, 101);
    component.centre = read_vector(item["centre"], dimension);
    component.factor = read_square(item["factor"], dimension);
    if (!item["mode"].is_null()) component.mode = item["mode"].count();
    if (item["bends"].is_null()) continue;
    for (const Value& bend : item["bends"].items())
      component.bends.push_back(read_bend(bend, dimension));
  }
  return components;
}

inline Rcpp::NumericVector to_r(const Eigen::VectorXd& vector) {
  return {vector.data(), vector.data() + vector.size()};
}

inline Rcpp::NumericMatrix to_r(const Eigen::MatrixXd& matrix) {
  return {static_cast<int>(matrix.rows()), static_cast<int>(matrix.cols()),
          matrix.data()};
}

inline Rcpp::List to_r(const Components& components) {
  using Rcpp::Named;
  Rcpp::List list(components.size());
  for (int k = 0; k < length(components); ++k) {
    const Component& item = components[k];
    list[k] = Rcpp::List::create(
        Named("weight") = item.weight, Named("df") = item.df,
        Named("centre") = to_r(item.centre),
        Named("factor") = to_r(item.factor), Named("mode") = item.mode);
  }
  return list;
}

// The item's own stream of the plan's seed.
inline Random read_stream(const Value& plan, const Value& item) {
  const double seed = plan["seed"].number();
  plan.require(std::fabs(seed) < 2147483648.0);
  return {static_cast<std::int32_t>(seed),
          static_cast<std::uint32_t>(item["stream"].count())};
}

}  // namespace eabf::r

#endif
