#pragma once

#include <dqi/operators/Operator.hpp>

namespace dqi {
namespace detail {

/// The twin of a matrix; null if it has none. Unless `is_strict`, a sum leaves out those of
/// its parts that have none.
template <class S>
typename Node<S>::Ptr twin_matrix(const typename Node<S>::Ptr& matrix, bool is_strict,
                                  bool is_stored = true);
/// From the values at the nodes of each field's hats to its samples. Null if it has no hats.
Node<double>::Ptr twin_to_samples(const Space& space);
/// From coefficients in a local basis, nearly orthonormal on each patch's box, to the samples.
Node<double>::Ptr nearly_orthonormal_basis(const Space& space);
/// Damps the shortest waves at the hats' nodes, and keeps the ends of each axis.
Node<double>::Ptr twin_smoothing(const Space& space);
/// To all the nodes from every so many along each axis, by linear interpolation. It is square, and
/// its other columns are empty.
Node<double>::Ptr twin_from_coarser(const Space& space, Index stride);
/// A form's twin on those hats, with the other rows and columns empty. Null for any other matrix.
template <class S>
typename Node<S>::Ptr coarse_twin_matrix(const typename Node<S>::Ptr& matrix, Index stride);
/// From the nodes of one topology to those of another on the same patches, linearly.
Node<double>::Ptr twin_resampling(const Topology& from, const Topology& to);

}  // namespace detail

/// The twin of degree 1 of a form or a Jacobian on a box or a domain: the same integral, with one
/// hat function for each site. Inside a patch a row has 9 entries for each field, or 27 in space.
///
/// With P = twin_interpolation(form), P * inverse(twin(form)) * P.transpose() is close to the
/// form's inverse at any degree, and the same fixed values serve both. Throws for an operator that
/// is not made of weak forms with at most one derivative of each side.
template <class S>
Operator<S> twin(const Operator<S>& form) {
  const auto matrix = detail::twin_matrix<S>(form.node(), true);
  if (!matrix)
    detail::fail(
        "only a weak form on a box or a domain has a twin, and only if it takes at most "
        "one derivative of each side and was not multiplied out");
  return {matrix, form.signature()};
}

/// P, which takes the unknowns of a form's twin to the form's samples. The twin's unknowns are
/// values at the Fekete points of each axis, where its cardinal functions peak. P is local, and
/// keeps the values on each face.
template <class S>
Operator<double> twin_interpolation(const Operator<S>& form) {
  const detail::Space& space = form.signature().domain;
  const auto matrix = detail::twin_to_samples(space);
  if (!matrix) detail::fail("a twin needs samples on a grid, and not ", detail::describe(space));
  return {matrix, {space, space, "interpolation from the twin"}};
}

}  // namespace dqi
