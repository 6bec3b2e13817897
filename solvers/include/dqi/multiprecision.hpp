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

#if EIGEN_MAJOR_VERSION >= 5
/// To print a matrix, Eigen 5 asks for a trait that older releases of Boost lack.
template <class Backend, boost::multiprecision::expression_template_option Templates>
struct Eigen::internal::significant_decimals_impl<
    boost::multiprecision::number<Backend, Templates>> {
  static int run() {
    return std::numeric_limits<boost::multiprecision::number<Backend, Templates>>::max_digits10;
  }
};
#endif
