#pragma once

#include <dqi/assembly/detail/Sampling.hpp>
#include <dqi/assembly/detail/local_rows.hpp>
#include <dqi/assembly/detail/vandermonde.hpp>

// Matrices on the samples, computed in S. On a lattice, SampleOperators runs them exactly.

namespace dqi::detail {

/// G ... G Q, with `order` factors G.
template <class S>
Runs<S> derivative_coefficients(const Sampling<S>& s, int order) {
  Runs<S> result = *s.coefficients()->stored();
  for (int k = 0; k < order; ++k)
    result = Runs<S>::product(s.basis().lowered(k).derivative(), result);
  if (!result.is_finite()) {
    fail("with cells this narrow the operator's entries overflow; rescale the interval");
  }
  return result;
}

template <class S>
Runs<S> derivative_at_sites(const Sampling<S>& s, int order) {
  const Basis<S> lowered = s.basis().lowered(order);
  const auto fill = [&](Index i, RowSum<S>& row) { lowered.add_values(s.site_position(i), row); };
  return Runs<S>::product(
      local_rows<S>(s.size(), lowered.size(), fill, s.mesh().margin(lowered.degree() + 2)),
      derivative_coefficients(s, order));
}

template <class S>
Runs<S> whole_integral(const Sampling<S>& s) {
  return Runs<S>::product(s.basis().integrals(), *s.coefficients()->stored());
}

template <class S>
void add_integrals_before_site(const Sampling<S>& s, Index i, RowSum<S>& row) {
  s.basis().add_integrals(i == 0 ? s.mesh().at_knot(0) : s.site_position(i - 1), s.site_position(i),
                          S(1), row);
}

/// Row i integrates from the site before it, or from a, to site i.
template <class S>
Runs<S> integrals_between_sites(const Sampling<S>& s) {
  const auto fill = [&](Index i, RowSum<S>& row) { add_integrals_before_site(s, i, row); };
  return Runs<S>::product(
      local_rows<S>(s.size(), s.basis().size(), fill, s.mesh().margin(s.degree() + 3)),
      *s.coefficients()->stored());
}

template <class S>
Runs<S> difference_rows(const Sampling<S>& s, int width, int order) {
  const Index widest = std::min<Index>(s.size(), max_degree + 1);
  if (width < 3 || width % 2 == 0 || width > widest) {
    fail("centred differences need an odd width from 3 to ", widest, ", not ", width);
  }
  if (order < 0 || order >= width) {
    fail("centred differences of width ", width, " give derivatives of order 0 to ", width - 1,
         ", not ", order);
  }
  const auto fill = [&](Index i, RowSum<S>& row) {
    Index first = i - width / 2;
    if (!s.mesh().periodic()) first = std::clamp<Index>(first, 0, s.size() - width);
    const Position<S> at = s.site_position(i);
    const S extent = s.site_distance(first + width - 1, at.cell) - s.site_distance(first, at.cell);
    Local<S> nodes{};
    Local<S> weights{};
    for (int k = 0; k < width; ++k) {
      nodes[k] = (s.site_distance(first + k, at.cell) - at.offset) / extent;
    }
    weights[order] = S(1);
    for (int k = 1; k <= order; ++k) weights[order] *= S(k) / (extent * s.mesh().unit());
    moments_to_weights(nodes, width, weights);
    for (int k = 0; k < width; ++k) row.add((first + k + s.size()) % s.size(), weights[k]);
  };
  return local_rows<S>(s.size(), s.size(), fill, s.mesh().margin(width));
}

}  // namespace dqi::detail
