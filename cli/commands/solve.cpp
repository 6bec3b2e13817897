#include <cli/equation/Statement.hpp>
#include <cli/limits.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>
#include "commands.hpp"

namespace dqi::cli {
namespace {

/// A solution at its own points, and how to evaluate it elsewhere.
struct Answer {
  std::vector<double> x;
  std::vector<std::vector<double>> u;
  std::vector<PiecewiseSpline> splines;
  std::vector<double> constants;
};

double peak_of(const std::vector<std::vector<double>>& fields) {
  double peak = 0;
  for (const std::vector<double>& u : fields) peak = std::max(peak, view(u).cwiseAbs().maxCoeff());
  return peak;
}

std::vector<std::vector<double>> values_at(const std::vector<PiecewiseSpline>& splines,
                                           const std::vector<double>& x) {
  std::vector<std::vector<double>> values(splines.size(), x);
  for (std::size_t k = 0; k < splines.size(); ++k)
    std::transform(x.begin(), x.end(), values[k].begin(), std::cref(splines[k]));
  return values;
}

Answer on_given_grid(const BoundaryProblem& problem, const Qi& qi) {
  CollocatedSolution found = collocate(problem, qi);
  if (!std::isfinite(found.error)) {
    note("warning: the answer could not be checked and may be wrong, since on an adapted mesh " +
         found.doubt);
  } else {
    note(fmt::format(
        "error estimate: {:.2g} (the largest difference from the solution on an adapted mesh)",
        found.error));
    if (found.error > worrying_error * peak_of(found.u))
      note("warning: that is over 1% of the solution; leave out the grid, and dqi chooses one");
  }
  const VectorXd x = qi.sites();
  Answer answer{{x.begin(), x.end()}, std::move(found.u), {}, found.constants};
  for (const std::vector<double>& u : answer.u) answer.splines.push_back({{qi.spline(view(u))}});
  return answer;
}

Answer to_tolerance(const BoundaryProblem& problem, const AdaptOptions& options) {
  Solution found;
  try {
    found = solve(problem, options);
  } catch (const ToleranceError<Solution>& error) {
    if (!(error.best().error < 0.1)) throw;
    note(message("warning: ", error.what()));
    found = error.best();
  }
  Answer answer{found.knots, values_at(found.u, found.knots), found.u, found.constants};
  note(fmt::format("error estimate: {:.2g} ({:.2g} of the solution, with {} knots)",
                   found.error * peak_of(answer.u), found.error, found.knots.size()));
  return answer;
}

}  // namespace

void run_solve(const Options& options, const Streams& out) {
  const Statement statement(options);
  const BoundaryProblem problem = statement.boundary_problem();
  const std::optional<std::vector<double>> points = chosen_points(options, problem.a, problem.b);
  Answer answer = while_showing("solving", [&] {
    return statement.is_fixed() ? on_given_grid(problem, *statement.grid())
                                : to_tolerance(problem, statement.adapt_options());
  });
  const Vocabulary& names = statement.vocabulary();
  for (std::size_t k = 0; k < answer.constants.size(); ++k)
    note(message(names.constants[k], " = ", answer.constants[k]));
  if (out.plot) {
    std::vector<Series> curves;
    curves.reserve(answer.u.size());
    for (const std::vector<double>& u : answer.u)
      curves.push_back({column_of(answer.x), column_of(u), Style::line,
                        shade_of(length(curves), length(answer.u))});
    plot(*out.plot, {joined(options.equations, "; "), "x", joined(names.unknowns, ", ")}, curves);
  }
  if (points) answer.u = values_at(answer.splines, answer.x = *points);
  std::vector<Column> columns{column_of(answer.x)};
  for (const std::vector<double>& u : answer.u) columns.push_back(column_of(u));
  write_csv(out.result, "x," + joined(names.unknowns, ","), columns);
}

}  // namespace dqi::cli
