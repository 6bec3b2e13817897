#include <cli/grids.hpp>

namespace dqi::cli {
namespace {

/// All of it if its waves can be told apart, or else the cells around its maximum.
void plot_lebesgue_function(std::ostream& out, const Qi& qi, const Norm<double>& norm) {
  const Grid<double> grid = qi.grid();
  const Index cells = std::min<Index>(grid.cells(), 60);
  const Index first =
      std::clamp<Index>(grid.cell_of(norm.location) - cells / 2, 0, grid.cells() - cells);
  const Index per_cell = 2400 / cells;
  VectorXd x(cells * per_cell + 1);
  for (Index k = 0; k < cells; ++k) {
    x.segment(k * per_cell, per_cell + 1)
        .setLinSpaced(grid.knot(first + k), grid.knot(first + k + 1));
  }
  const VectorXd y = lebesgue_function(qi, x);
  plot(out,
       {fmt::format("Lebesgue function of degree {}{}: norm {:.6g}", qi.degree(),
                    cells < grid.cells() ? " near its maximum" : "", norm.value),
        "x", "sum of |fundamental functions|"},
       {{points_of(x.data(), y.data(), x.size()), Style::line},
        {{{norm.location, norm.value}}, Style::rings}});
}

}  // namespace

void run_norm(const Options& options, const Streams& out) {
  const Qi qi = grid_from(options, options.degree.value_or(default_degree), limits::norm_cells);
  const Norm<double> norm = while_showing("maximising", [&] { return infinity_norm(qi); });
  write_number(out.result, norm.value);
  note("attained at x = ", norm.location, "; the row sums bound it by ", norm.row_sum_bound);
  if (out.plot) plot_lebesgue_function(*out.plot, qi, norm);
}

}  // namespace dqi::cli
