// The numerical abscissa is the least s for which s G - H is positive semidefinite, where G gives
// the norm and H is the symmetric part of G A. A Cholesky factorisation proves that a number is
// above it.

#include "../system/elimination.hpp"
#include "StateSpace.hpp"
#include "estimators.hpp"
#include "thresholds.hpp"

#include <Eigen/SparseCholesky>

namespace dqi::detail {
namespace {

using SparseColumns = Eigen::SparseMatrix<double>;

NodePtr<double> symmetric_part(const NodePtr<double>& matrix) {
  return Node<double>::sum(matrix->rows(), matrix->cols(),
                           {{matrix, 0.5}, {matrix->transposed(), 0.5}});
}

/// The symmetric part of its free rows and columns.
SparseColumns free_entries(const System<double>& system, const NodePtr<double>& matrix) {
  const VectorXd places = system.padded(
      VectorXd::LinSpaced(system.free_count(), 1, static_cast<double>(system.free_count())));
  const auto place = [&](Index site) { return std::lround(places[site]) - 1; };
  const NodePtr<double> stored = Node<double>::multiplied_out(matrix);
  SparseColumns entries(system.free_count(), system.free_count());
  for (Index i = 0; i < system.size(); ++i) {
    if (place(i) < 0) continue;
    entries.startVec(place(i));
    stored->stored()->for_each_entry(i, [&](Index j, double value) {
      if (place(j) >= 0) entries.insertBack(place(j), place(i)) = value / 2;
    });
  }
  entries.finalize();
  return entries + SparseColumns(entries.transpose());
}

/// `noise` is what rounding leaves of a 0.
double top_of_pencil(SparseColumns form, SparseColumns gram, double noise) {
  // A mass may be negative definite.
  const double sign = gram.coeff(0, 0) < 0 ? -1 : 1;
  form *= sign;
  gram *= sign;
  Eigen::SimplicialLLT<SparseColumns> cholesky;
  cholesky.analyzePattern(gram - form);
  const auto factors = [&](double weight, double form_weight) {
    cholesky.factorize(weight * gram - form_weight * form);
    return cholesky.info() == Eigen::Success;
  };
  if (!factors(1, 0)) return HUGE_VAL;
  double above = -noise;
  if (!factors(above, 1)) {
    if (noise == 0 || factors(noise, 1)) return 0;
    double below = noise;
    above = noise / symbol_rounding;
    while (is_finite(above) && !factors(above, 1))
      below = std::exchange(above, above * move_growth);
    while (is_finite(above) && above > (1 + bracket_width) * below) {
      const double middle = std::sqrt(above) * std::sqrt(below);
      (factors(middle, 1) ? above : below) = middle;
    }
    if (!factors(above, 1)) return HUGE_VAL;
  }
  if (gram.rows() == 1) return form.coeff(0, 0) / gram.coeff(0, 0);
  const auto top = lanczos(
      real_map<double>(gram.rows(), [&](const VectorXd& v) -> VectorXd { return gram * v; }),
      real_map<double>(gram.rows(),
                       [&](const VectorXd& w) -> VectorXd { return cholesky.solve(w); }),
      {1, abscissa_tolerance, loose_restarts * loose_restarts});
  return top ? above - 1 / top->values[0].real() : above;
}

}  // namespace

double numerical_abscissa(const System<double>& system) {
  using Matrix = Node<double>;
  const Space& space = system.space();
  const double noise = symbol_rounding * largest(system.rates());
  const bool is_form = system.is_weak() && system.uneliminated().empty();
  if (is_form && !is_hermitian(system.mass(), system.fields())) return HUGE_VAL;
  if (is_form && space.is_box()) {
    const VectorXcd values = separable_values(
        *system.with_operator(is_symmetric(system) ? system.op() : symmetric_part(system.op())));
    if (values.size() > 0) return without_noise(values.real().maxCoeff(), noise).real();
  }
  const bool is_flat = space.dimension() < 3;
  const Index most = space.dimension() == 1 ? largest_proof_on_line
                     : is_flat              ? largest_proof_in_plane
                                            : largest_proof_in_space;
  if (system.size() > most || !system.op()->has_entries() || !system.mass()->has_entries())
    return HUGE_VAL;

  const NodePtr<double> functions = free_functions(system);
  const NodePtr<double> gram =
      Matrix::product(functions->transposed(), Matrix::product(system.mass(), functions));
  NodePtr<double> form = Matrix::product(system.tested(system.op()), functions);
  if (!is_form) {
    // Under collocation G A has few entries only if the mass is diagonal.
    const VectorXd diagonal = times(system.mass(), VectorXd::Ones(system.size()));
    const VectorXd x = probe(system.size(), 0);
    if (largest(times(system.mass(), x) - diagonal.cwiseProduct(x)) >
        product_rounding * largest(diagonal))
      return HUGE_VAL;
    form = Matrix::product(
        gram, Matrix::product(
                  diagonal_node(system.padded(system.free_part(diagonal).cwiseInverse())), form));
  }
  return top_of_pencil(free_entries(system, form), free_entries(system, gram), noise);
}

}  // namespace dqi::detail
