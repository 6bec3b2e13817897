// The rows of a product need only some rows of its right factor, and those of a form only the
// points that their test functions reach. So a rank works on a block of a box with its halo, or on
// some patches, and nothing is multiplied out.

#include "restricted.hpp"

#include "DeferredNode.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

#include <set>

namespace dqi::detail {
namespace {

using Matrix = Node<double>;

Index count_of(const RangeSet& set) {
  Index count = 0;
  for (const Range& range : set) count += range.last - range.first;
  return count;
}

RangeSet shifted(RangeSet set, Index offset) {
  for (Range& range : set) range = {range.first + offset, range.last + offset};
  return set;
}

void append(std::vector<Range>& all, const RangeSet& more) {
  all.insert(all.end(), more.begin(), more.end());
}

/// These rows and columns of a stored matrix.
Runs<double> section(const Runs<double>& matrix, const RangeSet& rows, const RangeSet& columns) {
  return Runs<double>::product(
      Runs<double>::product(*picking(rows, {{0, matrix.rows()}})->stored(), matrix),
      picking(columns, {{0, matrix.cols()}})->stored()->transposed());
}

/// A stored matrix that is not multiplied into its neighbours.
class Factor final : public Matrix {
 public:
  explicit Factor(Runs<double> runs) : Matrix(runs.rows(), runs.cols()), runs_(std::move(runs)) {}

  Runs<double> expanded(const RangeSet& wanted) const override { return runs_.restricted(wanted); }
  Ptr transposed() const override { return std::make_shared<Factor>(runs_.transposed()); }
  void apply(const Pass<double>& pass) const override { runs_.apply(pass, {0, rows()}); }

 private:
  Runs<double> runs_;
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
    coefficients_ = Matrix::store(section(q, splines_, sites));
  }

  Index point_count() const override { return count_of(points); }
  std::vector<double> weights() const override {
    std::vector<double> own(point_count());
    picking(points, {{0, whole_->point_count()}})->apply({whole_->weights().data(), own.data()});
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

Restricted of_box_form(const RuleNode<double>& form, const RangeSet& rows) {
  const RuleAxes<double>& whole = form.layout()->parts[0].axes;
  const Index size = form.layout()->site_count();
  RuleNode<double>::Terms terms;
  std::vector<Range> wanted;
  std::set<Index> tested;
  std::set<Index> tried;
  for (const RuleTerm<double>& term : form.terms()[0]) {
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
    for (const RuleTerm<double>& term : terms) {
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
  if (points.empty()) return {{}, Matrix::sum(count_of(rows), 0, {})};

  std::map<const double*, std::shared_ptr<const double>> fields{{nullptr, nullptr}};
  const Index each = count_of(sites);
  for (RuleTerm<double>& term : terms) {
    const auto [own, is_new] = fields.try_emplace(term.field.get());
    if (is_new && points.size() == 1)
      own->second = {term.field, &term.field.get()[points[0].first]};
    if (is_new && points.size() > 1) {
      const std::shared_ptr<double> copy = allocate<double>(count_of(points));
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
  const Matrix::Ptr to_rows =
      Matrix::product(picking(rows, {{0, form.rows()}}),
                      picking(in_each(tested), {{0, form.rows()}})->transposed());
  const auto layout = std::make_shared<RuleLayout<double>>(axes);
  return {in_each(tried), Matrix::product(to_rows, std::make_shared<RuleNode<double>>(
                                                       layout, std::vector(1, terms)))};
}

/// Of I (x) A (x) I, on the least box around the rows.
Restricted along_axis(Index outer, const Matrix::Ptr& factor, Index inner, const RangeSet& rows) {
  const RangeSet lines = positions(rows, {1, inner});
  const RangeSet own = positions(rows, {inner, factor->rows()});
  const RangeSet sheets = positions(rows, {inner * factor->rows(), outer});
  const auto box = [&](const RangeSet& along, Index size) {
    return crossed(crossed(lines, inner, along), inner * size, sheets);
  };
  const Runs<double> entries = factor->expanded(own);
  const RangeSet read = entries.columns_in_use();
  const Matrix::Ptr part = Matrix::store(section(entries, own, read));
  const RangeSet columns = box(read, factor->cols());
  if (columns.empty()) return {{}, Matrix::sum(count_of(rows), 0, {})};
  const Matrix::Ptr on_box = Matrix::tiled(Matrix::composed(
      0, 0, {Matrix::Structure::Kind::kronecker, {{part}}, count_of(sheets), count_of(lines)}));
  return {columns, Matrix::product(picking(rows, box(own, factor->rows())), on_box)};
}

Restricted of_sum(const std::vector<Matrix::Summand>& summands, const RangeSet& rows) {
  std::vector<Matrix::Summand> parts;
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
    parts[k].matrix = Matrix::product(parts[k].matrix, picking(read[k], all));
  return {all, Matrix::sum(count_of(rows), count_of(all), parts)};
}

}  // namespace

Matrix::Ptr picking(const RangeSet& some, const RangeSet& among) {
  RunsBuilder<double> rows(count_of(among));
  auto holder = among.begin();
  Index before = 0;
  for (const Range& range : some) {
    for (; holder->last < range.last; ++holder) before += holder->last - holder->first;
    rows.add_shifted_rows(range.last - range.first, {{before + range.first - holder->first, 1.0}});
  }
  return Matrix::store(rows.finish());
}

Restricted restricted(const Matrix::Ptr& matrix, const RangeSet& rows) {
  if (rows.empty()) return {{}, Matrix::sum(0, 0, {})};
  if (const auto* deferred = dynamic_cast<const DeferredNode*>(matrix.get()))
    return restricted(deferred->around(rows), rows);
  if (const RuleNode<double>* form = as_rule_node(matrix))
    return form->is_box_form() ? of_box_form(*form, rows) : restricted(form->plain(), rows);
  const auto [kind, parts, outer, inner] = matrix->structure();
  if (kind == Matrix::Structure::Kind::sum) return of_sum(parts, rows);
  if (kind == Matrix::Structure::Kind::kronecker)
    return along_axis(outer, parts[0].matrix, inner, rows);
  if (kind == Matrix::Structure::Kind::product) {
    const Restricted left = restricted(parts[0].matrix, rows);
    const Restricted right = restricted(parts[1].matrix, left.columns);
    return {right.columns, Matrix::product(left.matrix, right.matrix)};
  }
  const Runs<double> entries = matrix->expanded(rows);
  const RangeSet columns = entries.columns_in_use();
  return {columns, std::make_shared<Factor>(section(entries, rows, columns))};
}

}  // namespace dqi::detail
