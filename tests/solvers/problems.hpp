#pragma once

#include "support.hpp"

#include <Eigen/LU>

namespace dqi::testing {

/// The derivative of this order is 0 at both ends.
inline Conditions ends(const Qi& qi, int order = 0) {
  return {{qi.at(qi.grid().a(), order), 0.0}, {qi.at(qi.grid().b(), order), 0.0}};
}

inline VectorXd sine(const Qi& qi, double waves = 1) {
  return qi.sample([waves](double x) { return std::sin(waves * pi * x); });
}

inline VectorXd cosine(const Qi& qi, double waves = 1) {
  return qi.sample([waves](double x) { return std::cos(waves * pi * x); });
}

/// By Eigen's dense LU, with each row of the conditions in the place that it names.
inline VectorXd dense_solution(const Op& op, VectorXd f, const Conditions& conditions) {
  MatrixXd matrix = dense(op);
  for (auto c = conditions.rbegin(); c != conditions.rend(); ++c) {
    const MatrixXd rows = dense(c->rows());
    VectorXd values(rows.rows());
    c->values()(0, values.data());
    for (Index k = 0; k < rows.rows(); ++k) {
      matrix.row(c->equations()[k]) = rows.row(k);
      f[c->equations()[k]] = values[k];
    }
  }
  const VectorXd scales = matrix.rowwise().lpNorm<1>().cwiseInverse();
  return MatrixXd(scales.asDiagonal() * matrix)
      .partialPivLu()
      .solve(VectorXd(f.cwiseProduct(scales)));
}

}  // namespace dqi::testing
