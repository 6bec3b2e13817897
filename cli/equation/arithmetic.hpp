#pragma once

#include <cli/text.hpp>

#include <complex>

namespace mu {
class Parser;
}

namespace dqi::cli {

/// Sets the functions, pi, e and the characters of a name.
void define_arithmetic(mu::Parser& parser);

/// The text with each chain such as a < b <= c made a call that holds if every link does.
std::string with_chains_linked(const std::string& text);

/// muparser computes with doubles, so this runs the steps that it has compiled on complex numbers.
/// The variable at `unit` stands for i. What has no meaning for a complex number is NaN.
std::complex<double> complex_value(const mu::Parser& parser, const double* unit);

}  // namespace dqi::cli
