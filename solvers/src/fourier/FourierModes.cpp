#include "FourierModes.hpp"

#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// The eigenvalues of a circulant matrix for its first `count` modes. Empty for any other matrix.
template <class S>
VectorXcd circulant_symbol(const NodePtr<S>& factor, Index n, Index count) {
  if (!factor->stored() || factor->rows() != n || factor->cols() != n) return {};
  const Runs<S>& matrix = *factor->stored();
  Vector<S> stencil = Vector<S>::Zero(n);
  std::vector<Index> offsets;
  matrix.for_each_entry(0,
                        [&](Index j, const S& value) { stencil[offsets.emplace_back(j)] = value; });
  const double size = stencil.cwiseAbs().sum();
  for (const Run<S>& run : matrix.runs()) {
    for (Index i = run.first; i < (run.is_stencil() ? run.first + 1 : run.end()); ++i) {
      double misfit = 0;
      Index shared = 0;
      matrix.for_each_entry(i, [&](Index j, const S& value) {
        misfit += std::abs(value - stencil[(j - i + n) % n]);
        shared += stencil[(j - i + n) % n] != 0 ? 1 : 0;
      });
      if (!(misfit <= stencil_rounding * size) || shared != length(offsets)) return {};
    }
  }

  // Summing exp(i angle) - 1, and the row's own sum apart, keeps the digits of the slow modes.
  VectorXcd turns(n);
  for (Index k = 0; 2 * k <= n; ++k) {
    const double half = pi * static_cast<double>(k) / static_cast<double>(n);
    turns[k] = {-2 * std::pow(std::sin(half), 2), 2 * k == n ? 0 : std::sin(2 * half)};
    turns[(n - k) % n] = std::conj(turns[k]);
  }
  const auto cleaned = [](Complex sum, double terms) {
    const auto part = [&](double x) { return std::abs(x) <= stencil_rounding * terms ? 0 : x; };
    return Complex(part(sum.real()), part(sum.imag()));
  };
  VectorXcd symbol = VectorXcd::Constant(count, cleaned(stencil.sum(), size));
  for (Index k = 0; k < count; ++k) {
    CompensatedSum<Complex> sum;
    double terms = 0;
    for (const Index j : offsets) {
      const Complex term = stencil[j] * turns[j * k % n];
      sum.add(term);
      terms += std::abs(term.real()) + std::abs(term.imag());
    }
    symbol[k] += cleaned(sum.value(), terms);
  }
  return symbol;
}

/// The same on a box, one field after another.
template <class S>
VectorXcd symbol_on(const NodePtr<S>& matrix, const Space& space, const std::vector<Index>& shape) {
  const std::vector<Index> sizes = space.sizes();
  const Index sites = space.sites();
  const Terms<S> terms = terms_of(matrix, sizes);
  if (!terms) return {};
  const Index count = sites / sizes[0] * shape[0];
  VectorXcd sum = VectorXcd::Zero(space.components() * count);
  for (const Term<S>& term : *terms) {
    VectorXcd product = VectorXcd::Constant(1, term.scale);
    for (std::size_t a = 0; a < sizes.size(); ++a) {
      const VectorXcd own = circulant_symbol(term.factors[a], sizes[a], shape[a]);
      if (own.size() == 0) return {};
      product = MatrixXcd(product.lazyProduct(own.transpose())).reshaped();
    }
    if (product.isZero(0)) continue;
    if (term.row != term.column || term.row % sites != 0) return {};
    sum.segment(term.row / sites * count, count) += product;
  }
  return sum;
}

}  // namespace

template <class S>
std::optional<FourierModes<S>> fourier_modes(const System<S>& system) {
  const Space& space = system.space();
  Index sites = 1;
  for (const SiteAxis& axis : space.axes()) sites *= axis.periodic ? axis.size : 0;
  if (sites * space.components() != space.size || space.has_unequal_fields() ||
      system.value_count() > 0 || !FourierTransform<S>::is_fast(space.sizes()))
    return {};
  FourierModes<S> modes{{space.sizes(), space.components()}, {}, {}, sites};
  const VectorXcd op = symbol_on(system.op(), space, modes.transform.shape());
  if (op.size() == 0) return {};
  const VectorXcd mass = symbol_on(system.mass(), space, modes.transform.shape());
  if (mass.size() == 0) return {};
  const Index count = mass.size() / space.components();
  modes.gains.resize(mass.size());
  for (Index first = 0; first < mass.size(); first += count) {
    const auto own = mass.segment(first, count);
    // The reciprocal squares its argument, which must neither overflow nor underflow.
    const double unit = 1 / (largest(own.real()) + largest(own.imag()));
    const Eigen::ArrayXd squares = (unit * own).cwiseAbs2();
    if (!(std::sqrt(squares.minCoeff()) * widest_mass_symbol > 1)) return {};
    modes.gains.segment(first, count) = (unit * own).conjugate().array() * (unit / squares);
  }
  modes.rates = op.array() * modes.gains;
  modes.gains *= 1 / static_cast<double>(sites);
  return modes.rates.allFinite() ? std::optional(std::move(modes)) : std::nullopt;
}

template std::optional<FourierModes<double>> fourier_modes(const System<double>&);
template std::optional<FourierModes<Complex>> fourier_modes(const System<Complex>&);

}  // namespace dqi::detail
