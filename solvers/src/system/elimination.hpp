#pragma once

#include "../types.hpp"

#include <vector>

namespace dqi::detail {

/// The inverse of the square part of `rows` whose rows and columns have these increasing indices,
/// in the same places. Null if that part is singular or too entangled.
///
/// Conditions couple their unknowns only near edges and corners, so it falls into small blocks.
template <class S>
NodePtr<S> inverse_at(const Runs<S>& rows, const std::vector<Index>& indices);

/// The identity with ones only at these increasing indices or, if `complement`, at all others.
template <class S>
NodePtr<S> mask(Index size, const std::vector<Index>& indices, bool complement);

/// The conjugate transpose.
template <class S>
NodePtr<S> adjoint(const NodePtr<S>& matrix);

}  // namespace dqi::detail
