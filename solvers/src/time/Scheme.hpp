#pragma once

#include "Dynamics.hpp"

#include <dqi/solvers/simulate.hpp>

namespace dqi::detail {

/// Measures errors against the largest value that each field has had.
template <class S>
class ErrorNorm {
 public:
  ErrorNorm(Index components, const Vector<S>& initial, const std::optional<double>& least_size)
      : peaks_(VectorXd::Zero(components)) {
    if (least_size && !(*least_size > 0 && is_finite(*least_size)))
      fail("the least size must be positive and finite, not ", *least_size);
    include(initial);
    least_ = least_size.value_or(peaks_.maxCoeff() > 0 ? std::numeric_limits<double>::min()
                                                       : least_share);
    share_ = least_size ? 0 : least_share;
  }

  void include(const Vector<S>& u) { peaks_ = peaks_.cwiseMax(by_fields(u)); }

  /// NaN if the error has one.
  double operator()(const Vector<S>& error) const {
    const VectorXd sizes = peaks_.cwiseMax(std::max(least_, share_ * peaks_.maxCoeff()));
    return largest(by_fields(error).cwiseQuotient(sizes));
  }

 private:
  static constexpr double least_share = 1e-3;

  VectorXd by_fields(const Vector<S>& x) const {
    const Index sites = x.size() / peaks_.size();
    VectorXd sizes(peaks_.size());
    for (Index c = 0; c < sizes.size(); ++c) sizes[c] = largest(x.segment(c * sites, sites));
    return sizes;
  }

  VectorXd peaks_;
  double least_;
  double share_;
};

/// A one-step method with an error estimate. It holds the state.
template <class S>
class Scheme {
 public:
  virtual ~Scheme() = default;

  /// The power of the step in its error estimate.
  virtual int error_order() const = 0;
  virtual const Vector<S>& state() const = 0;
  /// Empty for an equation of first order.
  virtual Vector<S> velocity() { return {}; }

  /// Takes up the data just after a time at which it starts or jumps.
  virtual void restart(const Stretch& stretch) = 0;
  /// Gives the error of a step over what is allowed; not finite if the step failed.
  virtual double attempt(const Stretch& stretch, double t, double step) = 0;
  /// Moves to the end of the last attempt.
  virtual void accept() = 0;
};

template <class S>
std::unique_ptr<Scheme<S>> additive_runge_kutta(const Dynamics<S>& dynamics, RawSimulation<S>& run);
std::unique_ptr<Scheme<double>> gauss_legendre(const Dynamics<double>& dynamics,
                                               RawSimulation<double>& run);

}  // namespace dqi::detail
