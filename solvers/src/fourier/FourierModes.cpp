#include "FourierModes.hpp"

#include "thresholds.hpp"

#include <dqi/solvers/symbol.hpp>

namespace dqi::detail {
namespace {

/// The eigenvalues of a circulant matrix for its first `count` modes. Empty for any other matrix.
template <class S>
VectorXcd circulant_symbol(const NodePtr<S>& factor, Index n, Index count) {
  if (!factor->stored() || factor->rows() != n || factor->cols() != n) return {};
  const std::map<Index, S> stencil = stencil_at(*factor->stored(), 0, n);
  Complex row_sum = 0;
  double size = 0;
  for (const auto& [offset, value] : stencil) {
    row_sum += value;
    size += std::abs(value);
  }
  for (const Run<S>& run : factor->stored()->runs()) {
    for (Index i = run.first; i < (run.is_stencil() ? run.first + 1 : run.end()); ++i) {
      std::map<Index, S> misfits = stencil_at(*factor->stored(), i, n);
      for (const auto& [offset, value] : stencil) misfits[offset] -= value;
      for (const auto& [offset, misfit] : misfits) {
        if (!(std::abs(misfit) <= stencil_rounding * size)) return {};
      }
    }
  }

  // Summing exp(i angle) - 1, and the row's own sum apart, keeps the digits of the slow modes.
  std::vector<Complex> turns(n);
  for (Index k = 0; 2 * k <= n; ++k) {
    const double half = pi * static_cast<double>(k) / static_cast<double>(n);
    turns[k] = {-2 * std::pow(std::sin(half), 2), 2 * k == n ? 0 : std::sin(2 * half)};
    turns[(n - k) % n] = std::conj(turns[k]);
  }
  const auto cleaned = [](Complex sum, double terms) {
    const auto part = [&](double x) { return std::abs(x) <= stencil_rounding * terms ? 0 : x; };
    return Complex(part(sum.real()), part(sum.imag()));
  };
  return tabulated(count, [&](Index k) {
    CompensatedSum<Complex> sum;
    double terms = 0;
    for (const auto& [offset, value] : stencil) {
      const Complex term = value * turns[(offset + n) * k % n];
      sum.add(term);
      terms += std::abs(term.real()) + std::abs(term.imag());
    }
    return cleaned(row_sum, size) + cleaned(sum.value(), terms);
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
