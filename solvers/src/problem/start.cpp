#include "start.hpp"

#include "../lapack.hpp"
#include "../nonlinear/newton.hpp"

namespace dqi::detail {

// The unknowns are each line's middle value and its rise, in units of its typical size.
Functions starting_point(const StatedProblem<double>& problem, double level) {
  if (!problem.guess.empty()) return problem.guess;
  const Index count = problem.unknowns();
  const double width = problem.b - problem.a;
  FormulaProbe at = problem.probe;
  at.values.setZero();
  at.values.tail(length(problem.constants)) = to_eigen(span_of(problem.constants));

  // Gauss and Newton's correction, since there may be too few conditions or too many.
  const auto correction = [&](const VectorXd& lines) -> VectorXd {
    MatrixXd normal = line_damping * MatrixXd::Identity(2 * count, 2 * count);
    MatrixXd target = MatrixXd::Zero(2 * count, 1);
    for (const auto& [f, place, slots] : problem.conditions) {
      if (place == Place::integral) continue;
      const double offset = problem.periodic ? 0 : place == Place::left ? -0.5 : 0.5;
      for (Index k = 0; k < count; ++k) {
        at.values[k * Jet::width] =
            problem.typical_size(k) * (lines[k] + offset * lines[count + k]);
        at.values[k * Jet::width + 1] = problem.typical_size(k) * lines[count + k] / width;
      }
      const double x = place == Place::left ? problem.a : problem.b;
      const double value = at(f, x);
      VectorXd row = VectorXd::Zero(2 * count);
      for (const int slot : slots) {
        const int k = slot / Jet::width;
        if (k >= count || slot % Jet::width > 1) continue;
        const double slope = at.partial(f, x, slot, value) * at.typical[slot];
        row[k] += slot % Jet::width == 0 ? slope : 0;
        row[count + k] += slope * (slot % Jet::width == 0 ? offset : problem.periodic ? 0 : 1);
      }
      const double size = row.stableNorm();
      if (!(size > 0) || !is_finite(size + value)) continue;
      row /= size;
      normal += row.lazyProduct(row.transpose());
      target += row * (value / size);
    }
    return dense_solve(normal, target) ? target : MatrixXd::Zero(2 * count, 1);
  };
  VectorXd lines = VectorXd::Zero(2 * count);
  lines.head(count).setConstant(level);
  // Whatever it reaches will do for a start.
  newton<VectorXd>({correction,
                    [](const VectorXd& change, const VectorXd&, const VectorXd&) {
                      return largest(change) / line_tolerance;
                    },
                    [](const VectorXd&, const VectorXd&) { return false; }},
                   {most_line_iterations, HUGE_VAL}, lines);

  Functions functions;
  for (Index k = 0; k < count; ++k) {
    const double size = problem.typical_size(k);
    functions.emplace_back(
        [a = problem.a, width, middle = size * lines[k], rise = size * lines[count + k]](double x) {
          return middle + rise * ((x - a) / width - 0.5);
        });
  }
  return functions;
}

}  // namespace dqi::detail
