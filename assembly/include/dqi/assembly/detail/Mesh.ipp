#pragma once

#include <dqi/assembly/detail/Mesh.hpp>
#include <dqi/operators/detail/Space.hpp>

#include <algorithm>
#include <cstring>
#include <utility>

namespace dqi::detail {

template <class S>
std::uint64_t fingerprint(std::uint64_t key, Span<S> points) {
  for (const S& point : points) {
    const double rounded = static_cast<double>(point) + 0.0;  // -0 becomes 0
    std::uint64_t bits = 0;
    std::memcpy(&bits, &rounded, sizeof bits);
    key = mix(key, bits);
  }
  return key;
}

/// A key that all lattices with these points share.
template <class S>
std::uint64_t lattice_key(const S& a, const S& b, Index steps, int grading, bool periodic) {
  // Stored operators hold these keys, so those of a grading of 1 must stay as they are.
  std::uint64_t key = mix(periodic ? 3 : 4, static_cast<std::uint64_t>(2 * steps));
  if (grading > 1) key = mix(key, static_cast<std::uint64_t>(grading));
  return fingerprint(fingerprint(key, Span<S>{&a, 1}), Span<S>{&b, 1});
}

template <class S>
Mesh<S>::Mesh(const S& a, const S& b, Index cells, bool periodic, Spacing spacing, int grading)
    : a_(a), b_(b), cells_(cells), periodic_(periodic), grading_(grading) {
  if (!is_finite(a) || !is_finite(b) || !(a < b)) {
    fail("an interval needs finite ends a < b, not [", a, ", ", b, "]");
  }
  if (!is_finite(S(b - a))) fail("the length of [", a, ", ", b, "] overflows; rescale it");
  if (cells < 1 || cells > max_cells) fail("a grid needs 1 to ", max_cells, " cells, not ", cells);
  make_lattice(spacing);
  const S least = S(4 * grading) * epsilon<S>() * std::max(magnitude(a), magnitude(b));
  if (!is_exact<S> && (unit_ <= least || unit_ < S(std::numeric_limits<S>::min()))) {
    fail(cells, " cells on [", a, ", ", b, "] are too narrow for the scalar type to tell their ",
         "ends apart; use fewer cells, a wider type, or an interval shifted towards 0");
  }
}

template <class S>
Mesh<S>::Mesh(Points knots, bool periodic, bool lattice_if_uniform)
    : a_(knots->front()),
      b_(knots->back()),
      cells_(length(*knots) - 1),
      periodic_(periodic),
      knots_(std::move(knots)) {
  if (lattice_if_uniform && on_lattice(span_of(*knots_), a_, b_, cells_)) {
    make_lattice(Spacing::uniform);
  } else {
    key_ = fingerprint(periodic ? periodic_seed : open_seed, span_of(*knots_));
  }
}

template <class S>
void Mesh<S>::make_lattice(Spacing spacing) {
  spacing_ = spacing;
  unit_ = (b_ - a_) / S(steps());
  key_ =
      mix(lattice_key(a_, b_, steps(), grading_, periodic_), static_cast<std::uint64_t>(spacing));
}

template <class S>
void Mesh<S>::check_increasing(Span<S> points, const char* what) {
  if (points.size < 2 || points.size > max_cells) {
    fail("there must be 2 to ", max_cells, " ", what, ", not ", points.size);
  }
  check_finite(points, what);
  const S least = is_exact<S> ? S(0) : S(std::numeric_limits<S>::min());
  for (Index i = 1; i < points.size; ++i) {
    if (points[i] - points[i - 1] > least) continue;
    fail(what, points[i] > points[i - 1] ? " are too close for the scalar type" : " must increase",
         ": entry ", i, " (counted from 0) is ", points[i], ", after ", points[i - 1]);
  }
  if (!is_finite(S(points[points.size - 1] - points[0]))) {
    fail("the range of the ", what, " overflows; rescale them");
  }
}

template <class S>
bool Mesh<S>::on_lattice(Span<S> points, const S& a, const S& b, Index steps, Index first,
                         Index stride) {
  const S step = (b - a) / S(steps);
  for (Index i = 0; i < points.size; ++i) {
    // Rounding a point, the ends, and a product i * h each leave an error; nothing else may.
    const S distance = points[i] - a;
    const S rounding = epsilon<S>() * (magnitude(a) + 3 * distance);
    const S error = magnitude(S(distance - S(first + i * stride) * step));
    if (error > rounding || 64 * error > step) return false;
  }
  return is_exact<S> || S(stride) * step > 4 * epsilon<S>() * std::max(magnitude(a), magnitude(b));
}

template <class S>
std::string Mesh<S>::description() const {
  if (grading_ > 1)
    return text(cells_, " cells of [", a_, ", ", b_, "], end-graded for degree ", grading_);
  return text(cells_, spacing_ == Spacing::uniform ? " uniform" : " uneven",
              periodic_ ? " periodic" : "", " cells of [", a_, ", ", b_, "]");
}

template <class S>
S Mesh<S>::lattice_point(Index ticks) const {
  if (ticks == this->ticks()) return b_;
  // With a wider type, points such as 0.3 come out as the nearest number.
  using Wide = std::conditional_t<std::is_floating_point_v<S>, long double, S>;
  const Wide scaled = (Wide(b_) - Wide(a_)) * Wide(ticks);
  if (!is_finite(scaled)) return a_ + unit_ / S(2 * grading_) * S(ticks);
  return static_cast<S>(Wide(a_) + scaled / Wide(this->ticks()));
}

template <class S>
S Mesh<S>::wrapped_span(Index from, Index to) const {
  if (from > to) return -wrapped_span(to, from);
  const Index first_turn = floor_quotient(from, cells_);
  const Index last_turn = floor_quotient(to, cells_);
  const S& start = (*knots_)[from - first_turn * cells_];
  const S& stop = (*knots_)[to - last_turn * cells_];
  if (first_turn == last_turn) return stop - start;
  return (b_ - start) + S(last_turn - first_turn - 1) * (b_ - a_) + (stop - a_);
}

template <class S>
S Mesh<S>::turns(const S& x) const {
  if (!periodic_ || (a_ <= x && x < b_)) return S(0);
  const S periods = (x - a_) / (b_ - a_);
  if constexpr (is_exact<S>) {
    const S truncated = S(numerator(periods) / denominator(periods));
    return truncated > periods ? S(truncated - 1) : truncated;
  } else {
    using std::floor;
    return floor(periods);
  }
}

template <class S>
Position<S> Mesh<S>::locate(S x, Index near) const {
  if (!(a_ <= x && x < b_)) {
    const S slack = 8 * epsilon<S>() * std::max(magnitude(a_), magnitude(b_));
    if (periodic_ && is_finite(S(x - a_))) {
      x = x == b_ ? a_ : S(x - turns(x) * (b_ - a_));
    } else if (!(a_ - x <= slack && x - b_ <= slack)) {
      fail("the point ", x, " is outside the interval [", a_, ", ", b_, "]");
    }
    if (x <= a_) return at_knot(0);
    if (x >= b_) return at_knot(cells_);
  }
  const Index cell = cell_of(x, near);
  if (!is_lattice()) return {cell, x - knot(cell)};
  // The grid's own sites land exactly on their places, so that their rows form a stencil.
  if (x == cell_site(cell)) return {cell, cell_site_offset(cell)};
  return {cell, std::min(S((x - knot(cell)) / unit_), span(cell, cell + 1))};
}

/// For a <= x < b. Arithmetic only guesses; comparisons with the knots decide.
template <class S>
Index Mesh<S>::cell_of(const S& x, Index near) const {
  if (is_lattice()) {
    Index cell = static_cast<Index>(static_cast<double>(S((x - a_) / unit_))) + grading_ / 2;
    cell = std::min(cell, cells_ - 1);
    while (x < knot(cell)) --cell;
    while (x >= knot(cell + 1)) ++cell;
    return cell;
  }
  const std::vector<S>& knots = *knots_;
  for (Index cell = near; cell < std::min(near + 2, cells_); ++cell) {
    if (knots[cell] <= x && x < knots[cell + 1]) return cell;
  }
  return std::upper_bound(knots.begin(), knots.end(), x) - knots.begin() - 1;
}

}  // namespace dqi::detail
