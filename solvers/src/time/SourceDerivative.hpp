#pragma once

#include "Dynamics.hpp"

namespace dqi::detail {

/// The derivative of the source at a point, untested, for a source that takes plain numbers.
class SourceDerivative {
 public:
  /// Differences are in proportion to the sizes of the fields, and leave out one whose size is 0.
  /// Refers to the run and to u.
  SourceDerivative(const Integration& run, double t, const VectorXd& u, VectorXd sizes)
      : run_(run), t_(t), u_(u), sizes_(std::move(sizes)) {}

  /// Along v, by a difference, with what is not finite left out.
  VectorXd along(const VectorXd& v);
  /// The problem's own Jacobian, or else an approximation from a few such differences.
  RealOrComplex<Node> matrix();

 private:
  /// Along the real vector with these entries.
  VectorXd along_real(const std::function<double(Index)>& entry);
  template <class S>
  NodePtr<S> differenced(const System<S>& system);
  /// How many sites a row of the Jacobian spans, judged from a few columns. Empty if too many.
  std::optional<Index> band_width(const VectorXd& steps);
  /// The columns of the component that starts at `first`.
  template <class S>
  NodePtr<S> banded_columns(const System<S>& system, Index first, Index width,
                            const VectorXd& steps);

  const Integration& run_;
  double t_;
  const VectorXd& u_;
  VectorXd sizes_;
  const Space& space_ = run_.dynamics.space();
  Index sites_ = space_.sites();
  Index parts_ = u_.size() / space_.size;
  VectorXd base_;
};

}  // namespace dqi::detail
