#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/solvers/boundaries.hpp>

namespace dqi::detail {

Operator<double> boundary_rows(const BoundaryPart& boundary) {
  return {Node<double>::picking(boundary.sites, boundary.domain->space().size),
          {{length(boundary.sites)}, boundary.domain->space(), "values on a boundary", 0}};
}

void check_boundary(const Domain& domain, const BoundaryPart& boundary) {
  check_boundary(domain.glued()->space(), boundary);
}

}  // namespace dqi::detail
