#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/structure.hpp>

#include <algorithm>
#include <atomic>
#include <map>

namespace dqi::detail {
namespace {

/// A matrix's runs with f(entry) for each entry. f(0) must be 0.
template <class T, class S, class Function>
Runs<T> mapped(const Runs<S>& matrix, const Function& f) {
  std::vector<Run<T>> runs;
  runs.reserve(matrix.runs().size());
  for (const Run<S>& run : matrix.runs()) {
    Run<T> image{run.first, run.count, {}, run.starts, run.columns, {}, run.lengths};
    for (const S& value : run.values) image.values.push_back(f(value));
    for (const Tap<S>& tap : run.taps) {
      const auto at = [&](Index i) { return f(tap.at(i)); };
      image.taps.push_back(tap.profile
                               ? Tap<T>{tap.offset, T(0), T(1), shared_array<T>(run.count, at)}
                               : Tap<T>{tap.offset, f(tap.constant)});
    }
    runs.push_back(std::move(image));
  }
  return {matrix.rows(), matrix.cols(), std::move(runs)};
}

/// A node's structure, with f(scale) for each scale and g(part) for each part.
template <class T, class S, class OnScale, class OnPart>
typename Node<T>::Structure mapped(const typename Node<S>::Structure& structure, const OnScale& f,
                                   const OnPart& g) {
  using Kind = typename Node<T>::Structure::Kind;
  typename Node<T>::Structure image{
      static_cast<Kind>(structure.kind), {}, structure.outer, structure.inner};
  for (const auto& part : structure.parts) {
    image.parts.push_back({g(part.matrix), f(part.scale), part.row, part.column});
  }
  return image;
}

/// A rule's terms on another layout, with f(number) for each scale and each value of a field.
/// Fields stay shared between terms, and with the original if f leaves them as they are.
template <class T, class S, class Function>
typename Node<T>::Ptr mapped(const RuleNode<S>& rule, const typename RuleNode<T>::Layout& layout,
                             const Function& f) {
  const auto image_of = [&](const std::shared_ptr<const S>& field,
                            Index points) -> std::shared_ptr<const T> {
    const auto in_shares = [&](const auto& visit) {
      const Index count = thread_count();
      for_each_task<S>(count, points, [&](Index k) {
        visit(field.get() + points * k / count, field.get() + points * (k + 1) / count);
      });
    };
    if constexpr (std::is_same_v<S, T>) {
      std::atomic<bool> changes{false};
      in_shares([&](const S* first, const S* last) {
        if (!std::all_of(first, last, [&](const S& v) { return f(v) == v; })) changes = true;
      });
      if (!changes) return field;
    }
    const std::shared_ptr<T> image = allocate<T>(points);
    in_shares([&](const S* first, const S* last) {
      std::transform(first, last, image.get() + (first - field.get()),
                     [&](const S& v) { return f(v); });
    });
    return image;
  };
  std::vector<std::vector<RuleTerm<T>>> terms(layout->parts.size());
  for (std::size_t p = 0; p < terms.size(); ++p) {
    std::map<const S*, std::shared_ptr<const T>> images{{nullptr, nullptr}};
    for (const auto& [left, right, scale, field, row, column] : rule.terms()[p]) {
      if (images.count(field.get()) == 0)
        images[field.get()] = image_of(field, layout->parts[p].point_count());
      terms[p].push_back({left, right, f(scale), images[field.get()], row, column});
    }
  }
  return std::make_shared<RuleNode<T>>(layout, terms);
}

/// An axis of a rule, with the magnitudes of its factors' entries.
class AbsoluteAxis final : public RuleAxis<double> {
 public:
  explicit AbsoluteAxis(std::shared_ptr<const RuleAxis<double>> axis)
      : axis_(std::move(axis)), coefficients_(absolute(*axis_->coefficients())) {}

  Index point_count() const override { return axis_->point_count(); }
  std::vector<double> weights() const override { return axis_->weights(); }
  Ptr coefficients() const override { return coefficients_; }
  Runs<double> evaluation(RuleFactor factor) const override {
    return mapped<double>(axis_->evaluation(factor), magnitude<double>);
  }

 private:
  std::shared_ptr<const RuleAxis<double>> axis_;
  Ptr coefficients_;
};

Complex as_complex(double value) {
  return value;
}

/// A factored real matrix. It takes a complex vector as two real ones, with the real kernels.
class PromotedNode final : public Node<Complex> {
 public:
  explicit PromotedNode(Node<double>::Ptr real)
      : Node(real->rows(), real->cols()), real_(std::move(real)) {
    adopt(real_->depth(), real_->passes());
  }

  Structure structure() const override {
    return mapped<Complex, double>(real_->structure(), as_complex, promoted);
  }
  bool has_entries() const override { return real_->has_entries(); }
  bool is_thread_safe() const override { return real_->is_thread_safe(); }
  Ptr around(const RangeSet& rows) const override {
    const Node<double>::Ptr own = real_->around(rows);
    return own ? promoted(own) : nullptr;
  }
  Ptr transposed() const override { return promoted(real_->transposed()); }
  Runs<Complex> expanded(const RangeSet& wanted) const override {
    return mapped<Complex>(real_->expanded(wanted), as_complex);
  }

  void apply(const Pass<Complex>& pass) const override {
    const auto on_parts = [&](const Complex* x, Complex* y, Index width, double alpha = 1,
                              double beta = 0) {
      real_->apply({reinterpret_cast<const double*>(x), reinterpret_cast<double*>(y), alpha, beta,
                    2 * width, 2 * width});
    };
    if (pass.alpha.imag() != 0 || pass.beta.imag() != 0)
      return apply_action(on_parts, rows(), pass);
    on_parts(pass.x, pass.y, pass.width, pass.alpha.real(), pass.beta.real());
  }

 private:
  Node<double>::Ptr real_;
};

/// A matrix of the same shape that gives the largest entry of its input, times how much this one
/// stretches a vector with no pattern.
template <class S>
Node<double>::Ptr measured(const Node<S>& matrix) {
  std::vector<S> x(matrix.cols());
  std::vector<S> y(matrix.rows());
  for (Index i = 0; i < length(x); ++i) x[i] = 0.5 + std::sin(static_cast<double>(i * i));
  matrix.apply({x.data(), y.data()});
  double gain = 0;
  for (const S& value : y) gain = std::max(gain, magnitude(value));
  const auto bound = [gain, rows = length(y), cols = length(x)](const double* in, double* out) {
    std::fill_n(out, rows, cols == 0 ? 0 : gain * *std::max_element(in, in + cols));
  };
  return Node<double>::action(length(y), length(x),
                              vector_by_vector<double>(length(y), length(x), bound), {});
}

/// The magnitudes of a form's D are as large as D, so they are made for one field at a time.
template <class S>
Node<double>::Ptr absolute_by_fields(const RuleNode<S>& rule,
                                     const RuleNode<double>::Layout& layout) {
  std::map<Index, std::vector<RuleTerm<S>>> by_column;
  for (const RuleTerm<S>& term : rule.terms()[0]) by_column[term.column].push_back(term);
  if (by_column.size() == 1) return mapped<double>(rule, layout, magnitude<S>);
  const auto bound = [=, own = rule.layout(), rows = rule.rows()](const double* x, double* y) {
    std::fill_n(y, rows, 0);
    for (const auto& [column, terms] : by_column) {
      if (std::any_of(x + column, x + column + own->site_count(), [](double v) { return v != 0; }))
        mapped<double>(RuleNode<S>(own, {terms}), layout, magnitude<S>)->apply({x, y, 1, 1});
    }
  };
  return Node<double>::action(rule.rows(), rule.cols(),
                              vector_by_vector<double>(rule.rows(), rule.cols(), bound), {});
}

}  // namespace

template <class S>
Node<double>::Ptr absolute(const Node<S>& matrix) {
  if (matrix.stored()) return Node<double>::store(mapped<double>(*matrix.stored(), magnitude<S>));
  if (const auto* rule = dynamic_cast<const RuleNode<S>*>(&matrix)) {
    if (rule->layout()->topology) return absolute(*rule->plain());
    const RuleAxes<S>& given = rule->layout()->parts[0].axes;
    RuleAxes<double> axes;
    for (const auto& axis : given) {
      const auto first = std::find(given.begin(), given.end(), axis) - given.begin();
      axes.push_back(first < length(axes) ? axes[first] : std::make_shared<AbsoluteAxis>(axis));
    }
    return absolute_by_fields(*rule, std::make_shared<RuleLayout<double>>(axes));
  }
  const typename Node<S>::Structure structure = matrix.structure();
  if (structure.parts.empty()) return measured(matrix);
  const auto of_part = [](const typename Node<S>::Ptr& part) { return absolute(*part); };
  return Node<double>::composed(matrix.rows(), matrix.cols(),
                                mapped<double, S>(structure, magnitude<S>, of_part));
}

template Node<double>::Ptr absolute(const Node<double>&);
template Node<double>::Ptr absolute(const Node<Complex>&);

Node<Complex>::Ptr conjugated(const Node<Complex>::Ptr& matrix) {
  const auto conjugate = [](const Complex& z) { return std::conj(z); };
  if (matrix->stored()) return Node<Complex>::store(mapped<Complex>(*matrix->stored(), conjugate));
  if (const auto* rule = as_rule_node(matrix))
    return mapped<Complex>(*rule, rule->layout(), conjugate);
  if (dynamic_cast<const PromotedNode*>(matrix.get())) return matrix;
  const Node<Complex>::Structure structure = matrix->structure();
  if (!structure.parts.empty()) {
    return Node<Complex>::composed(matrix->rows(), matrix->cols(),
                                   mapped<Complex, Complex>(structure, conjugate, conjugated));
  }
  const auto on_conjugates = [=](bool transposed) {
    return [=](const Complex* x, Complex* y, Index width) {
      const Node<Complex>::Ptr action = transposed ? matrix->transposed() : matrix;
      std::vector<Complex> mirrored(action->cols() * width);
      std::transform(x, x + mirrored.size(), mirrored.begin(), conjugate);
      action->apply({mirrored.data(), y, 1, 0, width, width});
      std::transform(y, y + action->rows() * width, y, conjugate);
    };
  };
  return Node<Complex>::action(matrix->rows(), matrix->cols(), on_conjugates(false),
                               on_conjugates(true));
}

Node<Complex>::Ptr promoted(const Node<double>::Ptr& matrix) {
  if (const auto* rule = as_rule_node(matrix))
    return mapped<Complex>(*rule, rule->layout(), as_complex);
  // Half a form must be able to meet its other half, and a complex field between them.
  if (matrix->ends_at_points(true) || matrix->ends_at_points(false)) {
    return Node<Complex>::composed(
        matrix->rows(), matrix->cols(),
        mapped<Complex, double>(matrix->structure(), as_complex, promoted));
  }
  Node<Complex>::Ptr same =
      matrix->stored() ? Node<Complex>::store(mapped<Complex>(*matrix->stored(), as_complex))
                       : std::make_shared<PromotedNode>(matrix);
  if (!matrix->origin()) return same;
  return Node<Complex>::with_origin(same, [make = *matrix->origin()] { return promoted(make()); });
}

}  // namespace dqi::detail
