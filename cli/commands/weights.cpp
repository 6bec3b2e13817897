#include <fmt/format.h>
#include <cli/grids.hpp>
#include <cli/limits.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>
#include "commands.hpp"

namespace dqi::cli {
namespace {

void plot_weights(const Streams& out, const VectorXd& x, const VectorXd& weights, int degree) {
  if (!out.plot) return;
  plot(*out.plot, {fmt::format("Quadrature weights of degree {}", degree), "x", "weight"},
       {{column_of(x), column_of(weights), Style::stems}});
}

}  // namespace

void run_weights(const Options& options, const Streams& out) {
  const int degree = options.degree.value_or(default_degree);
  if (!options.exact) {
    const Qi qi = grid_from(options, degree, limits::cells);
    const VectorXd x = qi.sites();
    const VectorXd weights = qi.weights();
    write_csv(out.result, "x,weight", {column_of(x), column_of(weights)});
    return plot_weights(out, x, weights, degree);
  }
  const auto qi = exact_grid_from(options, degree, limits::exact_cells);
  const Vector<Rational> x = qi.sites();
  const Vector<Rational> weights = while_showing("assembling", [&] { return qi.weights(); });
  out.result << "x,weight\n";
  for (Index i = 0; i < x.size(); ++i) out.result << x[i] << ',' << weights[i] << '\n';
  plot_weights(out, x.cast<double>(), weights.cast<double>(), degree);
}

}  // namespace dqi::cli
