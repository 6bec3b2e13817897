#include <cli/equation/Statement.hpp>
#include <cli/limits.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>
#include "commands.hpp"

namespace dqi::cli {
namespace {

std::string briefly(std::complex<double> z) {
  return z.imag() == 0 ? fmt::format("{:.4g}", z.real())
                       : fmt::format("{:.4g}{:+.4g}i", z.real(), z.imag());
}

EigenProblem problem_of(const Statement& statement, const Options& options) {
  if (!options.bloch) return statement.eigenproblem();
  if (!options.periodic) fail("--bloch needs --periodic");
  return bloch(statement.eigenproblem(), real_constant("--bloch", *options.bloch));
}

void report_errors(const CollocatedSpectrum& found) {
  std::vector<std::string> inaccurate;
  std::vector<std::string> unmatched;
  double largest = 0;
  for (std::size_t k = 0; k < found.errors.size(); ++k) {
    const double error = found.errors[k];
    largest = std::max(largest, error);
    if (!std::isfinite(error)) {
      unmatched.push_back(briefly(found.values[k]));
    } else if (error > worrying_error * found.sizes[k]) {
      inaccurate.push_back(fmt::format("{} (by about {:.2g})", briefly(found.values[k]), error));
    }
  }
  if (unmatched.empty()) {
    note(fmt::format(
        "error estimate: {:.2g} (the largest difference from an adapted mesh, among the first {})",
        largest, found.errors.size()));
  } else {
    note(
        "warning: these are false, or lost to rounding, since no eigenvalue survives refinement "
        "there: " +
        joined(unmatched, ", "));
  }
  if (!inaccurate.empty()) {
    note("warning: these are false or inaccurate: " + joined(inaccurate, ", ") +
         "; leave out the grid, and dqi chooses one");
  }
}

CollocatedSpectrum spectrum_on_grid(const Statement& statement, const Options& options,
                                    std::complex<double> near) {
  const Qi& qi = *statement.grid();
  const Index size = qi.size() * length(options.equations);
  std::optional<Index> count;
  if (!options.all) {
    count = options.count.value_or(
        std::min<Index>(6, size - length(options.left) - length(options.right)));
    limits::check(*count * size, limits::eigenvector_entries, "--count times the sites");
  }
  CollocatedSpectrum found = collocate(problem_of(statement, options), qi, count, near);
  report_errors(found);
  return found;
}

CollocatedSpectrum spectrum_to_tolerance(const Statement& statement, const Options& options,
                                         std::complex<double> near) {
  if (options.all)
    fail("only a grid has a finite spectrum: --all needs --cells or --sites, and no --tol");
  Spectrum spectrum;
  try {
    spectrum = eigenpairs(problem_of(statement, options), options.count.value_or(6), near,
                          statement.adapt_options());
  } catch (const ToleranceError<Spectrum>& error) {
    if (error.best().modes.empty()) throw;
    note(message("warning: ", error.what()));
    spectrum = error.best();
  }
  CollocatedSpectrum found;
  for (const Mode& mode : spectrum.modes) {
    found.values.push_back(mode.value);
    found.residuals.push_back(mode.residual);
    found.errors.push_back(mode.error);
  }
  note(fmt::format("error estimate: {:.2g} (the largest, with {} knots)",
                   view(found.errors).maxCoeff(), spectrum.knots.size()));
  return found;
}

/// Over a rectangle round the eigenvalues, with a contour at each power of ten.
void plot_pseudospectra(std::ostream& out, const Statement& statement, const Options& options,
                        const std::vector<std::complex<double>>& values) {
  // The grid if none is given resolves the few dozen modes that a picture can show.
  constexpr Index default_cells = 200;
  constexpr double most_contours = 10;
  const EigenProblem problem = problem_of(statement, options);
  const auto make_grid = options.periodic ? Grid<double>::periodic : Grid<double>::uniform;
  const Qi qi = statement.is_fixed() ? *statement.grid()
                                     : Qi(make_grid(problem.a, problem.b, default_cells),
                                          statement.order() <= 1   ? 3
                                          : statement.order() <= 2 ? 5
                                                                   : 7);
  const Eigen::Map<const Eigen::VectorXcd> z(values.data(), length(values));
  const std::complex<double> low(z.real().minCoeff(), z.imag().minCoeff());
  const std::complex<double> high(z.real().maxCoeff(), z.imag().maxCoeff());
  const double extent = std::abs(high - low) > 0 ? std::abs(high - low)
                        : std::abs(high) > 0     ? std::abs(high)
                                                 : 1;
  const std::complex<double> margin(extent / 3, extent / 3);
  Landscape landscape(low - margin, high + margin);
  landscape.heights = while_showing("finding the pseudospectra",
                                    [&] { return pseudospectrum(problem, qi, landscape.points); });
  const double largest = view(landscape.heights).maxCoeff();
  if (!(largest > 0)) fail("rounding hides the pseudospectra everywhere near these eigenvalues");
  const double top = std::floor(std::log10(largest));
  for (double& height : landscape.heights)
    height = std::max(std::log10(height), top - most_contours);
  const double least = view(landscape.heights).minCoeff();
  // Round a normal operator's eigenvalues the height hardly falls by a power of ten between two
  // points.
  const double step = top - least < 3 ? 0.5 : 1;
  for (int k = 0; k == 0 || top - k * step > least; ++k) landscape.levels.push_back(top - k * step);
  plot_complex_plane(out, "Pseudospectra of " + joined(options.equations, "; "), values, &landscape,
                     fmt::format(" (contours from {:.2g} in orange to {:.2g} in blue)",
                                 std::pow(10, top), std::pow(10, landscape.levels.back())));
}

}  // namespace

void run_spectrum(const Options& options, const Streams& out) {
  if (options.pseudo && !out.plot) fail("--pseudo draws contours, so it needs --plot FILE.svg");
  const Statement statement(options);
  const std::complex<double> near =
      complex_constant("--near", options.near, statement.vocabulary());
  const CollocatedSpectrum found = while_showing("finding eigenvalues", [&] {
    return (statement.is_fixed() ? spectrum_on_grid : spectrum_to_tolerance)(statement, options,
                                                                             near);
  });
  const Eigen::Map<const Eigen::VectorXcd> values(found.values.data(), length(found.values));
  const VectorXd real = values.real();
  const VectorXd imaginary = values.imag();
  std::vector<Column> columns{column_of(real), column_of(imaginary), column_of(found.residuals)};
  if (options.tolerance) columns.push_back(column_of(found.errors));
  write_csv(out.result, options.tolerance ? "real,imag,residual,error" : "real,imag,residual",
            columns);
  if (options.pseudo) return plot_pseudospectra(*out.plot, statement, options, found.values);
  if (out.plot)
    plot_complex_plane(*out.plot, "Eigenvalues of " + joined(options.equations, "; "),
                       found.values);
}

}  // namespace dqi::cli
