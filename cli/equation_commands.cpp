#include "Problem.hpp"
#include "commands.hpp"
#include "grids.hpp"
#include "limits.hpp"
#include "output.hpp"
#include "plots.hpp"

#include <dqi/solvers/LinearSolver.hpp>
#include <dqi/solvers/eigenpairs.hpp>
#include <dqi/solvers/newton.hpp>
#include <dqi/solvers/stability.hpp>

#include <fmt/core.h>
#include <Eigen/LU>

namespace dqi::cli {
namespace {

using detail::fail;
using detail::span_of;

/// The same sites, read for another degree.
Qi with_degree(const Qi& qi, int degree) {
  const Grid<double> grid = qi.grid();
  if (degree % 2 == 1) return {grid, degree};
  if (grid.is_periodic()) return Qi::from_periodic_sites(qi.sites(), grid.b() - grid.a(), degree);
  return Qi::from_sites(qi.sites(), degree);
}

/// Without --degree: the least odd one that converges at order 4, if there are enough sites. For a
/// first derivative it is also the highest that is stable under inflow.
Qi grid_for(const Expression& expression, const Options& options) {
  if (options.degree) return grid_from(options, *options.degree, limits::equation_cells);
  const int order = expression.order();
  const int preferred = order <= 1 ? 3 : order == 2 ? 5 : 7;
  const Qi qi = grid_from(options, order <= 2 ? 3 : 5, limits::equation_cells);
  return qi.size() > preferred ? with_degree(qi, preferred) : qi;
}

/// Without a guess: the straight line that comes nearest to meeting the conditions.
VectorXd starting_point(const Problem& problem, const Options& options, const Qi& qi) {
  if (options.guess) {
    const Expression guess("--guess", *options.guess, Expression::Form::function_of_x);
    return qi.sample([&](double x) { return guess(x); });
  }
  const Grid<double> grid = qi.grid();
  Eigen::MatrixXd lines(qi.size(), 2);
  lines.col(0).setOnes();
  lines.col(1) = (qi.sites().array() - grid.a()) / (grid.b() - grid.a()) - 0.5;
  if (grid.is_periodic()) lines.col(1).setZero();
  Eigen::Matrix2d normal = 1e-12 * Eigen::Matrix2d::Identity();
  Eigen::Vector2d target = Eigen::Vector2d::Zero();
  for (const Condition& condition : problem.conditions()) {
    const Eigen::Vector2d row = (condition.rows() * lines).transpose();
    double value = 0;
    condition.values()(0, &value);
    if (row.norm() < 1e-4) continue;
    normal += row * row.transpose() / row.squaredNorm();
    target += row * value / row.squaredNorm();
  }
  return lines * normal.inverse() * target;
}

VectorXd solution(const Problem& problem, const std::function<VectorXd()>& start, Index size) {
  if (problem.is_affine()) {
    return solve(problem.linear_part(), -problem.residual(VectorXd::Zero(size)),
                 problem.conditions());
  }
  const VectorXd guess = start();
  if (!problem.residual(guess).allFinite())
    fail("the equation is not finite at the starting point; give another --guess");
  return solve_nonlinear([&](const VectorXd& u) { return problem.residual(u); },
                         [&](const VectorXd& u) { return problem.jacobian(u); },
                         problem.conditions(), guess);
}

/// Compares with a degree two higher on the same sites, or failing that, two lower.
void report_error_estimate(const Expression& equation, const Options& options, const Qi& qi,
                           const VectorXd& u) {
  std::string failure;
  for (const int other : {qi.degree() + 2, qi.degree() - 2}) {
    if (other < std::max(equation.order(), 1) || other > detail::max_degree || other >= qi.size())
      continue;
    double error = 0;
    try {
      const Problem problem(equation, options, with_degree(qi, other));
      error = (solution(
                   problem, [&] { return u; }, u.size()) -
               u)
                  .cwiseAbs()
                  .maxCoeff();
    } catch (const Error& problem) {
      failure = fmt::format("at degree {}, {}", other, problem.what());
      continue;
    }
    const bool large = error > 0.1 * u.cwiseAbs().maxCoeff();
    // At a resonance, only the error of the discretisation keeps the lower degrees from being
    // singular.
    if (large && !failure.empty())
      fail("the solution does not settle as the degree rises: ", failure);
    note(fmt::format("error estimate: {:.2g} (the largest difference between degrees {} and {})",
                     error, qi.degree(), other));
    if (large) {
      note(
          "warning: that is over a tenth of the solution; the grid is too coarse or too fine, or "
          "the problem is nearly singular");
    }
    return;
  }
  note("warning: no error estimate: " + (failure.empty() ? "there are too few sites" : failure));
}

/// On a periodic grid, a condition takes the place of an equation that the others should imply.
void check_replaced_equation(const Expression& equation, const Options& options, const Qi& qi,
                             const VectorXd& u) {
  if (!options.periodic || options.left.size() + options.right.size() == 0) return;
  Options unconditioned = options;
  unconditioned.left.clear();
  unconditioned.right.clear();
  const Problem whole(equation, unconditioned, qi);
  const double misfit = whole.residual(u).cwiseAbs().maxCoeff();
  if (misfit >
      1e-2 * whole.residual(0 * u).cwiseAbs().maxCoeff() + 1e-9 * u.cwiseAbs().maxCoeff()) {
    fail("no periodic solution meets the condition: the equation is off by ", misfit, " there");
  }
}

Operator<double> linear_operator(const Problem& problem, const Expression& expression, Index size) {
  if (!problem.is_affine()) fail(expression.label(), " is not linear in u");
  if (!problem.residual(VectorXd::Zero(size)).isZero(0))
    fail(expression.label(), " is not linear in u: it has a term without u");
  return problem.linear_part();
}

void plot_complex_plane(const Streams& out, const std::string& title,
                        const Eigen::VectorXcd& points) {
  if (!out.plot) return;
  const VectorXd real = points.real();
  const VectorXd imaginary = points.imag();
  plot(*out.plot, {title, "real part", "imaginary part"},
       {{span_of(real), span_of(imaginary), Style::dots}});
}

}  // namespace

void run_solve(const Options& options, const Streams& out) {
  const Expression equation("--equation", options.equation, Expression::Form::equation);
  if (options.guess)
    const Expression checked("--guess", *options.guess, Expression::Form::function_of_x);
  const Qi qi = grid_for(equation, options);
  const VectorXd u = while_showing("solving", [&] {
    const Problem problem(equation, options, qi);
    VectorXd found = solution(
        problem, [&] { return starting_point(problem, options, qi); }, qi.size());
    check_replaced_equation(equation, options, qi, found);
    report_error_estimate(equation, options, qi, found);
    return found;
  });
  const VectorXd x = qi.sites();
  write_csv(out.result, "x,u", {span_of(x), span_of(u)});
  if (out.plot)
    plot(*out.plot, {options.equation, "x", "u"}, {{span_of(x), span_of(u), Style::line}});
}

void run_spectrum(const Options& options, const Streams& out) {
  const Expression expression("--operator", options.equation, Expression::Form::differential);
  const Qi qi = grid_for(expression, options);
  const Problem problem(expression, options, qi);
  EigenOptions request{std::nullopt, complex_constant("--near", options.near)};
  if (!options.all) {
    request.count = options.count.value_or(
        std::min<Index>(6, qi.size() - detail::length(problem.conditions())));
    limits::check(*request.count * qi.size(), limits::eigenvector_entries,
                  "--count times the sites");
  }
  const Eigenpairs pairs = while_showing("finding eigenvalues", [&] {
    return eigenpairs(linear_operator(problem, expression, qi.size()), problem.conditions(),
                      request);
  });
  const VectorXd real = pairs.values.real();
  const VectorXd imaginary = pairs.values.imag();
  write_csv(out.result, "real,imag,residual",
            {span_of(real), span_of(imaginary), span_of(pairs.residuals)});
  plot_complex_plane(out, "Eigenvalues of " + options.equation, pairs.values);
}

void run_stability(const Options& options, const Streams& out) {
  const Expression expression("--operator", options.equation, Expression::Form::differential);
  const Qi qi = grid_for(expression, options);
  const Problem problem(expression, options, qi);
  const Stability report = while_showing("finding eigenvalues", [&] {
    return stability(linear_operator(problem, expression, qi.size()), problem.conditions());
  });
  out.result << fmt::format(
      "quantity,value\nspectral_radius,{}\nspectral_abscissa,{}\nmax_step_euler,{}\nmax_step_rk4,{}"
      "\n",
      report.spectral_radius, report.spectral_abscissa, report.max_step_euler, report.max_step_rk4);
  note(fmt::format("degree {}; {}; the condition estimate is {:.2g}", qi.degree(),
                   report.is_estimate
                       ? "the figures are estimates from an outline of the spectrum, not bounds"
                       : "the figures come from the whole spectrum",
                   report.condition_estimate));
  if (report.spectral_abscissa > 0)
    note("warning: unstable, since an eigenvalue has a positive real part");
  plot_complex_plane(
      out, (report.is_estimate ? "Outline of the spectrum of " : "Spectrum of ") + options.equation,
      Eigen::Map<const Eigen::VectorXcd>(report.points.data(), detail::length(report.points)));
}

}  // namespace dqi::cli
