#include "FourierModes.hpp"

#include <dqi/solvers/symbol.hpp>

namespace dqi::detail {
namespace {

/// A mass whose symbol varies by more leaves no digit in some modes, and counts as singular.
constexpr double widest_mass_symbol = 1e12;

/// The eigenvalues of a circulant matrix for its first `count` modes. Empty for any other matrix.
template <class S>
VectorXcd circulant_symbol(const NodePtr<S>& factor, Index n, Index count) {
  if (!factor->stored() || factor->rows() != n || factor->cols() != n ||
      !is_circulant(*factor->stored()))
    return {};
  const std::map<Index, S> stencil = stencil_at(*factor->stored(), 0, n);
  // Each angle is taken within half a turn, and the half turn itself is exact.
  std::vector<Complex> turns(n);
  for (Index k = 0; 2 * k <= n; ++k) {
    turns[k] = 2 * k == n ? -2 : turn_by(2 * pi * static_cast<double>(k) / static_cast<double>(n));
    turns[(n - k) % n] = std::conj(turns[k]);
  }
  return tabulated(count, [&](Index k) {
    return symbol_by_turns(stencil, [&](Index offset) { return turns[(offset + n) * k % n]; });
  });
}

/// The eigenvalues of a matrix on a box, one field after another. Empty unless it is circulant
/// along every axis, and couples no fields.
template <class S>
VectorXcd symbol_on(const NodePtr<S>& matrix, const Space& space, const std::vector<Index>& shape) {
  const std::vector<Index> sizes = space.sizes();
  const Index sites = space.sites();
  const Terms<S> terms = terms_of(matrix, sizes);
  if (!terms) return {};
  const Index count = sites / sizes[0] * shape[0];
  VectorXcd sum = constant<Complex>(space.components() * count, 0);
  for (const Term<S>& term : *terms) {
    VectorXcd product = constant<Complex>(1, term.scale);
    for (std::size_t a = 0; a < sizes.size(); ++a) {
      const VectorXcd own = circulant_symbol(term.factors[a], sizes[a], shape[a]);
      if (own.size() == 0) return {};
      VectorXcd outer = fresh<Complex>(product.size() * own.size());
      multiply_into<Complex>(product, {own, Form::transposed}, outer.data(), product.size());
      product = std::move(outer);
    }
    if (std::all_of(product.data(), product.data() + count, is_zero<Complex>)) continue;
    if (term.row != term.column || term.row % sites != 0) return {};
    for (Index k = 0; k < count; ++k) sum[term.row / sites * count + k] += product[k];
  }
  return sum;
}

}  // namespace

template <class S>
std::optional<FourierModes> fourier_modes(const System<S>& system) {
  const Space& space = system.space();
  Index sites = 1;
  for (const SiteAxis& axis : space.axes()) sites *= axis.periodic ? axis.size : 0;
  if (sites * space.components() != space.size || space.has_unequal_fields() ||
      system.value_count() > 0 || !FourierTransform::is_fast(space.sizes()))
    return {};
  FourierModes modes{
      {space.sizes(), space.components(), parts_of<S>}, {}, {}, static_cast<double>(sites)};
  modes.rates = symbol_on(system.op(), space, modes.transform.shape());
  if (modes.rates.size() == 0) return {};
  modes.gains = symbol_on(system.mass(), space, modes.transform.shape());
  const Index count = modes.gains.size() / space.components();
  for (Index first = 0; first < modes.gains.size(); first += count) {
    // The reciprocal squares its argument, which must neither overflow nor underflow.
    const double unit =
        1 / largest(Span<double>{reinterpret_cast<double*>(&modes.gains[first]), 2 * count});
    for (Index k = first; k < first + count; ++k) {
      const Complex mass = unit * modes.gains[k];
      const Complex gain = std::conj(mass) * (unit / std::norm(mass));
      modes.rates[k] *= gain;
      modes.gains[k] = gain / modes.sites;
      if (!(std::norm(mass * widest_mass_symbol) > 1) || !is_finite(modes.rates[k])) return {};
    }
  }
  return count > 0 ? std::optional(std::move(modes)) : std::nullopt;
}

DQI_FOR_SOLVER_FUNCTION(fourier_modes);

}  // namespace dqi::detail
