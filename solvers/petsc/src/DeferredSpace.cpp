#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/petsc/DeferredSpace.hpp>

#include "DeferredNode.hpp"
#include "restricted.hpp"

namespace dqi::petsc {

using namespace detail;

// A test function of any field is a spline on the finest grid, with samples at some of its sites.
DomainRule DeferredSpace::rule_around(const RangeSet& rows) const {
  const Index count = space_.domain().size();
  std::vector<Range> sites;
  for (const auto& [name, to_finest] : space_.named_fields()) {
    const RangeSet reached = restricted(on_petsc(to_finest.node()->transposed()), rows).columns;
    for (Index first = 0; first < to_finest.rows(); first += count) {
      for (const Range& range : within(reached, first, count)) sites.push_back(range);
    }
  }
  if (sites.empty()) sites = {{0, 1}};  // these rows belong to other fields of a larger space
  return DomainRule(space_.domain().glued()->rule_around(united(sites), is_weighted_));
}

Operator<double> DeferredSpace::form(const Integrand& integrand) const {
  const auto around = [own = *this, integrand](const RangeSet& rows) {
    return own.space_.form(integrand, own.rule_around(rows));
  };
  std::optional<Operator<double>> like;
  space_.domain().glued()->together([&] { like = around({{0, 1}}); });
  return deferred_form(around, *like);
}

Operator<double> DeferredSpace::load(const Integrand& integrand,
                                     const std::optional<Boundary>& on) const {
  const auto around = [own = *this, integrand, on](const RangeSet& rows) {
    const Place place = on ? Place(*on) : Place(own.rule_around(rows));
    const std::vector<double> all = own.space_.tested<double>(integrand, nullptr, {}, place).values;
    return Node<double>::store(deferred_column(span_of(all))->expanded(rows));
  };
  const Space& fields = space_.unknowns();
  return {deferred_rows(fields, 1, around), {fields.as(Space::Role::loads), Space{1}, "loads"}};
}

}  // namespace dqi::petsc
