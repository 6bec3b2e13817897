#include <cli/equation/Statement.hpp>

namespace dqi::cli {
namespace {

std::string briefly(std::complex<double> z) {
  return z.imag() == 0 ? fmt::format("{:.4g}", z.real())
                       : fmt::format("{:.4g}{:+.4g}i", z.real(), z.imag());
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
    note("error estimate: ", rounded(largest, 2),
         " (the largest difference from an adapted mesh, among the first ", found.errors.size(),
         ")");
  } else {
    note(
        "warning: these are false, or lost to rounding, since no eigenvalue survives refinement "
        "there: ",
        joined(unmatched, ", "));
  }
  if (!inaccurate.empty()) {
    note("warning: these are false or inaccurate: ", joined(inaccurate, ", "),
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
  CollocatedSpectrum found = collocate(statement.eigenproblem(), qi, count, near);
  report_errors(found);
  return found;
}

CollocatedSpectrum spectrum_to_tolerance(const Statement& statement, const Options& options,
                                         std::complex<double> near) {
  if (options.all)
    fail("only a grid has a finite spectrum: --all needs --cells or --sites, and no --tol");
  Spectrum spectrum;
  try {
    spectrum = eigenpairs(statement.eigenproblem(), options.count.value_or(6), near,
                          statement.adapt_options());
  } catch (const ToleranceError<Spectrum>& error) {
    if (error.best().modes.empty()) throw;
    note("warning: ", error.what());
    spectrum = error.best();
  }
  CollocatedSpectrum found;
  for (const Mode& mode : spectrum.modes) {
    found.values.push_back(mode.value);
    found.residuals.push_back(mode.residual);
    found.errors.push_back(mode.error);
  }
  note("error estimate: ", rounded(*std::max_element(found.errors.begin(), found.errors.end()), 2),
       " (the largest, with ", spectrum.knots.size(), " knots)");
  return found;
}

/// Over a rectangle round the eigenvalues, with a contour at each power of ten.
void plot_pseudospectra(std::ostream& out, const Statement& statement, const Options& options,
                        const Points& values) {
  // The grid if none is given resolves the few dozen modes that a picture can show.
  constexpr Index default_cells = 200;
  constexpr double most_contours = 10;
  const Qi qi = statement.is_fixed() ? *statement.grid()
                                     : statement.uniform(default_cells, statement.usual_degree());
  std::complex<double> low = values[0];
  std::complex<double> high = values[0];
  for (const std::complex<double>& z : values) {
    low = {std::min(low.real(), z.real()), std::min(low.imag(), z.imag())};
    high = {std::max(high.real(), z.real()), std::max(high.imag(), z.imag())};
  }
  const double extent = std::abs(high - low) > 0 ? std::abs(high - low)
                        : std::abs(high) > 0     ? std::abs(high)
                                                 : 1;
  const std::complex<double> margin(extent / 3, extent / 3);
  Landscape landscape(low - margin, high + margin);
  std::vector<double>& heights = landscape.heights;
  heights = while_showing("finding the pseudospectra", [&] {
    return pseudospectrum(statement.eigenproblem(), qi, landscape.points);
  });
  const double largest = *std::max_element(heights.begin(), heights.end());
  if (!(largest > 0)) fail("rounding hides the pseudospectra everywhere near these eigenvalues");
  const double top = std::floor(std::log10(largest));
  for (double& height : heights) height = std::max(std::log10(height), top - most_contours);
  const double least = *std::min_element(heights.begin(), heights.end());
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
    return statement.is_fixed() ? spectrum_on_grid(statement, options, near)
                                : spectrum_to_tolerance(statement, options, near);
  });
  std::vector<std::string> header{"real", "imag", "residual"};
  if (options.tolerance) header.emplace_back("error");
  write_csv(out.result, header, length(found.values), [&](Index i, std::size_t k) {
    if (k < 2) return k == 0 ? found.values[i].real() : found.values[i].imag();
    return k == 2 ? found.residuals[i] : found.errors[i];
  });
  if (!out.plot) return;
  if (options.pseudo) return plot_pseudospectra(*out.plot, statement, options, found.values);
  plot_complex_plane(*out.plot, "Eigenvalues of " + joined(options.equations, "; "), found.values);
}

}  // namespace dqi::cli
