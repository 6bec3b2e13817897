#pragma once

#include <dqi/operators/Operator.hpp>

#include <algorithm>
#include <complex>
#include <map>

namespace dqi {
namespace detail {

/// A row's entries by their offset from the diagonal, the shorter way round. In a system whose
/// components have `sites` entries each, only the entries in the columns of one component.
template <class S>
std::map<Index, S> stencil_at(const Runs<S>& matrix, Index row, Index sites, Index component = 0) {
  std::map<Index, S> stencil;
  matrix.for_each_entry(row, [&](Index column, const S& value) {
    if (column / sites != component) return;
    stencil[(column - row % sites + sites + sites / 2) % sites - sites / 2] = value;
  });
  return stencil;
}

/// Whether every row is row 0 moved round, to rounding.
template <class S>
bool is_circulant(const Runs<S>& matrix) {
  const std::map<Index, S> first = stencil_at(matrix, 0, matrix.cols());
  Real<S> size(0);
  for (const auto& entry : first) size += magnitude(entry.second);
  for (const Run<S>& run : matrix.runs()) {
    for (Index row = run.first; row < (run.is_stencil() ? run.first + 1 : run.end()); ++row) {
      std::map<Index, S> difference = stencil_at(matrix, row, matrix.cols());
      for (const auto& [offset, value] : first) difference[offset] -= value;
      for (const auto& entry : difference) {
        if (!(magnitude(entry.second) <= 16 * epsilon<S>() * size)) return false;
      }
    }
  }
  return true;
}

/// exp(i angle) - 1, without cancellation.
template <class R>
std::complex<R> turn_by(const R& angle) {
  using std::sin;
  return {-2 * sin(angle / 2) * sin(angle / 2), sin(angle)};
}

/// The symbol of a stencil on the wave for which turn_at(offset) is exp(i offset theta) - 1.
/// Summing those, and the stencil's own sum apart, keeps the digits of the slow waves. A part that
/// is only the rounding of its terms comes out as 0.
template <class S, class Turn, class R = Real<S>>
std::complex<R> symbol_by_turns(const std::map<Index, S>& stencil, const Turn& turn_at) {
  const auto sum_with = [&](const auto& factor_at) {
    CompensatedSum<R> real;
    CompensatedSum<R> imaginary;
    R rounding(0);
    for (const auto& [offset, value] : stencil) {
      const std::complex<R> term = value * factor_at(offset);
      real.add(term.real());
      imaginary.add(term.imag());
      rounding += 4 * epsilon<R>() * (magnitude(term.real()) + magnitude(term.imag()));
    }
    const auto cleaned = [&](const R& x) { return magnitude(x) <= rounding ? R(0) : x; };
    return std::complex<R>(cleaned(real.value()), cleaned(imaginary.value()));
  };
  return sum_with([](Index) { return std::complex<R>(1); }) + sum_with(turn_at);
}

template <class S>
std::complex<S> stencil_symbol(const std::map<Index, S>& stencil, const S& theta) {
  return symbol_by_turns(stencil, [&](Index offset) { return turn_by(S(S(offset) * theta)); });
}

}  // namespace detail

/// The factor by which an operator multiplies the wave exp(i j theta), where theta = k h.
///
/// For a first derivative it is i times the modified wavenumber. The operator must be circulant, or
/// have one stencil away from its ends, as those with constant coefficients on uniform grids do.
template <class S>
std::complex<S> symbol(const Operator<S>& op, const detail::NonDeduced<S>& theta) {
  if (!detail::is_finite(theta)) detail::fail("theta must be finite, not ", theta);
  if (op.rows() == op.cols() && op.rows() > 0 && !op.signature().domain.is_box()) {
    const auto node = detail::Node<S>::multiplied_out(op.node());
    const detail::Runs<S>& matrix = *node->stored();
    const Index middle = op.rows() / 2;
    const auto bands = std::count_if(matrix.runs().begin(), matrix.runs().end(),
                                     [](const detail::Run<S>& run) { return run.is_band(); });
    if (detail::is_circulant(matrix) || (bands == 1 && matrix.run_at(middle).is_stencil())) {
      return detail::stencil_symbol(detail::stencil_at(matrix, middle, matrix.cols()), theta);
    }
  }
  detail::fail("a symbol needs a square operator on one axis whose interior rows are all the same ",
               "stencil; use constant coefficients on a uniform periodic grid");
}

}  // namespace dqi
