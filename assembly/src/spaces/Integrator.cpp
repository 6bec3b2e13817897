// A function space's forms, loads, integrals and values at points.

#include "../domains/ScatteredPoints.hpp"
#include "Program.hpp"
#include "Whole.hpp"

#include <dqi/assembly/detail/LineRule.hpp>
#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi {
namespace detail {

/// The points at which formulas are evaluated.
struct Support {
  const FinestGrid& grid;
  DomainRule rule;
  std::optional<Boundary> boundary{};
  /// What an integrand is multiplied by: the volume that the map gives, and 0 outside a region.
  ExpressionPtr measure = reading({nullptr, Input::volume});
};

namespace {

/// Throws unless the integrand is a scalar that is linear in the test functions.
ExpressionPtr linear_in_tests(const Field& integrand) {
  const ExpressionPtr& formula = scalar_of(integrand, "an integrand");
  if (formula->powers[0] != Expression::linear && !formula->is(0))
    fail("an integrand must be linear in the test functions, so each term needs exactly one");
  return formula;
}

[[noreturn]] void refuse_complex() {
  fail<ComplexIntegrandError>(
      "this integrand is complex; ask for form<std::complex<double>> or such a load, or give a "
      "complex vector");
}

/// Real or complex values on the parts of a rule, as those of S.
template <class S, class T>
std::vector<Varying<S>> as_values_of(const std::vector<Varying<T>>& given,
                                     const RuleLayout<double>& layout) {
  if constexpr (std::is_same_v<S, T>) {
    return given;
  } else if constexpr (is_complex<T>) {
    refuse_complex();
  } else {
    std::vector<Varying<S>> all;
    for (const auto& [constant, values] : given) {
      const Index count = values ? layout.parts[all.size()].point_count() : 0;
      const std::shared_ptr<S> copy = values ? allocate<S>(count) : nullptr;
      std::copy_n(values.get(), count, copy.get());
      all.push_back({constant, copy});
    }
    return all;
  }
}

/// Turns formulas into values, loads and forms. Each input is tabulated once.
template <class S>
class Integrator {
 public:
  explicit Integrator(Support support) : support_(std::move(support)) {}

  /// Each formula at all the points, one after another.
  std::vector<S> values(const std::vector<ExpressionPtr>& formulas) {
    const auto found = run(formulas, {});
    std::vector<S> all(rule_.size() * length(formulas));
    for (std::size_t p = 0; p < found.size(); ++p) {
      const auto& part = layout_.parts[p];
      const Index each = layout_.points_of(part.axes);
      for (Index k = 0; k < length(formulas); ++k) {
        for (Index i = 0; i < part.point_count(); ++i)
          all[k * rule_.size() + part.place_of(i, each)] = found[p][k][i];
      }
    }
    return all;
  }

  /// The matrix of an integrand's derivative in a source, against test functions on `rows`.
  Operator<S> form(const ExpressionPtr& integrand, const Space& rows, const Source& source) {
    const Index parameters =
        std::visit([](const auto& u) { return length(u.values); }, source.dual);
    const bool is_field = source.space.size > 0;
    const bool on_sites = is_field || parameters == 1 || rule_.are_samples(parameters);
    const std::vector<Entry> tests = by_tests(integrand);
    std::vector<Entry> entries;
    Orders orders(rule_.axis_count());
    Orders trial_orders = orders;
    for (Input input : inputs_of(integrand)) {
      if (input.source.get() != &source) continue;
      Differentiation slope(input);
      input.orders.resize(on_sites ? orders.size() : 0);
      for (const Entry& own : tests) {
        if (slope(own.formula)->is(0)) continue;
        entries.push_back({own.test, input, slope(own.formula)});
        for (std::size_t a = 0; a < input.orders.size(); ++a) {
          orders[a] = std::max(orders[a], own.test.orders[a] + input.orders[a]);
          trial_orders[a] = std::max(trial_orders[a], input.orders[a]);
        }
      }
    }
    Signature signature{rows.as(Space::Role::loads), is_field ? source.space : Space{parameters},
                        "weak form"};
    // The solvers check the conditions of a scalar form on a line or a box against its orders.
    if (is_field && rows.stack.empty() && rule_.metrics.empty()) {
      signature.trial_orders = trial_orders;
      if (rows.is_box()) signature.axis_orders = orders;
      if (!rows.is_box()) signature.order = orders[0];
    }
    if (is_field || parameters > 1)
      return {assembled(entries, rows.size, signature.domain.size), signature};
    const Index sites = layout_.site_count();
    return {Node<S>::product(assembled(entries, rows.size, sites),
                             sums_of_blocks<S>(1, sites).node()->transposed()),
            signature};
  }

  /// The loads of an integrand, and their derivative in the duals that it reads.
  RawDual<S> loads(const ExpressionPtr& integrand, const Space& rows) {
    RawDual<S> found{std::vector<S>(rows.size), Derivative<S>(rows.size)};
    std::vector<Entry> entries = by_tests(integrand);
    // Constant coefficients make Kronecker products on a box, and then no point is visited.
    const bool is_constant = std::all_of(entries.begin(), entries.end(), [](const Entry& entry) {
      return entry.formula->kind == Expression::Kind::number;
    });
    for (Entry& entry : entries) entry.trial.orders.resize(is_constant ? rule_.axis_count() : 0);
    const std::vector<S> ones(is_constant ? layout_.site_count() : rule_.size(), S(1));
    assembled(entries, rows.size, length(ones))->apply({ones.data(), found.values.data()});

    std::set<const Source*> sources{nullptr};
    for (const Input& input : inputs_of(integrand)) {
      if (!sources.insert(input.source.get()).second) continue;
      const auto* real = std::get_if<0>(&input.source->dual);
      const auto* same = std::get_if<RawDual<S>>(&input.source->dual);
      if (!real && !same) refuse_complex();
      const Derivative<S> own = same ? same->derivative : Derivative<S>::promoted(real->derivative);
      if (!own.is_constant())
        found.derivative = found.derivative.plus(own.mapped(form(integrand, rows, *input.source)));
    }
    return found;
  }

 private:
  /// An entry of D.
  struct Entry {
    Input test;
    Input trial;
    ExpressionPtr formula;
  };

  typename Node<S>::Ptr resampling(const Input& input) const {
    if (!input.domain || !support_.grid.resampling(input.domain)) return nullptr;
    return as_scalar<S>(support_.grid.resampling(input.domain));
  }

  std::vector<Varying<S>> tabulated(const Input& input) const {
    const auto on_parts = [&](const auto& data) {
      using T = std::decay_t<decltype(data.constant)>;
      return as_values_of<S>(Forms<T>(rule_).on_parts(data), layout_);
    };
    if (!input.source && input.start >= Input::first_normal) {
      if (!support_.boundary) fail("normal() needs an integral over a part of the boundary");
      const Cloud& normals = support_.boundary->part().measured().second;
      const Index axis =
          checked_axis(static_cast<int>(input.start - Input::first_normal), normals.dimension);
      const double* first = &normals.coordinates[axis * normals.size()];
      const std::shared_ptr<double> copy = allocate<double>(normals.size());
      std::copy_n(first, normals.size(), copy.get());
      return on_parts(PointData<double>{{}, copy, normals.size(), Lying::at_points});
    }
    if (!input.source) {
      std::vector<Varying<double>> all(rule_.metrics.empty() ? 1 : 0, {1});
      for (const Metric<double>& m : rule_.metrics)
        all.push_back(input.start < Input::volume ? m.inverse[input.start / 3][input.start % 3]
                                                  : m.volume);
      return as_values_of<S>(all, layout_);
    }
    const Source& source = *input.source;
    if (source.role != Source::Role::known)
      fail("this formula holds an unknown or a test function of another integral");
    if (source.coefficient)
      return std::visit(on_parts, source.coefficient(support_.rule, support_.grid.domain()));

    std::vector<S> samples;
    std::visit(
        [&](const auto& dual) {
          if constexpr (std::is_convertible_v<decltype(dual.values[0]), S>) {
            const auto first = dual.values.begin() + input.start;
            samples.assign(first,
                           input.domain ? first + input.domain->space().size : dual.values.end());
          } else {
            refuse_complex();
          }
        },
        source.dual);
    if (samples.size() == 1) return std::vector<Varying<S>>(layout_.parts.size(), {samples[0]});
    const std::shared_ptr<S> values = allocate<S>(rule_.size());
    if (input.domain || rule_.are_samples(length(samples))) {
      const auto trial =
          as_scalar<S>(rule_.on_boxes(input.domain ? input.orders : Orders(rule_.axis_count())));
      const auto finer = resampling(input);
      (finer ? Node<S>::product(trial, finer) : trial)->apply({samples.data(), values.get()});
    } else {
      std::copy(samples.begin(), samples.end(), values.get());
    }
    std::vector<Varying<S>> all;
    all.reserve(layout_.parts.size());
    for (const auto& part : layout_.parts) all.push_back({S(1), part.template share_of<S>(values)});
    return all;
  }

  /// For each part of the rule, each formula.
  std::vector<std::vector<Varying<S>>> run(const std::vector<ExpressionPtr>& formulas,
                                           const std::vector<Index>& mirrors) {
    const Program<S> program(formulas, mirrors);
    std::vector<std::vector<Varying<S>>> all;
    for (const auto& part : layout_.parts) {
      const auto read = [&](const Expression& f) -> Varying<S> {
        if (f.kind == Expression::Kind::input) {
          std::vector<Varying<S>>& table = tables_[f.input];
          if (table.empty()) table = tabulated(f.input);
          return table[all.size()];
        }
        if constexpr (is_complex<S>) return {f.value};
        if (f.value.imag() != 0) refuse_complex();
        return {f.value.real()};
      };
      std::vector<Varying<S>> own = program.run(part.point_count(), read);
      std::set<const S*> checked;
      for (const Varying<S>& values : own) {
        if (!checked.insert(&values[0]).second) continue;
        const S* const end = &values[0] + (values.values ? part.point_count() : 1);
        const S* const bad =
            std::find_if(&values[0], end, [](const S& v) { return !is_finite(v); });
        if (bad == end) continue;
        Index left = part.place_of(bad - &values[0], layout_.points_of(part.axes));
        rule_.for_each_point(0, rule_.size(), [&](const Arguments& x) {
          if (left-- == 0)
            fail<NotFiniteError>("the integrand or its derivative is not finite at ",
                                 describe_point(x, rule_.dimension()));
        });
      }
      all.push_back(std::move(own));
    }
    tables_.clear();
    return all;
  }

  /// The integrand's coefficient of each test function.
  std::vector<Entry> by_tests(const ExpressionPtr& integrand) const {
    std::vector<Entry> entries;
    for (const Input& input : inputs_of(integrand)) {
      if (input.source && input.source->role == Source::Role::test)
        entries.push_back({input, {}, Differentiation(input)(integrand)});
    }
    return entries;
  }

  // Fields on the finest grid go into one form. Each coarser one has forms of its own, times its
  // resampling.
  typename Node<S>::Ptr assembled(const std::vector<Entry>& entries, Index rows, Index cols) {
    using Side = std::pair<Index, Orders>;
    std::map<std::pair<Side, Side>, Index> numbers;
    std::map<std::pair<Index, Index>, std::vector<Index>> blocks;
    std::vector<ExpressionPtr> formulas;
    std::vector<Index> mirrors;
    for (const auto& [test, trial, formula] : entries) {
      const auto mirror = numbers.find({{trial.start, trial.orders}, {test.start, test.orders}});
      mirrors.push_back(mirror == numbers.end() ? -1 : mirror->second);
      numbers[{{test.start, test.orders}, {trial.start, trial.orders}}] = length(formulas);
      blocks[{resampling(test) ? test.start : -1, resampling(trial) ? trial.start : -1}].push_back(
          length(formulas));
      formulas.push_back(combined(Expression::Kind::gate, support_.measure, formula));
    }
    const auto fields = run(formulas, mirrors);

    std::vector<typename Node<S>::Summand> summands;
    for (const auto& [coarse, members] : blocks) {
      typename Node<S>::Summand block{nullptr, S(1), max_index, max_index};
      for (const Index k : members) {
        block.row = std::min(block.row, entries[k].test.start);
        block.column = std::min(block.column, entries[k].trial.start);
      }
      std::vector<typename RuleNode<S>::Terms> terms(fields.size());
      for (std::size_t p = 0; p < terms.size(); ++p) {
        for (const Index k : members) {
          const auto& [test, trial, formula] = entries[k];
          const auto& [constant, values] = fields[p][k];
          // A part needs one term at least, and that is the last one if all are 0.
          if (fields[p][k].is_zero() && (k != members.back() || !terms[p].empty())) continue;
          terms[p].push_back({rule_factors(test.orders, true), rule_factors(trial.orders, false),
                              values ? S(1) : constant, values, test.start - block.row,
                              trial.start - block.column});
        }
      }
      block.matrix = RuleNode<S>::make(rule_.layout, terms);
      const Entry& first = entries[members[0]];
      if (coarse.second >= 0)
        block.matrix = Node<S>::product(block.matrix, resampling(first.trial));
      if (coarse.first >= 0)
        block.matrix = Node<S>::product(resampling(first.test)->transposed(), block.matrix);
      summands.push_back(block);
    }
    return Node<S>::sum(rows, cols, summands);
  }

  Support support_;
  const RulePoints<double>& rule_ = *support_.rule.rule_points();
  const RuleLayout<double>& layout_ = *rule_.layout;
  std::map<Input, std::vector<Varying<S>>> tables_;
};

}  // namespace
}  // namespace detail

using detail::ExpressionPtr, detail::fail, detail::Integrator, detail::length;
using detail::linear_in_tests, detail::RawDual, detail::Source;

detail::Support FunctionSpace::support(const Place& on) const {
  const auto region = on.name_ ? domain().regions().find(*on.name_) : domain().regions().end();
  if (region != domain().regions().end() && domain().glued()->names().boundaries.count(*on.name_))
    fail("'", *on.name_,
         "' names a region and a part of the boundary; pass boundary(name) for the "
         "second, or rename one");
  if (on.boundary_ || on.face_ || (on.name_ && region == domain().regions().end())) {
    const Boundary part = boundary_on(domain(), on);
    if (on.rule_) fail("a part of the boundary has Gauss's rule, and takes no other");
    return {whole_->grid, part, part};
  }
  detail::Support found{whole_->grid, on.rule_ ? *on.rule_ : gauss_rule(domain())};
  const detail::RulePoints<double>& points = *found.rule.rule_points();
  bool fits =
      !on.rule_ || compatible(found.rule.trial().signature().domain, domain().glued()->space());
  for (int a = 0; fits && a < points.axis_count(); ++a)
    fits = points.axis(a).sampling().degree() ==
           domain().patches()[points.layout->parts[0].patches[0]].axes()[a].degree();
  if (!fits) fail("the rule must be on the finest of the fields' grids, which is domain()");
  if (on.name_) {
    std::vector<double> inside(domain().patches().size());
    for (const Index patch : region->second) inside[patch] = 1;
    found.measure = found.measure * given(inside).entries()[0];
  }
  return found;
}

template <class S>
Operator<S> FunctionSpace::form(const Integrand& integrand, const Place& on) const {
  std::vector<Field> fields = fields_in({Source::Role::trial});
  const auto unknowns = fields[0].entries()[0]->input.source;
  for (const Field& test : fields_in({Source::Role::test})) fields.push_back(test);
  const ExpressionPtr formula = linear_in_tests(integrand(fields));
  if (formula->powers[1] != detail::Expression::linear && !formula->is(0))
    fail(
        "a form must be linear in the unknowns, so each term needs exactly one; for any other "
        "integrand take load() or residual()");
  return Integrator<S>(support(on)).form(formula, whole_->space, *unknowns);
}

template <class S>
RawDual<S> FunctionSpace::tested(const Integrand& integrand, const RawDual<S>* w,
                                 const std::optional<Field>& extra, const Place& on) const {
  std::vector<Field> fields = w ? fields_in({Source::Role::known, {}, *w}) : std::vector<Field>();
  for (const Field& test : fields_in({Source::Role::test})) fields.push_back(test);
  RawDual<S> found =
      Integrator<S>(support(on)).loads(linear_in_tests(integrand(fields, extra)), whole_->space);
  if (w && found.derivative.is_constant() && !w->derivative.is_constant())
    found.derivative = w->derivative.mapped(zero<S>(length(w->values), length(w->values)));
  return found;
}

// The test functions add up to 1, so an integral is the sum of its loads.
template <class S>
RawDual<S> FunctionSpace::integrated(const Integrand& expression, const RawDual<S>& w,
                                     const Place& on) const {
  const Field value = expression(fields_in({Source::Role::known, {}, w}));
  const int count = static_cast<int>(value.entries().size());
  const FunctionSpace tests(domain(), count);
  const Field integrand =
      inner({{count}, value.entries()}, tests.fields_in({Source::Role::test})[0]);
  const RawDual<S> loads =
      Integrator<S>(support(on)).loads(linear_in_tests(integrand), tests.whole_->space);
  const Operator<double> own = detail::sums_of_blocks<double>(count, domain().size());
  const Operator<S> sums = Operator<double>(domain().glued()->summed(own.node()), own.signature());
  RawDual<S> found{std::vector<S>(count), loads.derivative.mapped(sums)};
  sums.node()->apply({loads.values.data(), found.values.data()});
  return found;
}

template <class S>
std::vector<S> FunctionSpace::values_at(const Integrand& expression, const RawDual<S>& w,
                                        const detail::Cloud& points) const {
  const Field value = expression(fields_in({Source::Role::known, {}, w}));
  if (points.size() == 0) fail("an expression needs at least one point to be evaluated at");
  const detail::ScatteredPoints scattered(domain().glued(), points, true);
  const std::vector<S> sorted =
      Integrator<S>({whole_->grid, DomainRule(scattered.rule())}).values(value.entries());
  const auto unsorting =
      detail::Node<S>::kronecker(detail::Node<S>::identity(length(value.entries())),
                                 detail::as_scalar<S>(scattered.unsorting()));
  std::vector<S> all(unsorting->rows());
  unsorting->apply({sorted.data(), all.data()});
  return all;
}

#define DQI_INTEGRALS_OF(S)                                                                        \
  template Operator<S> FunctionSpace::form(const Integrand&, const Place&) const;                  \
  template RawDual<S> FunctionSpace::tested(const Integrand&, const RawDual<S>*,                   \
                                            const std::optional<Field>&, const Place&) const;      \
  template RawDual<S> FunctionSpace::integrated(const Integrand&, const RawDual<S>&, const Place&) \
      const;                                                                                       \
  template std::vector<S> FunctionSpace::values_at(const Integrand&, const RawDual<S>&,            \
                                                   const detail::Cloud&) const

DQI_INTEGRALS_OF(double);
DQI_INTEGRALS_OF(detail::Complex);

#undef DQI_INTEGRALS_OF

}  // namespace dqi
