#pragma once

#include "values.hpp"

namespace dqi::python {

/// From a Traced of dqi/spaces.py.
Integrand integrand_of(nb::handle traced);

}  // namespace dqi::python
