#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/petsc/DeferredGrid.hpp>

#include "DeferredNode.hpp"

namespace dqi::petsc {
namespace {

using namespace detail;

void require_function(const PointData<double>& c, bool may_be_list) {
  if (c.values)
    fail("a deferred grid takes a function, not its values; the grid itself takes those");
  if (!c.of_patches.empty() && !may_be_list) fail("only a form on a domain takes a list");
  for (const PointData<double>& own : c.of_patches) require_function(own, false);
}

}  // namespace

DeferredGrid::DeferredGrid(const Domain& domain)
    : domain_(domain.glued()), samples_(domain_->space()) {}

Operator<double> DeferredGrid::sum_of(const std::vector<Derivatives>& terms, const Function& c,
                                      const char* name) const {
  require_function(c, domain_ != nullptr);
  const auto form_around = [grid = *this, terms, name](const RangeSet& rows, const Function& own) {
    std::vector<RulePoints<double>::Axis> axes;
    for (const auto& qi : grid.axes_)
      axes.push_back(grid.is_weighted_ ? weighted_axis(qi.sampling())
                                       : RulePoints<double>::gauss_axis(qi.sampling()));
    const auto rule = grid.domain_ ? grid.domain_->rule_around(rows, grid.is_weighted_)
                                   : rule_around(*RulePoints<double>::on_box(axes), rows);
    return Forms<double>(*rule).form(terms, own, name);
  };
  // One row with a constant checks the orders.
  return deferred_form([form_around, c](const RangeSet& rows) { return form_around(rows, c); },
                       form_around({{0, 1}}, {}));
}

Operator<double> DeferredGrid::at_sites(const Function& f, bool is_diagonal) const {
  require_function(f, false);
  const auto entry = [grid = *this, f, is_diagonal](Index site) -> Piece<double> {
    Arguments x = grid.domain_ ? grid.domain_->sites()[site] : Arguments();
    Index rest = site;
    for (std::size_t a = 0; a < grid.axes_.size(); rest /= grid.axes_[a++].size())
      x[a] = grid.axes_[a].sampling().site(rest % grid.axes_[a].size());
    const double value = f.function ? f.function(x, grid.dimension()) : f.constant;
    if (!is_finite(value))
      fail<NotFiniteError>("a function must be finite, but is ", value, " at ",
                           describe_point(x, grid.dimension()));
    return {is_diagonal ? site : 0, value};
  };
  const Index n = samples_.size;
  return {DeferredNode<double>::with_entries(n, is_diagonal ? n : 1, entry),
          is_diagonal ? Signature{samples_, samples_, "diagonal", 0, true}
                      : Signature{samples_, Space{1}, "samples"}};
}

}  // namespace dqi::petsc
