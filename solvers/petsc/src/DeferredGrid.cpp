#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/detail/partial_rule.hpp>
#include <dqi/petsc/DeferredGrid.hpp>

#include "DeferredNode.hpp"

namespace dqi::petsc {
namespace {

using namespace detail;

void require_function(const PatchField<double>& c, bool may_be_list) {
  if (c.values)
    fail("a deferred grid takes a function, not its values; the grid itself takes those");
  if (!c.of_patches.empty() && !may_be_list) fail("only a form on a domain takes a list");
  for (const PatchField<double>& own : c.of_patches) require_function(own, false);
}

Field<double> on_box(const PatchField<double>& c, int dimension) {
  Field<double> field{{}, {}, 0, c.constant};
  if (!c.function) return field;
  field.function = [f = c.function, dimension](const double* x) {
    Arguments point{};
    std::copy_n(x, dimension, point.begin());
    return f(point, dimension);
  };
  return field;
}

}  // namespace

DeferredGrid::DeferredGrid(const Domain& domain)
    : domain_(domain.glued()), samples_(domain_->space()) {}

int DeferredGrid::dimension() const {
  return domain_ ? domain_->sites().dimension : static_cast<int>(axes_.size());
}

Operator<double> DeferredGrid::form(const DomainOrders& test, const DomainOrders& trial,
                                    const Function& c) const {
  return sum_of({{test.along_axes, trial.along_axes}}, c);
}

Operator<double> DeferredGrid::stiffness(const Function& c) const {
  return sum_of(gradient_terms(dimension()), c);
}

Operator<double> DeferredGrid::advection(int k, const Function& c) const {
  if (k < 0 || k >= dimension())
    fail("there is no axis ", k, "; they run from 0 to ", dimension() - 1);
  return sum_of({{{}, first_along(k, dimension())}}, c);
}

Operator<double> DeferredGrid::sum_of(std::vector<Derivatives> terms, const Function& c) const {
  require_function(c, domain_ != nullptr);
  for (Derivatives& term : terms) {
    for (Orders* orders : {&term.test, &term.trial}) {
      if (orders->empty()) orders->resize(dimension());
      check_length(length(*orders), dimension(), "orders of a derivative, one for each axis");
    }
  }
  const auto form_around = [grid = *this, terms](const RangeSet& rows, const Function& own) {
    if (!grid.domain_) {
      return gauss_rule_around(grid.axes_, rows)
          .form(terms, on_box(own, grid.dimension()), "weak form");
    }
    const PatchRule rule(grid.domain_, rows);
    FormTerms axes;
    for (const Derivatives& term : terms)
      axes.emplace_back(rule.axis_of(term.test), rule.axis_of(term.trial));
    return rule.form<double>(axes, own, "weak form");
  };
  const auto expand = [form_around, c](const RangeSet& rows) {
    return form_around(rows, c).node()->expanded(rows);
  };
  // One row with a constant checks the orders, and shows the spaces.
  return {std::make_shared<DeferredNode>(samples_.size, samples_.size, expand),
          form_around({{0, 1}}, {}).signature()};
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
  return {DeferredNode::with_entries(n, is_diagonal ? n : 1, entry),
          is_diagonal ? Signature{samples_, samples_, "diagonal", 0, true}
                      : Signature{samples_, Space{1}, "samples"}};
}

}  // namespace dqi::petsc
