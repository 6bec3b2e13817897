#pragma once

#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/assembly/detail/Streaming.hpp>
#include <dqi/assembly/detail/products.hpp>

namespace dqi::detail {

/// Calls visit(Q, rows) on all rows in turn. A large uneven Q is never held whole.
template <class S, class Visit>
void for_each_coefficient_block(const Sampling<S>& sampling, const Visit& visit) {
  for (Index first = 0; first < sampling.basis().size(); first += Sampling<S>::block_rows) {
    const Range rows{first, std::min(first + Sampling<S>::block_rows, sampling.basis().size())};
    if (sampling.holds_coefficients()) {
      visit(*sampling.coefficients()->stored(), rows);
    } else {
      visit(sampling.coefficient_rows(rows), rows);
    }
  }
}

template <class S>
void Streaming<S>::fit(const S* samples, S* coefficients) const {
  if (sampling.holds_coefficients()) return sampling.coefficients()->apply({samples, coefficients});
  for_each_coefficient_block(sampling, [&](const Runs<S>& q, Range rows) {
    q.apply({samples, coefficients}, rows);
  });
}

template <class S>
void Streaming<S>::weights(S* weights) const {
  std::fill_n(weights, sampling.size(), S(0));
  if (sampling.mesh().is_lattice()) {
    const auto row = SampleOperators<S>{sampling}.quadrature();
    row->stored()->for_each_entry(0, [&](Index i, const S& weight) { weights[i] = weight; });
    return;
  }
  for_each_coefficient_block(sampling, [&](const Runs<S>& q, Range rows) {
    for (Index j = rows.first; j < rows.last; ++j) {
      const S integral = sampling.basis().whole_integral(j);
      q.for_each_entry(j, [&](Index i, const S& entry) { weights[i] += integral * entry; });
    }
  });
}

template <class S>
void Streaming<S>::differentiate(const S* samples, int order, S* derivative) const {
  if (sampling.mesh().is_lattice())
    return SampleOperators<S>{sampling}.differentiation(order)->apply({samples, derivative});
  const Basis<S> lowered = sampling.basis().lowered(order);
  std::vector<S> coefficients(sampling.basis().size());
  fit(samples, coefficients.data());
  for (int k = 0; k < order; ++k) sampling.basis().lowered(k).differentiate(coefficients.data());
  for (Index i = 0; i < sampling.size(); ++i) {
    derivative[i] = lowered.value(coefficients.data(), sampling.site_position(i));
  }
}

template <class S>
void Streaming<S>::accumulate(const S* samples, S* integrals) const {
  if (sampling.mesh().is_lattice())
    return SampleOperators<S>{sampling}.cumulative()->apply({samples, integrals});
  std::vector<S> coefficients(sampling.basis().size());
  fit(samples, coefficients.data());
  RowSum<S> row;
  CompensatedSum<S> sum;
  for (Index i = 0; i < sampling.size(); ++i) {
    add_integrals_before_site(sampling, i, row);
    for (const Piece<S>& piece : row.take()) sum.add(piece.value * coefficients[piece.column]);
    integrals[i] = sum.value();
  }
}

}  // namespace dqi::detail
