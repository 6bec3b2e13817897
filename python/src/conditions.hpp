#pragma once

#include "values.hpp"

namespace dqi::python {

/// Reads conditions, pairs (rows, values), and lists of those. Values that are functions of time
/// are real or complex as they are at `time`; without it, they stay open.
Conditions conditions_of(nb::handle given, std::optional<double> time = 0.0);
/// The condition with other values: a number, one for each row, or a function of time that gives
/// either.
Condition refilled(const Condition& condition, nb::handle values);
bool are_complex(const Conditions& conditions);

/// Moves the conditions' Python functions to a new owner, who must outlive them.
Conditions lent(Conditions conditions, std::vector<Kept>& owner);

}  // namespace dqi::python
