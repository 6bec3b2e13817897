#pragma once

#include <dqi/solvers/Condition.hpp>

namespace dqi::detail {

/// Throws if a matrix of unknown origin is a weak form of order 4 or more, and a condition holds a
/// derivative. Replacing its rows would leave test functions that break that condition, and so
/// would solve another problem. For order 2, or conditions on values, replacing rows is right.
template <class S>
void refuse_undeclared_form(const Operator<S>& op, const Conditions& conditions);

}  // namespace dqi::detail
