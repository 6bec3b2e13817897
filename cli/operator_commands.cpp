#include "commands.hpp"
#include "grids.hpp"
#include "limits.hpp"
#include "output.hpp"
#include "plots.hpp"

#include <dqi/multiprecision.hpp>

#include <fmt/core.h>

namespace dqi::cli {
namespace {

using detail::span_of;

template <class S>
Operator<S> named_operator(const QuasiInterpolant<S>& qi, const Options& options) {
  const std::string& name = options.matrix;
  const int order = options.order.value_or(1);
  SplineSpace<S> splines = qi.splines();
  if (name == "coefficients") return qi.coefficients();
  if (name == "evaluation") return splines.evaluation(qi.sites());
  if (name == "differentiation") return qi.differentiation(order);
  if (name == "quadrature") return qi.quadrature();
  if (name == "cumulative") return qi.cumulative();
  if (name == "form") return qi.form(options.orders[0], options.orders[1]);
  if (name == "mass") return splines.mass();
  if (name == "stiffness") return splines.stiffness();
  splines.basis().lowered(order);  // checks the order
  Operator<S> derivative = identity<S>(splines.size());
  for (int k = 0; k < order; ++k, splines = splines.derivative_space()) {
    derivative = splines.derivative() * derivative;
  }
  return derivative;
}

template <class S>
Operator<S> stored_operator(const QuasiInterpolant<S>& qi, const Options& options,
                            const Streams& out) {
  const Progress progress("assembling");
  const Operator<S> op = named_operator(qi, options);
  const auto node = detail::Node<S>::multiplied_out(op.node());
  if (!node->stored()->is_finite()) detail::fail("the entries overflow; rescale the interval");
  if (out.plot) {
    Pattern pattern(op.rows(), op.cols());
    for (Index row = 0; row < op.rows(); ++row) {
      node->stored()->run_at(row).for_each_piece(row,
                                                 [&](Index column, const S& value, Index count) {
                                                   pattern.mark(row, column, count, value > 0);
                                                 });
    }
    pattern.draw(*out.plot, op.signature().name);
  }
  return {node, op.signature()};
}

void plot_weights(const Streams& out, const VectorXd& x, const VectorXd& weights, int degree) {
  if (!out.plot) return;
  plot(*out.plot, {fmt::format("Quadrature weights of degree {}", degree), "x", "weight"},
       {{span_of(x), span_of(weights), Style::stems}});
}

/// All of it if its waves can be told apart, or else the cells around its maximum.
void plot_lebesgue_function(std::ostream& out, const Qi& qi, const Norm<double>& norm) {
  const detail::Mesh<double>& mesh = qi.sampling().mesh();
  const Index cells = std::min<Index>(mesh.cells(), 60);
  const Index first =
      std::clamp<Index>(mesh.locate(norm.location).cell - cells / 2, 0, mesh.cells() - cells);
  const Index per_cell = 2400 / cells;
  VectorXd x(cells * per_cell + 1);
  for (Index k = 0; k < cells; ++k) {
    x.segment(k * per_cell, per_cell + 1)
        .setLinSpaced(mesh.knot(first + k), mesh.knot(first + k + 1));
  }
  const VectorXd y = lebesgue_function(qi, x);
  plot(out,
       {fmt::format("Lebesgue function of degree {}{}: norm {:.6g}", qi.degree(),
                    cells < mesh.cells() ? " near its maximum" : "", norm.value),
        "x", "sum of |fundamental functions|"},
       {{span_of(x), span_of(y), Style::line},
        {{&norm.location, 1}, {&norm.value, 1}, Style::rings}});
}

}  // namespace

void run_matrix(const Options& options, const Streams& out) {
  if (options.order && options.matrix != "derivative" && options.matrix != "differentiation") {
    detail::fail("--order goes with derivative and differentiation, not with ", options.matrix);
  }
  if ((options.matrix == "form") != (options.orders.size() == 2)) {
    detail::fail("form and --orders K L go together, as in: dqi matrix form --orders 1 1");
  }
  const int degree = options.degree.value_or(default_degree);
  const bool dense = options.matrix == "cumulative";
  if (!options.exact) {
    const Qi qi = grid_from(options, degree, dense ? limits::cumulative_cells : limits::cells);
    return write_matrix_market(out.result, stored_operator(qi, options, out));
  }
  const auto qi =
      exact_grid_from(options, degree, dense ? limits::exact_dense_cells : limits::exact_cells);
  const Operator<Rational> op = stored_operator(qi, options, out);
  out.result << "row,column,value\n";
  for (Index row = 0; row < op.rows(); ++row) {
    op.node()->stored()->for_each_entry(row, [&](Index column, const Rational& value) {
      out.result << row + 1 << ',' << column + 1 << ',' << value << '\n';
    });
  }
}

void run_weights(const Options& options, const Streams& out) {
  const int degree = options.degree.value_or(default_degree);
  if (!options.exact) {
    const Qi qi = grid_from(options, degree, limits::cells);
    const VectorXd x = qi.sites();
    const VectorXd weights = qi.weights();
    write_csv(out.result, "x,weight", {span_of(x), span_of(weights)});
    return plot_weights(out, x, weights, degree);
  }
  const auto qi = exact_grid_from(options, degree, limits::exact_cells);
  const Vector<Rational> x = qi.sites();
  const Vector<Rational> weights = while_showing("assembling", [&] { return qi.weights(); });
  out.result << "x,weight\n";
  for (Index i = 0; i < x.size(); ++i) out.result << x[i] << ',' << weights[i] << '\n';
  plot_weights(out, x.cast<double>(), weights.cast<double>(), degree);
}

void run_norm(const Options& options, const Streams& out) {
  const Qi qi = grid_from(options, options.degree.value_or(default_degree), detail::max_cells);
  const Norm<double> norm = while_showing("maximising", [&] { return infinity_norm(qi); });
  write_number(out.result, norm.value);
  note(fmt::format("attained at x = {}; the row sums bound it by {}", norm.location,
                   norm.row_sum_bound));
  if (out.plot) plot_lebesgue_function(*out.plot, qi, norm);
}

}  // namespace dqi::cli
