#include <cli/grids.hpp>

namespace dqi::cli {

void run_weights(const Options& options, const Streams& out) {
  const int degree = options.degree.value_or(default_degree);
  Points points;
  if (options.exact) {
    const auto qi = exact_grid_from(options, degree, limits::exact_cells);
    const Vector<Rational> x = qi.sites();
    const Vector<Rational> weights = while_showing("assembling", [&] { return qi.weights(); });
    out.result << "x,weight\n";
    for (Index i = 0; i < x.size(); ++i) {
      out.result << x[i] << ',' << weights[i] << '\n';
      if (out.plot) points.emplace_back(static_cast<double>(x[i]), static_cast<double>(weights[i]));
    }
  } else {
    const Qi qi = grid_from(options, degree, limits::cells);
    const VectorXd x = qi.sites();
    const VectorXd weights = qi.weights();
    write_csv(out.result, {"x", "weight"}, x.size(),
              [&](Index i, std::size_t k) { return k == 0 ? x[i] : weights[i]; });
    if (out.plot) points = points_of(x.data(), weights.data(), x.size());
  }
  if (!out.plot) return;
  plot(*out.plot, {message("Quadrature weights of degree ", degree), "x", "weight"},
       {{std::move(points), Style::stems}});
}

}  // namespace dqi::cli
