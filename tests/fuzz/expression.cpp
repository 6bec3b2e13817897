// Any text gives a dqi::Error, or an expression whose value depends on its arguments alone.

#include "harness.hpp"

#include <cli/equation/Expression.hpp>
#include <dqi/operators/Error.hpp>

#include <array>
#include <cmath>

void examine(const std::string& bytes) {
  using dqi::cli::Expression;
  try {
    const bool has_equals = bytes.find('=') != std::string::npos;
    const Expression expression("--equation", bytes, {{{"a", 2}}, true, {"u"}, {}, true, true},
                                has_equals ? Expression::Form::equation : Expression::Form::value);
    const std::array<double, dqi::Jet::width> values{1, 2, 3, 4, 5};
    const dqi::Jet u(values.data(), 1, 0);
    const double first = std::abs(expression(0.5, u));
    expression(-2, u);
    const double again = std::abs(expression(0.5, u));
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
