#pragma once

#include "values.hpp"

namespace dqi::python {

using AnyGrid = std::variant<Qi, Box, Domain>;

/// The class that Python calls Rule. A DomainRule serves for any number of axes.
struct AnyRule : DomainRule {
  /// Whether its points are a tensor product, as on a line or a box.
  bool is_lattice() const { return !std::holds_alternative<Domain>(grid); }

  AnyGrid grid;
  bool is_weighted;
};

/// The class that Python calls DomainRule.
struct PatchesRule : AnyRule {};

/// The class that Python calls Boundary.
struct BoundaryRule : PatchesRule {
  explicit BoundaryRule(const Boundary& given)
      : PatchesRule{{given, Domain(given.part().domain), false}}, part(given) {}

  Boundary part;
};

/// One coefficient as dqi._coefficients gives it: its values, and where they lie.
template <class S>
detail::PointData<S> data_of(nb::handle pair) {
  const Values values(pair[0]);
  const auto where = nb::cast<std::string>(pair[1]);
  if (where.empty() && values.size() == 1) return DomainCoefficient<S>(values.as<S>()[0]);
  if (where.empty()) return DomainCoefficient<S>(values.as<S>());
  return where == "sites" ? at_sites(values.as<S>()) : at_points(values.as<S>());
}

/// Reads a coefficient for a rule on this domain or, if that is null, on a line or a box. There a
/// function gets all the points `at_once`, or else a slab of them at a time.
detail::OfEitherScalar<detail::PointData> coefficient_on(const DomainRule& rule,
                                                         const Domain* domain, nb::handle c,
                                                         bool at_once);
Domain domain_of(const AnyGrid& grid);
/// A row for each coordinate.
nb::object coordinates_of(const detail::Cloud& cloud);
AnyOperator mass_on(nb::handle self, nb::handle c);
Any load_on(nb::handle self, nb::handle f);
/// Adds the weak forms to the class of a line, a box, a domain or a rule.
void bind_forms(nb::handle type);

}  // namespace dqi::python
