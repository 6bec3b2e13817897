#pragma once

#include <dqi/assembly/Domain.hpp>
#include <dqi/solvers/Condition.hpp>

// Conditions and boundary terms on a part of the boundary that a predicate has selected. `grid` is
// the Domain or the box that it came from.

namespace dqi {
namespace detail {

/// The rows that pick a boundary's sites.
Operator<double> boundary_rows(const BoundaryPart& boundary);

/// Points on a boundary, and the matrix from a function's values there to the samples, at the
/// boundary's sites, of its projection.
std::pair<Cloud, Operator<double>> boundary_projection(const BoundaryPart& boundary);

void check_boundary(const Domain& domain, const BoundaryPart& boundary);
template <int Dim>
void check_boundary(const TensorGrid<double, Dim>& box, const BoundaryPart& boundary) {
  check_boundary(box.partial(0, 0).signature().domain, boundary);
}

}  // namespace detail

/// u = g at the boundary's sites. g is a number, or a function of the coordinates and perhaps t.
template <class Grid, class Data>
Condition dirichlet(const Grid& grid, const Boundary& part, const Data& g) {
  detail::check_boundary(grid, part.part());
  const auto values = detail::values_in_time(g, part.part().site_points());
  return Condition(detail::boundary_rows(part.part()), values).replacing(part.sites());
}

/// u = g on a part of the boundary that is made of whole faces, in the sense of least squares.
///
/// dirichlet() fixes the samples, so the solution's trace is the quasi-interpolant of g. Here it is
/// the spline nearest to g on each face, among those that do the same on its edges and meet g at
/// its corners. That is far closer where g has few cells to a wave. Beside a jump it overshoots.
template <class Grid, class Data>
Condition projected_dirichlet(const Grid& grid, const Boundary& part, const Data& g) {
  using S = detail::FieldScalar<Data>;
  detail::check_boundary(grid, part.part());
  const auto projection = detail::boundary_projection(part.part());
  const auto values = [sample = detail::values_in_time(g, projection.first),
                       matrix = Operator<S>(projection.second).node()](double time, S* out) {
    std::vector<S> given(matrix->cols());
    sample(time, given.data());
    matrix->apply({given.data(), out});
  };
  return Condition(detail::boundary_rows(part.part()), values).replacing(part.sites());
}

/// projected_dirichlet() on the whole boundary of a domain or a box.
template <class Grid, class Data>
Conditions projected_dirichlet(const Grid& grid, const Data& g) {
  return {projected_dirichlet(grid, Domain(grid).boundary(), g)};
}

/// u = g on a domain's whole boundary.
template <class Data>
Conditions dirichlet(const Domain& domain, const Data& g) {
  return {dirichlet(domain, domain.boundary(), g)};
}

/// The integrals over the boundary of c u v. Added to stiffness(k), it gives k du/dn + c u = 0.
template <class Grid, class Data = DomainCoefficient<double>>
Operator<detail::FieldScalar<Data>> face_mass(const Grid& grid, const Boundary& part,
                                              const Data& c = {}) {
  detail::check_boundary(grid, part.part());
  return part.mass(c);
}

/// The integrals over the boundary of g v: a flux or a force. For a pressure p on a solid, the load
/// along axis k has -p * part.normal(k) for g.
template <class Grid, class Data = DomainCoefficient<double>>
Vector<detail::FieldScalar<Data>> face_load(const Grid& grid, const Boundary& part, const Data& g) {
  detail::check_boundary(grid, part.part());
  return part.load(g);
}

}  // namespace dqi
