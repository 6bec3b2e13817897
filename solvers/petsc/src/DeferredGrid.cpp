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

DeferredGrid::Function on_rule(const DeferredGrid::Table& table, const RulePoints<double>& rule) {
  std::vector<Arguments> points;
  rule.for_each_point(0, rule.size(), [&](const Arguments& x) { points.push_back(x); });
  const std::vector<double> values = table(cloud_of(points, rule.dimension()));
  return at_points(to_eigen(span_of(values)));
}

}  // namespace

DeferredGrid::DeferredGrid(const Domain& domain)
    : domain_(domain.glued()), samples_(domain_->space()) {}

int DeferredGrid::dimension() const {
  return domain_ ? domain_->sites().dimension : samples_.dimension();
}

Operator<double> DeferredGrid::sum_of(const std::vector<Derivatives>& terms, const Function& c,
                                      const char* name) const {
  require_function(c, domain_ != nullptr);
  const auto form_around = [=, grid = *this](const RangeSet& rows, bool is_plain = false) {
    std::vector<RulePoints<double>::Axis> axes;
    for (const auto& qi : grid.axes_)
      axes.push_back(grid.is_weighted_ ? weighted_axis(qi.sampling())
                                       : RulePoints<double>::gauss_axis(qi.sampling()));
    const auto rule = grid.domain_ ? grid.domain_->rule_around(rows, grid.is_weighted_)
                                   : rule_around(*RulePoints<double>::on_box(axes), rows);
    const Function own = is_plain ? Function() : grid.table_ ? on_rule(grid.table_, *rule) : c;
    return Forms<double>(*rule).form(terms, own, name);
  };
  // One row with a constant checks the orders.
  return deferred_form(form_around, form_around({{0, 1}}, true));
}

Operator<double> DeferredGrid::at_sites(const Function& f, bool is_diagonal) const {
  require_function(f, false);
  const auto one_by_one = [f](const Cloud& points) {
    std::vector<double> values(points.size(), f.constant);
    for (Index i = 0; f.function && i < points.size(); ++i)
      values[i] = f.function(points[i], points.dimension);
    return values;
  };
  const Table table = table_ ? table_ : one_by_one;
  const auto position = [grid = *this](Index site) {
    Arguments x = grid.domain_ ? grid.domain_->sites()[site] : Arguments();
    for (std::size_t a = 0; a < grid.axes_.size(); site /= grid.axes_[a++].size())
      x[a] = grid.axes_[a].sampling().site(site % grid.axes_[a].size());
    return x;
  };
  const Index n = samples_.size;
  const Index cols = is_diagonal ? n : 1;
  const auto around = [=, axes = dimension()](const RangeSet& rows) {
    std::vector<Arguments> points;
    for (const Range& range : rows) {
      for (Index i = range.first; i < range.last; ++i) points.push_back(position(i));
    }
    const std::vector<double> values = table(cloud_of(points, axes));
    Index k = 0;
    return Node<double>::store(rows_within<double>(rows, n, cols, [&](Index i) {
      if (!is_finite(values[k]))
        fail<NotFiniteError>("a function must be finite, but is ", values[k], " at ",
                             describe_point(points[k], axes));
      return std::vector<Piece<double>>{{is_diagonal ? i : 0, values[k++]}};
    }));
  };
  return {std::make_shared<DeferredNode<double>>(n, cols, around),
          is_diagonal ? Signature{samples_, samples_, "diagonal", 0, true}
                      : Signature{samples_, Space{1}, "samples"}};
}

}  // namespace dqi::petsc
