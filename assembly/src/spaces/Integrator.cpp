#include "Integrator.hpp"

#include "Program.hpp"

#include <dqi/assembly/FunctionSpace.hpp>
#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi::detail {
namespace {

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

}  // namespace

template <class S>
typename Node<S>::Ptr Integrator<S>::resampling(const Input& input) const {
  if (!input.domain || !support_.grid.resampling(input.domain)) return nullptr;
  return as_scalar<S>(support_.grid.resampling(input.domain));
}

template <class S>
std::vector<Varying<S>> Integrator<S>::tabulated(const Input& input) const {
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

template <class S>
std::vector<std::vector<Varying<S>>> Integrator<S>::run(const std::vector<ExpressionPtr>& formulas,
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
      const S* const bad = std::find_if(&values[0], end, [](const S& v) { return !is_finite(v); });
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

template <class S>
std::vector<S> Integrator<S>::values(const std::vector<ExpressionPtr>& formulas) {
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

template <class S>
std::vector<typename Integrator<S>::Entry> Integrator<S>::by_tests(
    const ExpressionPtr& integrand) const {
  std::vector<Entry> entries;
  for (const Input& input : inputs_of(integrand)) {
    if (input.source && input.source->role == Source::Role::test)
      entries.push_back({input, {}, Differentiation(input)(integrand)});
  }
  return entries;
}

// Fields on the finest grid go into one form. Each coarser one has forms of its own, times its
// resampling.
template <class S>
typename Node<S>::Ptr Integrator<S>::assembled(const std::vector<Entry>& entries, Index rows,
                                               Index cols) {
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
    if (coarse.second >= 0) block.matrix = Node<S>::product(block.matrix, resampling(first.trial));
    if (coarse.first >= 0)
      block.matrix = Node<S>::product(resampling(first.test)->transposed(), block.matrix);
    summands.push_back(block);
  }
  return Node<S>::sum(rows, cols, summands);
}

template <class S>
Operator<S> Integrator<S>::form(const ExpressionPtr& integrand, const Space& rows,
                                const Source& source) {
  const Index parameters = std::visit([](const auto& u) { return length(u.values); }, source.dual);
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

template <class S>
RawDual<S> Integrator<S>::loads(const ExpressionPtr& integrand, const Space& rows) {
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

template class Integrator<double>;
template class Integrator<Complex>;

}  // namespace dqi::detail
