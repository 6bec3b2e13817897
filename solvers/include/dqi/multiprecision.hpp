#pragma once

/// Include this instead of <dqi/dqi.hpp> to use Boost.Multiprecision scalars: dqi::Rational, which
/// is compiled into the library, or any float with expression templates off, such as
/// cpp_bin_float_50. Needs Boost's headers.

#include <dqi/assembly/detail/definitions.hpp>
#include <dqi/operators/detail/definitions.hpp>
#include <dqi/solvers/detail/norms.ipp>
#include <dqi/solvers/detail/zeros.ipp>

#include <dqi/dqi.hpp>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <boost/multiprecision/eigen.hpp>
