#include <cli/equation/Statement.hpp>

namespace dqi::cli {
namespace {

/// A solution at its own points, and how to evaluate it elsewhere.
struct Answer {
  std::vector<double> x;
  Columns u;
  std::vector<PiecewiseSpline> splines;
  std::vector<double> constants;
};

double peak_of(const Columns& fields) {
  double peak = 0;
  for (const std::vector<double>& u : fields) {
    for (const double value : u) peak = std::max(peak, std::abs(value));
  }
  return peak;
}

Columns values_at(const std::vector<PiecewiseSpline>& splines, const std::vector<double>& x) {
  Columns values(splines.size(), x);
  for (std::size_t k = 0; k < splines.size(); ++k)
    std::transform(x.begin(), x.end(), values[k].begin(), std::cref(splines[k]));
  return values;
}

Answer on_given_grid(const BoundaryProblem& problem, const Qi& qi) {
  CollocatedSolution found = collocate(problem, qi);
  if (!std::isfinite(found.error)) {
    note("warning: the answer could not be checked and may be wrong, since on an adapted mesh ",
         found.doubt);
  } else {
    note("error estimate: ", rounded(found.error, 2),
         " (the largest difference from the solution on an adapted mesh)");
    if (found.error > worrying_error * peak_of(found.u))
      note("warning: that is over 1% of the solution; leave out the grid, and dqi chooses one");
  }
  Answer answer{listed(qi.sites()), std::move(found.u), {}, found.constants};
  for (const std::vector<double>& u : answer.u) answer.splines.push_back({{qi.spline(view(u))}});
  return answer;
}

Answer to_tolerance(const BoundaryProblem& problem, const AdaptOptions& options) {
  Solution found;
  try {
    found = solve(problem, options);
  } catch (const ToleranceError<Solution>& error) {
    if (!(error.best().error < 0.1)) throw;
    note("warning: ", error.what());
    found = error.best();
  }
  Answer answer{found.knots, values_at(found.u, found.knots), found.u, found.constants};
  note("error estimate: ", rounded(found.error * peak_of(answer.u), 2), " (",
       rounded(found.error, 2), " of the solution, with ", found.knots.size(), " knots)");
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
    note(names.constants[k], " = ", answer.constants[k]);
  std::vector<Series> curves;
  for (Index k = 0; out.plot && k < length(answer.u); ++k)
    curves.push_back({points_of(answer.x.data(), answer.u[k].data(), length(answer.x)), Style::line,
                      shade_of(k, length(answer.u))});
  if (out.plot)
    plot(*out.plot, {joined(options.equations, "; "), "x", joined(names.unknowns, ", ")}, curves);
  if (points) answer.u = values_at(answer.splines, answer.x = *points);
  std::vector<std::string> header = names.unknowns;
  header.insert(header.begin(), "x");
  write_csv(out.result, header, length(answer.x),
            [&](Index i, std::size_t k) { return k == 0 ? answer.x[i] : answer.u[k - 1][i]; });
}

}  // namespace dqi::cli
