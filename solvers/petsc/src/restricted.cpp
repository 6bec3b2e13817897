// The rows of a product need only some rows of its right factor, and those of a form only the
// points that their test functions reach. So a rank works on a block of a box with its halo, or on
// some patches, and nothing is multiplied out.

#include "restricted.hpp"

#include "ranks.hpp"

#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <set>

namespace dqi::detail {
namespace {

RangeSet shifted(RangeSet set, Index offset) {
  for (Range& range : set) range = {range.first + offset, range.last + offset};
  return set;
}

void append(std::vector<Range>& all, const RangeSet& more) {
  all.insert(all.end(), more.begin(), more.end());
}

/// These rows and columns of a stored matrix.
template <class S>
Runs<S> section(const Runs<S>& matrix, const RangeSet& rows, const RangeSet& columns) {
  return Runs<S>::product(
      Runs<S>::product(*picking<S>(rows, {{0, matrix.rows()}})->stored(), matrix),
      picking<S>(columns, {{0, matrix.cols()}})->stored()->transposed());
}

/// A stored matrix that is not multiplied into its neighbours.
class Factor final : public PetscNode {
 public:
  explicit Factor(Runs<PetscScalar> runs)
      : PetscNode(runs.rows(), runs.cols()), runs_(std::move(runs)) {}

  Runs<PetscScalar> expanded(const RangeSet& wanted) const override {
    return runs_.restricted(wanted);
  }
  Ptr transposed() const override { return std::make_shared<Factor>(runs_.transposed()); }
  void apply(const Pass<PetscScalar>& pass) const override { runs_.apply(pass, {0, rows()}); }

 private:
  Runs<PetscScalar> runs_;
};

/// The part of a rule's axis that the test functions of some sites reach.
class Window final : public RuleAxis<double> {
 public:
  Window(std::shared_ptr<const RuleAxis> whole, const RangeSet& wanted,
         const std::set<RuleFactor>& tests, const std::set<RuleFactor>& trials)
      : whole_(std::move(whole)) {
    const Runs<double> q = *whole_->coefficients()->stored();
    const RangeSet tested = q.transposed().restricted(wanted).columns_in_use();
    for (const RuleFactor factor : tests)
      append(points, whole_->evaluation(factor).transposed().restricted(tested).columns_in_use());
    points = united(points);
    for (const std::set<RuleFactor>& factors : {tests, trials}) {
      for (const RuleFactor factor : factors)
        append(splines_, whole_->evaluation(factor).restricted(points).columns_in_use());
    }
    splines_ = united(splines_);
    sites = q.restricted(splines_).columns_in_use();
    append(sites, wanted);
    sites = united(sites);
    coefficients_ = Node<double>::store(section(q, splines_, sites));
  }

  Index point_count() const override { return count_of(points); }
  std::vector<double> weights() const override {
    std::vector<double> own(point_count());
    picking<double>(points, {{0, whole_->point_count()}})
        ->apply({whole_->weights().data(), own.data()});
    return own;
  }
  Ptr coefficients() const override { return coefficients_; }
  Runs<double> evaluation(RuleFactor factor) const override {
    return section(whole_->evaluation(factor), points, splines_);
  }

  RangeSet points;
  RangeSet sites;

 private:
  std::shared_ptr<const RuleAxis> whole_;
  RangeSet splines_;
  Ptr coefficients_;
};

/// The entries of a box that lie in the first set along the earlier axes, which have `stride`
/// entries together, and in the second along the next.
RangeSet crossed(const RangeSet& earlier, Index stride, const RangeSet& next) {
  std::vector<Range> all;
  for (const Range& range : next) {
    for (Index i = range.first; i < range.last; ++i) append(all, shifted(earlier, i * stride));
  }
  return united(all);
}

/// Where some sites of a box lie along one axis.
RangeSet positions(const RangeSet& sites, const Lines& lines) {
  std::vector<Range> all;
  for (const Range& range : sites) {
    const Index first = lines.position_of(range.first);
    const Index count = (range.last - 1) / lines.stride - range.first / lines.stride + 1;
    all.push_back({first, std::min(first + count, lines.size)});
    all.push_back({0, std::min(first + count - lines.size, lines.size)});
  }
  return united(all);
}

Restricted of_box_form(const RuleNode<PetscScalar>& form, const RangeSet& rows) {
  const RuleAxes<double>& whole = form.layout()->parts[0].axes;
  const Index size = form.layout()->site_count();
  RuleNode<PetscScalar>::Terms terms;
  std::vector<Range> wanted;
  std::set<Index> tested;
  std::set<Index> tried;
  for (const RuleTerm<PetscScalar>& term : form.terms()[0]) {
    const RangeSet own = within(rows, term.row, size);
    if (own.empty()) continue;
    terms.push_back(term);
    if (tested.insert(term.row).second) append(wanted, own);
    tried.insert(term.column);
  }
  RuleAxes<double> axes;
  RangeSet sites{{0, 1}};
  RangeSet points{{0, 1}};
  for (Index a = 0, stride = 1, point_stride = 1; a < length(whole); ++a) {
    std::array<std::set<RuleFactor>, 2> factors;
    for (const RuleTerm<PetscScalar>& term : terms) {
      factors[0].insert(term.left[a]);
      factors[1].insert(term.right[a]);
    }
    const Lines lines{stride, whole[a]->site_count()};
    const auto window =
        std::make_shared<Window>(whole[a], positions(wanted, lines), factors[0], factors[1]);
    axes.push_back(window);
    sites = crossed(sites, std::exchange(stride, stride * lines.size), window->sites);
    points = crossed(points, point_stride, window->points);
    point_stride *= whole[a]->point_count();
  }
  if (points.empty()) return {{}, PetscNode::sum(count_of(rows), 0, {})};

  std::map<const PetscScalar*, std::shared_ptr<const PetscScalar>> fields{{nullptr, nullptr}};
  const Index each = count_of(sites);
  for (RuleTerm<PetscScalar>& term : terms) {
    const auto [own, is_new] = fields.try_emplace(term.field.get());
    if (is_new && points.size() == 1)
      own->second = {term.field, &term.field.get()[points[0].first]};
    if (is_new && points.size() > 1) {
      const std::shared_ptr<PetscScalar> copy = allocate<PetscScalar>(count_of(points));
      picking(points, {{0, points.back().last}})->apply({term.field.get(), copy.get()});
      own->second = copy;
    }
    term.field = own->second;
    term.row = each * std::distance(tested.begin(), tested.find(term.row));
    term.column = each * std::distance(tried.begin(), tried.find(term.column));
  }
  const auto in_each = [&](const std::set<Index>& starts) {
    std::vector<Range> all;
    for (const Index start : starts) append(all, shifted(sites, start));
    return united(all);
  };
  // A field that no term tests has empty rows.
  const PetscNode::Ptr to_rows =
      PetscNode::product(picking(rows, {{0, form.rows()}}),
                         picking(in_each(tested), {{0, form.rows()}})->transposed());
  const auto layout = std::make_shared<RuleLayout<double>>(axes);
  return {in_each(tried), PetscNode::product(to_rows, std::make_shared<RuleNode<PetscScalar>>(
                                                          layout, std::vector(1, terms)))};
}

/// Of I (x) A B (x) I.
Restricted of_product(Index outer, const std::vector<PetscNode::Summand>& factors, Index inner,
                      const RangeSet& rows) {
  const auto of_factor = [&](const PetscNode::Summand& factor, const RangeSet& own) {
    return restricted(
        PetscNode::composed(0, 0, {PetscNode::Structure::Kind::kronecker, {factor}, outer, inner}),
        own);
  };
  const Restricted left = of_factor(factors[0], rows);
  const Restricted right = of_factor(factors[1], left.columns);
  return {right.columns, PetscNode::product(left.matrix, right.matrix)};
}

/// Of I (x) A (x) I, on the least box around the rows.
Restricted of_kronecker(Index outer, const PetscNode::Ptr& factor, Index inner,
                        const RangeSet& rows) {
  if (const auto whole = factor->structure(); whole.kind == PetscNode::Structure::Kind::product)
    return of_product(outer, whole.parts, inner, rows);
  const RangeSet lines = positions(rows, {1, inner});
  const RangeSet own = positions(rows, {inner, factor->rows()});
  const RangeSet sheets = positions(rows, {inner * factor->rows(), outer});
  const auto box = [&](const RangeSet& along, Index size) {
    return crossed(crossed(lines, inner, along), inner * size, sheets);
  };
  const Runs<PetscScalar> entries = factor->expanded(own);
  const RangeSet read = entries.columns_in_use();
  const PetscNode::Ptr part = PetscNode::store(section(entries, own, read));
  const RangeSet columns = box(read, factor->cols());
  if (columns.empty()) return {{}, PetscNode::sum(count_of(rows), 0, {})};
  const PetscNode::Ptr on_box = PetscNode::tiled(PetscNode::composed(
      0, 0, {PetscNode::Structure::Kind::kronecker, {{part}}, count_of(sheets), count_of(lines)}));
  return {columns, PetscNode::product(picking(rows, box(own, factor->rows())), on_box)};
}

Restricted of_sum(const std::vector<PetscNode::Summand>& summands, const RangeSet& rows) {
  std::vector<PetscNode::Summand> parts;
  std::vector<RangeSet> read;
  std::vector<Range> all;
  for (const auto& [matrix, scale, row, column] : summands) {
    const Restricted own = restricted(matrix, within(rows, row, matrix->rows()));
    if (own.columns.empty()) continue;
    parts.push_back({own.matrix, scale, count_of(within(rows, 0, row))});
    append(all, read.emplace_back(shifted(own.columns, column)));
  }
  all = united(all);
  for (std::size_t k = 0; k < parts.size(); ++k)
    parts[k].matrix = PetscNode::product(parts[k].matrix, picking(read[k], all));
  return {all, PetscNode::sum(count_of(rows), count_of(all), parts)};
}

}  // namespace

template <class S>
typename Node<S>::Ptr picking(const RangeSet& some, const RangeSet& among) {
  RunsBuilder<S> rows(count_of(among));
  auto holder = among.begin();
  Index before = 0;
  for (const Range& range : some) {
    for (; holder->last < range.last; ++holder) before += holder->last - holder->first;
    rows.add_shifted_rows(range.last - range.first, {{before + range.first - holder->first, S(1)}});
  }
  return Node<S>::store(rows.finish());
}

template Node<double>::Ptr picking<double>(const RangeSet&, const RangeSet&);
#ifdef PETSC_USE_COMPLEX
template PetscNode::Ptr picking<PetscScalar>(const RangeSet&, const RangeSet&);
#endif

Restricted restricted(const PetscNode::Ptr& matrix, const RangeSet& rows) {
  if (rows.empty()) return {{}, PetscNode::sum(0, 0, {})};
  if (const PetscNode::Ptr own = matrix->around(rows)) return restricted(own, rows);
  if (const RuleNode<PetscScalar>* form = as_rule_node(matrix))
    return form->is_box_form() ? of_box_form(*form, rows) : restricted(form->plain(), rows);
  const auto [kind, parts, outer, inner] = matrix->structure();
  if (kind == PetscNode::Structure::Kind::sum) return of_sum(parts, rows);
  if (kind == PetscNode::Structure::Kind::kronecker)
    return of_kronecker(outer, parts[0].matrix, inner, rows);
  if (kind == PetscNode::Structure::Kind::product) return of_product(1, parts, 1, rows);
  const Runs<PetscScalar> entries = matrix->expanded(rows);
  const RangeSet columns = entries.columns_in_use();
  return {columns, std::make_shared<Factor>(section(entries, rows, columns))};
}

}  // namespace dqi::detail
