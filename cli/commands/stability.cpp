#include <cli/equation/Statement.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>
#include "commands.hpp"

namespace dqi::cli {

void run_stability(const Options& options, const Streams& out) {
  const Statement statement(options);
  const Stability report = while_showing("finding eigenvalues", [&] {
    const auto [op, conditions] = collocated_operator(statement.eigenproblem(), *statement.grid());
    return stability(op, conditions);
  });
  out.result << fmt::format(
      "quantity,value\nspectral_radius,{}\nspectral_abscissa,{}\nmax_step_euler,{}\nmax_step_rk4,{}"
      "\n",
      report.spectral_radius, report.spectral_abscissa, report.max_step_euler, report.max_step_rk4);
  note(fmt::format("degree {}; {}; the condition estimate is {:.2g}", statement.grid()->degree(),
                   report.is_estimate
                       ? "the figures are estimates from an outline of the spectrum, not bounds"
                       : "the figures come from the whole spectrum",
                   report.condition_estimate));
  if (report.spectral_abscissa > 0)
    note("warning: unstable, since an eigenvalue has a positive real part");
  if (!out.plot) return;
  plot_complex_plane(*out.plot,
                     (report.is_estimate ? "Outline of the spectrum of " : "Spectrum of ") +
                         joined(options.equations, "; "),
                     report.points);
}

}  // namespace dqi::cli
