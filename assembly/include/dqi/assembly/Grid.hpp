#pragma once

#include <dqi/assembly/detail/Mesh.hpp>
#include <dqi/operators/detail/dense.hpp>

#include <memory>
#include <ostream>
#include <utility>

namespace dqi {

/// Knots a = x_0 < ... < x_n = b that cut an interval into n cells.
///
/// A uniform or end-graded grid takes O(1) memory, and its operators are stencils. On a periodic
/// grid b is the same point as a, and any finite point may be evaluated. Immutable and cheap to
/// copy.
template <class S>
class Grid {
 public:
  /// Throws unless a < b are finite and the cells, at most 2e9, are wider than 4 ulps of the ends.
  static Grid uniform(const S& a, const S& b, Index cells) {
    return Grid(std::make_shared<detail::Mesh<S>>(a, b, cells, false));
  }

  /// Uniform but for the cells at each end, which are 1/d, 2/d, ... times as wide for the degree d.
  /// Operators of that degree are then about as accurate at the ends as inside, and collocation is
  /// stable. They are still exact stencils. With d cells or fewer, all are equal.
  static Grid end_graded(const S& a, const S& b, Index cells, int degree) {
    if (degree < 1 || degree > detail::max_degree)
      detail::fail("a grid is graded for a degree from 1 to ", detail::max_degree, ", not ",
                   degree);
    if (degree == 1 || cells <= degree) return uniform(a, b, cells);
    return Grid(std::make_shared<detail::Mesh<S>>(a, b, cells, false, detail::Spacing::graded_ends,
                                                  degree));
  }

  /// Uniform, with period b - a.
  static Grid periodic(const S& a, const S& b, Index cells) {
    return Grid(std::make_shared<detail::Mesh<S>>(a, b, cells, true));
  }

  /// From two or more increasing knots. Knots that are uniform up to the rounding of the scalar
  /// type make a uniform grid; any others are taken as they are.
  static Grid from_knots(const VectorView<S>& knots) { return with_knots(knots, false); }

  /// A periodic grid from knots, which include both a and b.
  static Grid periodic_from_knots(const VectorView<S>& knots) { return with_knots(knots, true); }

  /// For dqi's own use.
  explicit Grid(std::shared_ptr<const detail::Mesh<S>> mesh) : mesh_(std::move(mesh)) {}

  /// The left end.
  S a() const { return mesh_->a(); }
  /// The right end.
  S b() const { return mesh_->b(); }
  /// The number of cells, n.
  Index cells() const { return mesh_->cells(); }
  /// Whether the cells are equal.
  bool is_uniform() const { return mesh_->spacing() == detail::Spacing::uniform; }
  /// The degree that its ends are graded for, or 1 if they are not.
  int end_grading() const { return mesh_->grading(); }
  /// Whether b is the same point as a.
  bool is_periodic() const { return mesh_->periodic(); }

  /// Knot x_i, for 0 <= i <= n.
  S knot(Index i) const {
    if (i < 0 || i > cells())
      detail::fail("there is no knot ", i, "; they run from 0 to ", cells());
    return mesh_->knot(i);
  }
  /// The cell that holds x; a knot belongs to the cell on its right, and b to the last.
  Index cell_of(const S& x) const { return mesh_->locate(x).cell; }

  /// All n + 1 knots. The first is exactly a and the last exactly b.
  Vector<S> knots() const {
    return detail::filled<S>(cells() + 1, [&](S* x) {
      for (Index i = 0; i <= cells(); ++i) x[i] = mesh_->knot(i);
    });
  }

  /// For dqi's own use.
  const std::shared_ptr<const detail::Mesh<S>>& mesh() const { return mesh_; }

 private:
  static Grid with_knots(const VectorView<S>& knots, bool periodic) {
    detail::Mesh<S>::check_increasing(detail::span_of(knots), "knots");
    return Grid(std::make_shared<detail::Mesh<S>>(
        std::make_shared<std::vector<S>>(knots.data(), knots.data() + knots.size()), periodic));
  }

  std::shared_ptr<const detail::Mesh<S>> mesh_;
};

/// Describes it in words.
template <class S>
std::ostream& operator<<(std::ostream& out, const Grid<S>& grid) {
  return out << grid.mesh()->description();
}

}  // namespace dqi
