#include "../lapack.hpp"
#include "../nonlinear/newton.hpp"
#include "StatedProblem.hpp"

namespace dqi::detail {

// The unknowns are each line's middle value and its rise, in units of its typical size.
Functions starting_point(const StatedProblem& problem, double level) {
  if (!problem.guess.empty()) return problem.guess;
  const Index count = problem.unknowns();
  const double width = problem.b - problem.a;
  FormulaProbe at = problem.probe.zeroed();
  std::copy_backward(problem.constants.begin(), problem.constants.end(), at.values.end());

  // Gauss and Newton's correction, since there may be too few conditions or too many.
  const auto correction = [&](const VectorXd& lines) {
    MatrixXd normal =
        tabulated(2 * count, 2 * count, [](Index i, Index j) { return i == j ? line_damping : 0; });
    MatrixXd target = dense_zero<double>(2 * count, 1);
    for (const StatedFormula& condition : problem.conditions) {
      if (!condition.is_at_end()) continue;
      const double offset = problem.periodic ? 0 : condition.side() - 0.5;
      for (Index k = 0; k < count; ++k) {
        at.values[k * Jet::width] = problem.typical[k] * (lines[k] + offset * lines[count + k]);
        at.values[k * Jet::width + 1] = problem.typical[k] * lines[count + k] / width;
      }
      const double x = problem.end_of(condition);
      const double value = at(condition.f, x);
      VectorXd row = constant<double>(2 * count, 0);
      for (const int slot : condition.slots) {
        const int k = slot / Jet::width;
        if (k >= count || slot % Jet::width > 1) continue;
        const double slope = at.partial(condition.f, x, slot, value) * at.typical[slot];
        row[k] += slot % Jet::width == 0 ? slope : 0;
        row[count + k] += slope * (slot % Jet::width == 0 ? offset : problem.periodic ? 0 : 1);
      }
      const double size = norm(row);
      for (Index i = 0; i < 2 * count && size > 0 && is_finite(size + value); ++i) {
        for (Index j = 0; j < 2 * count; ++j) normal(i, j) += row[i] / size * (row[j] / size);
        target(i) += row[i] / size * (value / size);
      }
    }
    return dense_solve(normal, target) ? copy_of(span_of(target)) : constant<double>(2 * count, 0);
  };
  const auto plain_norm = [](const VectorXd&, const VectorXd&) { return norm<double>; };
  VectorXd lines = tabulated(2 * count, [&](Index k) { return k < count ? level : 0; });
  // Whatever it reaches will do for a start.
  newton<double>({correction, plain_norm}, {line_tolerance, most_line_iterations, HUGE_VAL}, lines);

  Functions functions;
  for (Index k = 0; k < count; ++k) {
    const double size = problem.typical[k];
    functions.emplace_back(
        [a = problem.a, width, middle = size * lines[k], rise = size * lines[count + k]](double x) {
          return middle + rise * ((x - a) / width - 0.5);
        });
  }
  return functions;
}

}  // namespace dqi::detail
