#pragma once

#include <dqi/operators/detail/support.hpp>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace dqi::detail {

inline constexpr int max_degree = 12;
inline constexpr Index max_cells = 2'000'000'000;

/// How the knots lie. All but `uneven` are lattices, on which operators are stencils.
enum class Spacing {
  uneven,
  uniform,
  /// Uniform, but with end cells half a step wider: the knots under evenly spaced sites of an even
  /// degree.
  wide_ends,
};

/// A point, by its cell and its distance from the cell's left knot in the mesh's units.
template <class S>
struct Position {
  Index cell;
  S offset;
};

/// Rounds towards minus infinity.
inline Index floor_quotient(Index a, Index b) {
  return a / b - (a % b < 0 ? 1 : 0);
}

/// The knots of a grid. All arithmetic on it is in differences of knots, and on a lattice in whole
/// steps, so accuracy does not depend on how far from 0 the interval lies.
template <class S>
class Mesh {
 public:
  using Points = std::shared_ptr<const std::vector<S>>;

  Mesh(const S& a, const S& b, Index cells, bool periodic, Spacing spacing = Spacing::uniform);
  /// The knots must have passed check_increasing.
  Mesh(Points knots, bool periodic, bool lattice_if_uniform = true);

  /// Where the fingerprints of uneven points start.
  static constexpr std::uint64_t open_seed = 5;
  static constexpr std::uint64_t periodic_seed = 6;

  static void check_increasing(Span<S> points, const char* what);
  /// Whether `points` are at a + i (b - a) / steps, i = first, first + stride, ..., up to rounding.
  static bool on_lattice(Span<S> points, const S& a, const S& b, Index steps, Index first = 0,
                         Index stride = 1);

  const S& a() const { return a_; }
  const S& b() const { return b_; }
  Index cells() const { return cells_; }
  bool periodic() const { return periodic_; }
  Spacing spacing() const { return spacing_; }
  bool is_lattice() const { return spacing_ != Spacing::uneven; }
  /// The step of a lattice, else 1.
  const S& unit() const { return unit_; }
  /// The interval's length in half steps of the lattice.
  Index half_steps() const { return 2 * (cells_ + widening()); }
  /// Null for a lattice that was given by its ends.
  const Points& given_knots() const { return knots_; }
  std::uint64_t key() const { return key_; }
  std::string description() const;

  /// For 0 <= i <= cells.
  S knot(Index i) const { return knots_ ? (*knots_)[i] : lattice_point(half_steps_to(i)); }
  /// Where an even degree samples a cell of a lattice.
  S cell_site(Index cell) const { return lattice_point(2 * cell + 1 + widening()); }
  S cell_site_offset(Index cell) const {
    return S(2 * cell + 1 + widening() - half_steps_to(cell)) / 2;
  }

  /// knot(to) - knot(from) in units. Beyond the ends, knots repeat or wrap round.
  S span(Index from, Index to) const {
    if (is_lattice()) return S(half_steps_to(to) - half_steps_to(from)) / 2;
    const std::vector<S>& x = *knots_;
    if (!periodic_)
      return x[std::clamp<Index>(to, 0, cells_)] - x[std::clamp<Index>(from, 0, cells_)];
    return wrapped_span(from, to);
  }

  /// The position of knot i <= cells: in the cell to its right, except for b.
  Position<S> at_knot(Index i) const {
    return i < cells_ ? Position<S>{i, S(0)} : Position<S>{i - 1, span(i - 1, i)};
  }

  /// How many periods a point lies to the right of [a, b); 0 unless periodic.
  S turns(const S& x) const;
  /// Throws for a point more than a few ulps outside. Quickest when it is in or after cell `near`.
  Position<S> locate(S x, Index near = 0) const;

 private:
  Index widening() const { return spacing_ == Spacing::wide_ends ? 1 : 0; }
  Index half_steps_to(Index i) const {
    if (periodic_) return 2 * i;
    return i <= 0 ? 0 : std::min(2 * i + widening() * (i < cells_ ? 1 : 2), half_steps());
  }
  S lattice_point(Index half_steps) const;
  S wrapped_span(Index from, Index to) const;
  void make_lattice(Spacing spacing);
  Index cell_of(const S& x, Index near) const;

  S a_;
  S b_;
  Index cells_;
  bool periodic_;
  Spacing spacing_ = Spacing::uneven;
  S unit_ = S(1);
  Points knots_;
  std::uint64_t key_ = 0;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Mesh);

}  // namespace dqi::detail
