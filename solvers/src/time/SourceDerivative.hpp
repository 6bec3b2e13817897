#pragma once

#include "Dynamics.hpp"

namespace dqi::detail {

/// The derivative of the source at a point, untested, for a source that takes plain numbers.
template <class S>
class SourceDerivative {
 public:
  /// Differences are in proportion to the sizes of the fields, and leave out one whose size is 0.
  /// Refers to u, and adds the source's calls to `calls`.
  SourceDerivative(const Dynamics<S>& dynamics, double t, const Vector<S>& u, VectorXd sizes,
                   Index& calls);

  /// Along v, by a difference, with what is not finite left out.
  Vector<S> along(const Vector<S>& v);
  /// The problem's own Jacobian, or else an approximation from a few such differences.
  NodePtr<S> matrix();

 private:
  /// How many sites a row of the Jacobian spans, judged from a few columns. Empty if too many.
  std::optional<Index> band_width(const VectorXd& steps);
  NodePtr<S> banded_columns(Index component, Index width, const VectorXd& steps);
  NodePtr<S> lumped_columns(Index component);

  const Dynamics<S>& dynamics_;
  const Fields& fields_;
  const Space& space_;
  Index sites_;
  double t_;
  const Vector<S>& u_;
  VectorXd sizes_;
  Index& calls_;
  Vector<S> base_;
};

}  // namespace dqi::detail
