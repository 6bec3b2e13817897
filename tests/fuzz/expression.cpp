// Any text gives a dqi::Error, or an expression whose value depends on its arguments alone.

#include "harness.hpp"

#include <cli/Expression.hpp>
#include <dqi/operators/Error.hpp>

#include <cmath>

void examine(const std::string& bytes) {
  using dqi::cli::Expression;
  try {
    const bool has_equals = bytes.find('=') != std::string::npos;
    const Expression expression(
        "--equation", bytes,
        has_equals ? Expression::Form::equation : Expression::Form::differential);
    const double first = expression(0.5, {1, 2, 3, 4, 5});
    expression(-2, {});
    const double again = expression(0.5, {1, 2, 3, 4, 5});
    require(first == again || (std::isnan(first) && std::isnan(again)));
  } catch (const dqi::Error& error) {
    require(*error.what() != '\0');
  }
  try {
    require(std::isfinite(std::abs(dqi::cli::complex_constant("--near", bytes).imag())));
  } catch (const dqi::Error& error) {
    require(*error.what() != '\0');
  }
}
