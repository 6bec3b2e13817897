#include "start.hpp"

#include "../lapack.hpp"

namespace dqi::detail {

// Gauss-Newton steps on each line's middle value and its rise.
Functions starting_point(const BoundaryProblem& problem, const Anatomy& anatomy, double level) {
  if (!problem.guess.empty()) return problem.guess;
  const Index count = length(problem.equations);
  const double width = problem.b - problem.a;
  VectorXd lines = VectorXd::Zero(2 * count);
  lines.head(count).setConstant(level);
  const std::vector<Formula<double>> conditions = Anatomy::conditions_of(problem);
  Pointwise at(problem);
  at.values.tail(length(problem.constants)) = to_eigen(span_of(problem.constants));
  for (int step = 0; step < 8; ++step) {
    MatrixXd normal = 1e-12 * MatrixXd::Identity(2 * count, 2 * count);
    MatrixXd target = MatrixXd::Zero(2 * count, 1);
    for (std::size_t c = 0; c < problem.left.size() + problem.right.size(); ++c) {
      const bool left = c < problem.left.size();
      const double rise = problem.periodic ? 0 : left ? -0.5 : 0.5;
      for (Index k = 0; k < count; ++k)
        at.values.segment(k * Jet::width, 2) << lines[k] + rise * lines[count + k],
            lines[count + k] / width;
      const double x = left ? problem.a : problem.b;
      const double value = at(conditions[c], x);
      VectorXd row = VectorXd::Zero(2 * count);
      for (const int slot : anatomy.condition_slots[c]) {
        const int k = slot / Jet::width;
        if (k >= count || slot % Jet::width > 1) continue;
        const double slope = at.partial(conditions[c], x, slot, value, 1e3);
        row[k] += slot % Jet::width == 0 ? slope : 0;
        row[count + k] += slope * (slot % Jet::width == 0 ? rise
                                   : problem.periodic     ? 0
                                                          : 1 / width);
      }
      if (!(row.norm() > 0) || !is_finite(row.norm() + value)) continue;
      normal += row.lazyProduct(row.transpose()) / row.squaredNorm();
      target += row * value / row.squaredNorm();
    }
    if (!dense_solve(normal, target) || largest(target) <= 1e-9 * largest(lines)) break;
    lines -= target;
  }
  Functions functions;
  for (Index k = 0; k < count; ++k) {
    functions.emplace_back([a = problem.a, width, middle = lines[k], rise = lines[count + k]](
                               double x) { return middle + rise * ((x - a) / width - 0.5); });
  }
  return functions;
}

}  // namespace dqi::detail
