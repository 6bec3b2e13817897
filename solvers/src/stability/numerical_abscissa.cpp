// The numerical abscissa is the least s for which s G - H is positive semidefinite, where G gives
// the norm and H is the symmetric part of G A. A Cholesky factorisation proves that a number is
// above it.

#include "../eigen/SymmetricPencil.hpp"
#include "StateSpace.hpp"
#include "estimators.hpp"

namespace dqi::detail {
namespace {

NodePtr<double> symmetric_part(const NodePtr<double>& matrix) {
  return Node<double>::sum(matrix->rows(), matrix->cols(),
                           {{matrix, 0.5}, {matrix->transposed(), 0.5}});
}

/// The least s for which s G - H is positive semidefinite on the free sites. `noise` is what
/// rounding may leave of a 0 in each row of H.
Abscissa top_of_pencil(const System<double>& system, const NodePtr<double>& form,
                       const NodePtr<double>& gram, const VectorXd& noise) {
  SymmetricPencil pencil(*gram->stored(), *form->stored(), system.replaced());
  // A mass may be negative definite.
  const double sign = pencil.factor(1, 0) ? 1 : -1;
  if (sign < 0 && !pencil.factor(-1, 0)) return {};
  const auto is_above = [&](double s) { return pencil.factor(sign * s, -sign); };
  const Index n = system.free_count();
  // The nearest eigenvalue below the shift that was factored last.
  const auto nearest_below = [&](double shift) -> Abscissa {
    const auto weigh = [&](const VectorXd& v) {
      return scaled(system.free_part(times(gram, system.padded(v))), sign);
    };
    const auto solve = [&](const VectorXd& w) { return pencil.solve(w); };
    const auto top = lanczos(real_map<double>(n, weigh), real_map<double>(n, solve),
                             {1, abscissa_tolerance, loose_restarts * loose_restarts});
    return {top ? shift - 1 / top->values[0].real() : shift, top.has_value()};
  };
  const bool is_singular_or_negative = largest(noise) == 0 || pencil.factor(0, -sign, noise);
  if (is_singular_or_negative)
    return pencil.factor(0, -sign, scaled(noise, -1)) && is_above(0) ? nearest_below(0)
                                                                     : Abscissa{0, true};
  double above = least_rate(system);
  double below = symbol_rounding * above;
  while (is_finite(above) && !is_above(above)) below = std::exchange(above, above * move_growth);
  if (!is_finite(above)) return {};
  const Abscissa first = nearest_below(above);
  if (first.is_attained && first.value > sharp_share * above) return first;
  // The top lies in a cluster, or far below the shift.
  while (above > (1 + bracket_width) * below) {
    const double middle = std::sqrt(above) * std::sqrt(below);
    (is_above(middle) ? above : below) = middle;
  }
  return is_above(above) ? nearest_below(above) : Abscissa();
}

}  // namespace

Abscissa numerical_abscissa(const System<double>& system) {
  using Matrix = Node<double>;
  const Space& space = system.space();
  const bool is_form = is_reduced_form(system);
  if (is_form && !is_hermitian(system.mass(), system.fields())) return {};
  if (is_form && space.is_box()) {
    const VectorXcd values = separable_values(
        *system.with_operator(is_symmetric(system) ? system.op() : symmetric_part(system.op())));
    const double radius = largest(system.rates());
    const double top = values.size() > 0 ? rightmost_of(span_of(values)).real() : NAN;
    if (is_finite(top) && (!is_graded(system) || std::abs(top) > resolved_share * radius))
      return {without_noise(top, symbol_rounding * radius).real(), true};
  }
  if (system.size() > largest_proofs[space.dimension() - 1] || !system.op()->has_entries() ||
      !system.mass()->has_entries())
    return {};

  const NodePtr<double> functions = system.elimination_of_all().second;
  const NodePtr<double> gram =
      Matrix::product(functions->transposed(), Matrix::product(system.mass(), functions));
  NodePtr<double> form = Matrix::product(system.tested(system.op()), functions);
  if (!is_form) {
    // Under collocation G A has few entries only if the mass is diagonal.
    const VectorXd diagonal = times(system.mass(), constant<double>(system.size(), 1));
    const VectorXd x = probe(system.size(), 0);
    const VectorXd off_diagonal = plus(times(system.mass(), x), -1, weighted(x, diagonal));
    if (largest(off_diagonal) > product_rounding * largest(diagonal)) return {};
    const VectorXd reciprocals =
        tabulated(system.size(), [&](Index i) { return system.replaces(i) ? 0 : 1 / diagonal[i]; });
    form = Matrix::product(gram, Matrix::product(diagonal_node(reciprocals), form));
  }
  form = Matrix::multiplied_out(form);
  // A row of zeros needs a little too, for a factorisation to pass it.
  const VectorXd sizes = plus(plus(row_sizes(*form), 1, row_sizes(*form->transposed())),
                              least_rate(system), row_sizes(*gram));
  return top_of_pencil(system, symmetric_part(form), symmetric_part(Matrix::multiplied_out(gram)),
                       scaled(system.free_part(sizes), symbol_rounding / 2));
}

}  // namespace dqi::detail
