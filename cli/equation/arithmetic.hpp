#pragma once

#include <complex>
#include <string>

namespace mu {
class Parser;
}

namespace dqi::cli {

/// Sets the functions, pi and e. If `complex`, the operators and functions take boxed numbers too.
void define_arithmetic(mu::Parser& parser, bool complex);

/// The text with each chain such as a < b <= c made a call that holds if every link does.
std::string with_chains_linked(const std::string& text);

// muparser computes with doubles. A complex number passes through it as a NaN whose payload is its
// place in a list.

double boxed_imaginary_unit();
std::complex<double> unboxed(double value);
/// Forgets this thread's boxed numbers.
void empty_boxes();

}  // namespace dqi::cli
