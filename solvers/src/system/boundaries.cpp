#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/solvers/boundaries.hpp>

namespace dqi::detail {

Operator<double> boundary_rows(const PatchRule& boundary) {
  RunsBuilder<double> rows(boundary.samples().size);
  for (const Index site : boundary.sites()) rows.add_row({{site, 1.0}});
  return {Node<double>::store(rows.finish()),
          {{length(boundary.sites())}, boundary.samples(), "values on a boundary", 0}};
}

void check_boundary(const Domain& domain, const PatchRule& boundary) {
  check_boundary(domain.glued()->space(), boundary);
}

}  // namespace dqi::detail
