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

}  // namespace

void run_spectrum(const Options& options, const Streams& out) {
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
  if (out.plot)
    plot_complex_plane(*out.plot, "Eigenvalues of " + joined(options.equations, "; "),
                       found.values);
}

}  // namespace dqi::cli
