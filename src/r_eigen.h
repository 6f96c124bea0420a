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

inline Components read_components(const Value& value, int dimension) {
  Components components;
  for (const Value& item : value.items()) {
    Component& component = components.emplace_back();
    component.weight = item["weight"].number();
    component.df = item["df"].index(2, 101);
    component.centre = read_vector(item["centre"], dimension);
    component.factor = read_square(item["factor"], dimension);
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

}  // namespace eabf::r

#endif
