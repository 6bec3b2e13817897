#pragma once

// Takes the caller's Eigen objects to the pointers that compiled code speaks in, and back.

#include <dqi/solvers/eigenpairs.hpp>

namespace dqi {
namespace detail {

struct Eigenpair {
  std::complex<double> value;
  std::vector<std::complex<double>> vector;
  double residual = 0;
};

template <class S>
std::vector<Eigenpair> find_eigenpairs(const Operator<S>& op, const Conditions& conditions,
                                       const std::optional<Operator<S>>& mass,
                                       const EigenOptions& options);

template <class S>
Eigenpairs eigenpairs_of(const Operator<S>& op, const Conditions& conditions,
                         const std::optional<Operator<S>>& mass, const EigenOptions& options) {
  const std::vector<Eigenpair> found = find_eigenpairs(op, conditions, mass, options);
  const Index count = length(found);
  Eigenpairs pairs{Eigen::VectorXcd(count), Eigen::MatrixXcd(op.cols(), count),
                   Eigen::VectorXd(count)};
  for (Index k = 0; k < count; ++k) {
    pairs.values[k] = found[k].value;
    pairs.vectors.col(k) = to_eigen(span_of(found[k].vector));
    pairs.residuals[k] = found[k].residual;
  }
  return pairs;
}

}  // namespace detail

inline Eigenpairs eigenpairs(const Operator<double>& op, const Conditions& conditions,
                             const EigenOptions& options) {
  return detail::eigenpairs_of(op, conditions, options.mass, options);
}

template <class S, class>
Eigenpairs eigenpairs(const Operator<S>& op, const Conditions& conditions,
                      const EigenOptions& options) {
  return detail::eigenpairs_of<S>(op, conditions, options.mass, options);
}

template <class S, class T>
Eigenpairs eigenpairs(const Operator<S>& op, const Operator<T>& mass, const Conditions& conditions,
                      const EigenOptions& options) {
  if (options.mass) detail::fail("the mass is given twice; leave it out of the options");
  return detail::eigenpairs_of<detail::OrComplex<S, T>>(op, conditions, mass, options);
}

}  // namespace dqi
