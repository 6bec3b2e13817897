// The numerical abscissa is the least s for which s G - H is positive semidefinite, where G gives
// the norm and H is the symmetric part of G A. A Cholesky factorisation proves that a number is
// above it.

#include "../eigen/SymmetricPencil.hpp"
#include "StateSpace.hpp"
#include "estimators.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

NodePtr<double> symmetric_part(const NodePtr<double>& matrix) {
  return Node<double>::sum(matrix->rows(), matrix->cols(),
                           {{matrix, 0.5}, {matrix->transposed(), 0.5}});
}

/// The least s for which s G - H is positive semidefinite on the free sites. `noise` is what
/// rounding leaves of a 0.
double top_of_pencil(const System<double>& system, const NodePtr<double>& form,
                     const NodePtr<double>& gram, double noise) {
  SymmetricPencil pencil(*gram->stored(), *form->stored(), system.replaced());
  // A mass may be negative definite.
  const double sign = pencil.factor(1, 0) ? 1 : -1;
  if (sign < 0 && !pencil.factor(-1, 0)) return HUGE_VAL;
  const auto is_above = [&](double s) { return pencil.factor(sign * s, -sign); };
  double above = -noise;
  if (!is_above(above)) {
    if (noise == 0 || is_above(noise)) return 0;
    double below = noise;
    above = noise / symbol_rounding;
    while (is_finite(above) && !is_above(above)) below = std::exchange(above, above * move_growth);
    while (is_finite(above) && above > (1 + bracket_width) * below) {
      const double middle = std::sqrt(above) * std::sqrt(below);
      (is_above(middle) ? above : below) = middle;
    }
    if (!is_above(above)) return HUGE_VAL;
  }
  const Index n = system.free_count();
  const auto weigh = [&](const VectorXd& v) {
    return scaled(system.free_part(times(gram, system.padded(v))), sign);
  };
  const auto solve = [&](const VectorXd& w) { return pencil.solve(w); };
  if (n == 1) return above - 1 / solve(weigh(constant<double>(1, 1)))[0];
  const auto top = lanczos(real_map<double>(n, weigh), real_map<double>(n, solve),
                           {1, abscissa_tolerance, loose_restarts * loose_restarts});
  return top ? above - 1 / top->values[0].real() : above;
}

}  // namespace

double numerical_abscissa(const System<double>& system) {
  using Matrix = Node<double>;
  const Space& space = system.space();
  const double noise = symbol_rounding * largest(system.rates());
  const bool is_form = is_reduced_form(system);
  if (is_form && !is_hermitian(system.mass(), system.fields())) return HUGE_VAL;
  if (is_form && space.is_box()) {
    const VectorXcd values = separable_values(
        *system.with_operator(is_symmetric(system) ? system.op() : symmetric_part(system.op())));
    if (values.size() > 0) return without_noise(rightmost_of(span_of(values)), noise).real();
  }
  if (system.size() > largest_proofs[space.dimension() - 1] || !system.op()->has_entries() ||
      !system.mass()->has_entries())
    return HUGE_VAL;

  const NodePtr<double> functions = free_functions(system);
  const NodePtr<double> gram =
      Matrix::product(functions->transposed(), Matrix::product(system.mass(), functions));
  NodePtr<double> form = Matrix::product(system.tested(system.op()), functions);
  if (!is_form) {
    // Under collocation G A has few entries only if the mass is diagonal.
    const VectorXd diagonal = times(system.mass(), constant<double>(system.size(), 1));
    const VectorXd x = probe(system.size(), 0);
    const VectorXd off_diagonal = plus(times(system.mass(), x), -1, weighted(x, diagonal));
    if (largest(off_diagonal) > product_rounding * largest(diagonal)) return HUGE_VAL;
    const VectorXd reciprocals =
        tabulated(system.size(), [&](Index i) { return system.replaces(i) ? 0 : 1 / diagonal[i]; });
    form = Matrix::product(gram, Matrix::product(diagonal_node(reciprocals), form));
  }
  return top_of_pencil(system, symmetric_part(Matrix::multiplied_out(form)),
                       symmetric_part(Matrix::multiplied_out(gram)), noise);
}

}  // namespace dqi::detail
