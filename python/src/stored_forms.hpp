#pragma once

#include "values.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

// A weak form in a pickle: the lines of each box with the rule on them, how the patches share their
// sites, and the coefficient of each pair of derivatives. The types in stored_forms.cpp give the
// layout.

namespace dqi::python {

template <class S>
nb::tuple form_state(const detail::RuleNode<S>& form);

/// From the members of that state which follow its kind. Throws if they do not fit together.
AnyOperator form_from(bool is_complex, nb::handle gluing, const nb::list& groups);

}  // namespace dqi::python
