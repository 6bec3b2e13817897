#include <cli/grids.hpp>

namespace dqi::cli {
namespace {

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
  if (order > qi.degree())
    fail("the order of a derivative must be 0 to the degree, ", qi.degree(), ", not ", order);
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
  Operator<S> op = named_operator(qi, options).assembled();
  if (out.plot) {
    Pattern pattern(op.rows(), op.cols());
    op.for_each_entry(
        [&](Index row, Index column, const S& value) { pattern.mark(row, column, value > 0); });
    pattern.draw(*out.plot, op.name());
  }
  return op;
}

}  // namespace

void run_matrix(const Options& options, const Streams& out) {
  if (options.order && options.matrix != "derivative" && options.matrix != "differentiation") {
    fail("--order goes with derivative and differentiation, not with ", options.matrix);
  }
  if ((options.matrix == "form") != (options.orders.size() == 2)) {
    fail("form and --orders K L go together, as in: dqi matrix form --orders 1 1");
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
  op.for_each_entry([&](Index row, Index column, const Rational& value) {
    out.result << row + 1 << ',' << column + 1 << ',' << value << '\n';
  });
}

}  // namespace dqi::cli
