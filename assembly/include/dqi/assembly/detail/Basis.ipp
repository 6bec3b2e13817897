#pragma once

#include <dqi/assembly/detail/Basis.hpp>
#include <dqi/assembly/detail/cardinal_kernel.hpp>
#include <dqi/assembly/detail/local_rows.hpp>

#include <algorithm>
#include <utility>

namespace dqi::detail {

template <class S>
Basis<S>::Basis(std::shared_ptr<const Mesh<S>> mesh, int degree)
    : mesh_(std::move(mesh)), degree_(degree) {
  if (degree < 0 || degree > max_degree) {
    fail("splines need a degree from 0 to ", max_degree, ", not ", degree);
  }
}

template <class S>
Space Basis<S>::space() const {
  return {size(),
          Space::Kind::coefficients,
          mix(mesh_->key(), static_cast<std::uint64_t>(degree_)),
          text("B-spline coefficients of degree ", degree_, " on ", mesh_->description()),
          Space::Role::either,
          one_patch({{size(), mesh_->periodic(), 0}})};
}

template <class S>
Basis<S> Basis<S>::lowered(int order) const {
  if (order < 0 || order > degree_) {
    fail("a spline of degree ", degree_, " has derivatives of order 0 to ", degree_, ", not ",
         order, order > 0 ? "; raise the degree" : "");
  }
  return {mesh_, degree_ - order};
}

template <class S>
S Basis<S>::greville(Index j) const {
  const Index base = std::min(j, mesh_->cells());
  if (degree_ == 0) return mesh_->knot(j) + mesh_->unit() * mesh_->span(j, j + 1) / 2;
  if (j == 0 && !mesh_->periodic()) return mesh_->a();
  S sum(0);
  for (Index k = j - degree_ + 1; k <= j; ++k) sum += mesh_->span(base, k);
  return mesh_->knot(base) + mesh_->unit() * sum / S(degree_);
}

template <class S>
Local<S> Basis<S>::values_on_cell(const Mesh<S>& mesh, int degree, const Position<S>& at) {
  Local<S> behind;
  Local<S> ahead;
  Local<S> values;
  values[0] = S(1);
  for (int k = 0; k < degree; ++k) {
    behind[k] = mesh.span(at.cell - k, at.cell) + at.offset;
    ahead[k] = mesh.span(at.cell, at.cell + k + 1) - at.offset;
    S carried(0);
    for (int j = 0; j <= k; ++j) {
      // Two quotients, so that each is exactly 0 or 1 at a knot.
      const S width = ahead[j] + behind[k - j];
      const S value = values[j];
      values[j] = carried + ahead[j] / width * value;
      carried = behind[k - j] / width * value;
    }
    values[k + 1] = carried;
  }
  return values;
}

template <class S>
void Basis<S>::add_values(const Position<S>& at, RowSum<S>& row) const {
  const Local<S> values = values_on_cell(*mesh_, degree_, at);
  for (int j = 0; j <= degree_; ++j) row.add(column(at.cell + j), values[j]);
}

template <class S>
Runs<S> Basis<S>::evaluation(Span<S> points) const {
  check_shape(points.size, size());
  Position<S> at{0, S(0)};
  return local_rows<S>(points.size, size(), [&](Index i, RowSum<S>& row) {
    at = mesh_->locate(points[i], at.cell);
    add_values(at, row);
  });
}

template <class S>
Runs<S> Basis<S>::derivative() const {
  const auto fill = [&](Index j, RowSum<S>& row) {
    const S factor = difference_factor(j);
    if (!is_finite(factor)) fail("the cells are too narrow for a derivative; rescale the interval");
    row.add(j, -factor);
    row.add(column(j + 1), factor);
  };
  return local_rows<S>(lowered().size(), size(), fill, mesh_->margin(degree_));
}

template <class S>
void Basis<S>::differentiate(S* coefficients) const {
  const S first = coefficients[0];
  const Index count = lowered().size();
  for (Index j = 0; j < count; ++j) {
    const S& next = j + 1 < size() ? coefficients[j + 1] : first;
    coefficients[j] = (next - coefficients[j]) * difference_factor(j);
  }
}

template <class S>
void Basis<S>::add_whole_integrals(Range splines, const S& factor, RowSum<S>& row) const {
  for (Index j = splines.first; j < splines.last;) {
    const Index alike = j > mesh_->margin(degree_) ? mesh_->cells() - mesh_->margin(1) - j : 1;
    const Index count = std::clamp<Index>(alike, 1, splines.last - j);
    row.add(column(j), factor * whole_integral(j), count);
    j += count;
  }
}

template <class S>
void Basis<S>::add_integrals(const Position<S>& from, const Position<S>& to, const S& factor,
                             RowSum<S>& row) const {
  // The share of B_j's integral left of a point is the sum there of the later B-splines of the next
  // degree.
  const auto shares = [&](const Position<S>& at) {
    Local<S> tails = values_on_cell(*mesh_, degree_ + 1, at);
    for (int k = degree_; k >= 1; --k) tails[k] += tails[k + 1];
    if (tails[0] == 0) tails[1] = S(1);
    return [tails, cell = at.cell, last = at.cell + degree_](Index j) {
      return j < cell || j > last ? S(j < cell ? 1 : 0) : tails[j - cell + 1];
    };
  };
  const auto before = shares(from);
  const auto after = shares(to);
  const auto add_parts = [&](Range splines) {
    for (Index j = splines.first; j < splines.last; ++j) {
      row.add(column(j), factor * whole_integral(j) * (after(j) - before(j)));
    }
  };
  const Index inner = from.cell + degree_ + 1;
  add_parts({from.cell, inner});
  add_whole_integrals({inner, to.cell}, factor, row);
  add_parts({std::max(inner, to.cell), to.cell + degree_ + 1});
}

template <class S>
Runs<S> Basis<S>::integrals() const {
  RowSum<S> row;
  add_whole_integrals({0, size()}, S(1), row);
  return single_row(size(), row);
}

template <class S>
Runs<S> Basis<S>::integrals(const S& from, const S& to) const {
  Position<S> start = mesh_->locate(from);
  Position<S> stop = mesh_->locate(to);
  const bool backwards = std::pair(stop.cell, stop.offset) < std::pair(start.cell, start.offset);
  if (backwards) std::swap(start, stop);
  RowSum<S> row;
  add_integrals(start, stop, S(backwards ? -1 : 1), row);
  const S periods = mesh_->turns(to) - mesh_->turns(from);
  if (periods != 0) add_whole_integrals({0, size()}, periods, row);
  return single_row(size(), row);
}

template <class S>
S Basis<S>::integral(const S* coefficients, const S& from, const S& to) const {
  if (!mesh_->is_lattice() && from == mesh_->a() && to == mesh_->b()) {
    CompensatedSum<S> sum;  // storing the row would take several times the spline's memory
    for (Index j = 0; j < size(); ++j) sum.add(whole_integral(j) * coefficients[j]);
    return sum.value();
  }
  S result(0);
  integrals(from, to).apply({coefficients, &result}, {0, 1});
  return result;
}

template <class S>
S Basis<S>::value(const S* coefficients, const Position<S>& at) const {
  const Local<S> values = values_on_cell(*mesh_, degree_, at);
  S sum(0);
  for (int j = 0; j <= degree_; ++j) {
    if (values[j] != 0) sum += values[j] * coefficients[column(at.cell + j)];
  }
  return sum;
}

template <class S>
void Basis<S>::values(const S* coefficients, Span<S> points, S* values) const {
  Position<S> at{0, S(0)};
  const auto evaluate = [&](Index i) {
    at = mesh_->locate(points[i], at.cell);
    values[i] = value(coefficients, at);
  };
  if constexpr (std::is_same_v<S, double>) {
    // Degree 0 jumps at the knots, where the kernel's rounding could pick the wrong side.
    if (degree_ > 0 && mesh_->cells() > 4 * mesh_->margin(degree_) &&
        points.size >= cardinal_batch) {
      CardinalSpline<S> spline(degree_, coefficients);
      spline.origin = mesh_->a();
      spline.cells_per_length = 1 / mesh_->unit();
      spline.shift = S(mesh_->widening()) / 2;
      spline.first_cell = S(mesh_->margin(degree_));
      spline.end_cell = S(mesh_->cells() - mesh_->margin(degree_));
      constexpr Index block = 1024;
      for (Index first = 0, count = 0; first < points.size; first += count) {
        count = points.size - first < 2 * block ? points.size - first : block;
        if (evaluate_cardinal(spline, points.data + first, values + first, count)) continue;
        for (Index i = first; i < first + count; ++i) {
          if (std::isnan(values[i])) evaluate(i);
        }
      }
      return;
    }
  }
  for (Index i = 0; i < points.size; ++i) evaluate(i);
}

}  // namespace dqi::detail
