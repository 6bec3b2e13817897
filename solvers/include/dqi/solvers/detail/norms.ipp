#pragma once

#include <dqi/solvers/detail/Bernstein.hpp>
#include <dqi/solvers/norms.hpp>

#include <map>

namespace dqi::detail {

/// Calls visit(Q, cell) on every cell that can differ from the others. Q has the rows of that cell.
template <class S, class Visit>
void for_each_distinct_cell(const Sampling<S>& sampling, const Visit& visit) {
  const Index d = sampling.degree();
  Index cells = sampling.mesh().cells();
  // A lattice is symmetric, and its cells repeat once they are clear of the end.
  if (sampling.mesh().is_lattice())
    cells = std::min((cells + 1) / 2, sampling.mesh().margin(2 * d + 2));
  for (Index first = 0; first < cells; first += Sampling<S>::block_rows) {
    const Index last = std::min(first + Sampling<S>::block_rows, cells);
    const bool wraps = last + d > sampling.basis().size();
    const auto q = sampling.holds_coefficients() || wraps
                       ? sampling.coefficients()
                       : Node<S>::store(sampling.coefficient_rows({first, last + d}));
    for (Index cell = first; cell < last; ++cell) visit(*q->stored(), cell);
  }
}

template <class S>
S row_sum(const Runs<S>& matrix, Index row) {
  S sum(0);
  matrix.for_each_entry(row, [&](Index, const S& value) { sum += magnitude(value); });
  return sum;
}

template <class S>
S largest_row_sum_on_cell(const Basis<S>& basis, const Runs<S>& q, Index cell) {
  S largest(0);
  for (int j = 0; j <= basis.degree(); ++j) {
    largest = std::max(largest, row_sum(q, basis.column(cell + j)));
  }
  return largest;
}

template <class S>
std::vector<Bernstein<S>> fundamental_pieces(const Basis<S>& basis, const Runs<S>& q, Index cell) {
  std::map<Index, Local<S>> columns;
  for (int j = 0; j <= basis.degree(); ++j) {
    q.for_each_entry(basis.column(cell + j),
                     [&](Index i, const S& value) { columns[i][j] = value; });
  }
  std::vector<Bernstein<S>> pieces;
  pieces.reserve(columns.size());
  for (const auto& column : columns)
    pieces.push_back(Bernstein<S>::piece(basis, cell, column.second));
  return pieces;
}

/// Raises `norm` to the largest value on this cell.
template <class S>
void maximise_on_cell(const Basis<S>& basis, const Runs<S>& q, Index cell, Norm<S>& norm) {
  const int d = basis.degree();
  const std::vector<Bernstein<S>> pieces = fundamental_pieces(basis, q, cell);
  Local<S> hull{};
  for (const Bernstein<S>& piece : pieces) {
    for (int j = 0; j <= d; ++j) hull[j] += magnitude(piece.c[j]);
  }
  if (*std::max_element(hull.begin(), hull.end()) <= norm.value) return;

  // Between the sign changes of the fundamental functions, the Lebesgue function is a polynomial.
  std::vector<S> breaks{S(0), S(1)};
  for (const Bernstein<S>& piece : pieces) {
    for (const S& t : piece.sign_changes()) breaks.push_back(t);
  }
  std::sort(breaks.begin(), breaks.end());
  for (Index k = 1; k < length(breaks); ++k) {
    Bernstein<S> sum{d};
    for (const Bernstein<S>& piece : pieces) {
      sum.add(S(piece((breaks[k - 1] + breaks[k]) / 2) < 0 ? -1 : 1), piece);
    }
    std::vector<S> points = sum.turning_points();
    points.insert(points.begin(), breaks[k - 1]);
    points.push_back(breaks[k]);
    for (const S& t : points) {
      if (t < breaks[k - 1] || t > breaks[k] || sum(t) <= norm.value * (1 + 8 * epsilon<S>()))
        continue;
      norm.value = sum(t);
      norm.location = point_in_cell(basis.mesh(), cell, t);
    }
  }
}

template <class S>
Norm<S> Lebesgue<S>::maximum(const Sampling<S>& sampling) {
  static_assert(!is_exact<S>, "the norm is irrational: use a floating-point scalar");
  Norm<S> norm{S(0), sampling.mesh().a(), S(0)};
  for_each_distinct_cell(sampling, [&](const Runs<S>& q, Index cell) {
    const S bound = largest_row_sum_on_cell(sampling.basis(), q, cell);
    norm.row_sum_bound = std::max(norm.row_sum_bound, bound);
    if (bound > norm.value) maximise_on_cell(sampling.basis(), q, cell, norm);
  });
  return norm;
}

template <class S>
S Lebesgue<S>::row_sum_bound(const Sampling<S>& sampling) {
  S bound(0);
  for_each_distinct_cell(sampling, [&](const Runs<S>& q, Index cell) {
    bound = std::max(bound, largest_row_sum_on_cell(sampling.basis(), q, cell));
  });
  return bound;
}

template <class S>
void Lebesgue<S>::values(const Sampling<S>& sampling, Span<S> points, S* values) {
  const auto resampling = SampleOperators<S>{sampling}.differentiation(0, points);
  for (Index i = 0; i < points.size; ++i) values[i] = row_sum(*resampling->stored(), i);
}

}  // namespace dqi::detail
