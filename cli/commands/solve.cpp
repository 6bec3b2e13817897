#include <cli/equation/Statement.hpp>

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
  for (const std::vector<double>& u : fields) {
    for (const double value : u) peak = std::max(peak, std::abs(value));
  }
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
