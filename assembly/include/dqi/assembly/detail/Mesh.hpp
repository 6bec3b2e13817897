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
  /// Uniform, but for cells of 1/g, 2/g, ... steps from each end, where g is the mesh's grading.
  graded_ends,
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

  /// A grading above 1 goes with Spacing::graded_ends, and must be less than the number of cells.
  Mesh(const S& a, const S& b, Index cells, bool periodic, Spacing spacing = Spacing::uniform,
       int grading = 1);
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
  int grading() const { return grading_; }
  /// Rows that look `reach` cells to each side are shifts of one another once they lie this far
  /// from both ends. On an uneven mesh none does.
  Index margin(Index reach) const { return is_lattice() ? reach + grading_ - 1 : 2 * max_cells; }
  /// The step of a lattice, else 1.
  const S& unit() const { return unit_; }
  /// How many more steps a lattice is long than it has cells. Grading makes it negative.
  Index widening() const { return spacing_ == Spacing::wide_ends ? 1 : 1 - grading_; }
  Index steps() const { return cells_ + widening(); }
  /// Null for a lattice that was given by its ends.
  const Points& given_knots() const { return knots_; }
  std::uint64_t key() const { return key_; }
  std::string description() const;

  /// For 0 <= i <= cells.
  S knot(Index i) const { return knots_ ? (*knots_)[i] : lattice_point(ticks_to(i)); }
  /// Where an even degree samples a cell of a lattice.
  S cell_site(Index cell) const { return lattice_point(ticks_to_site(cell)); }
  S cell_site_offset(Index cell) const {
    return S(ticks_to_site(cell) - ticks_to(cell)) / S(2 * grading_);
  }

  /// knot(to) - knot(from) in units. Beyond the ends, knots repeat or wrap round.
  S span(Index from, Index to) const {
    if (is_lattice()) return S(ticks_to(to) - ticks_to(from)) / S(2 * grading_);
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
  // A lattice's knots and sites lie at whole ticks, of which a step has twice the grading.
  Index ticks() const { return 2 * steps() * grading_; }
  Index ticks_to(Index i) const {
    if (periodic_) return 2 * i;
    if (i <= 0 || i >= cells_) return i <= 0 ? 0 : ticks();
    if (grading_ == 1) return 2 * i + widening();
    // Knot i is the mean of g knots of a uniform grid, up to the i-th, whose end knots repeat.
    const auto twice_sum_to = [](Index k) { return k > 0 ? k * (k + 1) : 0; };
    return twice_sum_to(i) - twice_sum_to(i - grading_) - twice_sum_to(i - steps());
  }
  Index ticks_to_site(Index cell) const {
    return grading_ == 1 ? 2 * cell + 1 + widening() : (ticks_to(cell) + ticks_to(cell + 1)) / 2;
  }
  S lattice_point(Index ticks) const;
  S wrapped_span(Index from, Index to) const;
  void make_lattice(Spacing spacing);
  Index cell_of(const S& x, Index near) const;

  S a_;
  S b_;
  Index cells_;
  bool periodic_;
  Spacing spacing_ = Spacing::uneven;
  int grading_ = 1;
  S unit_ = S(1);
  Points knots_;
  std::uint64_t key_ = 0;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Mesh);

}  // namespace dqi::detail
