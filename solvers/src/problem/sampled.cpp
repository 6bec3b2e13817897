#include "Discretisation.hpp"

namespace dqi::detail {
namespace {

class Sampled final : public Discretisation {
 public:
  Sampled(const QuasiInterpolant<double>& qi, const std::vector<double>& cuts) : qi_(qi) {
    starts.push_back(qi.size());
    space = qi.sampling().space();
    collocates = cuts.empty();
    if (collocates) {
      for (Index i = 0; i < size(); ++i) points.push_back(qi.sampling().site(i));
      weights.resize(size());
      Streaming<double>{qi.sampling()}.weights(weights.data());
      return;
    }
    const Ptr rule = weighted_residuals({cuts}, qi.degree());
    points = rule->points;
    weights = rule->weights;
    test_ = Node<double>::product(derivative(0)->transposed(),
                                  diagonal_node(copy_of(span_of(weights))));
  }

  VectorXd trial(int order, const double* c) const override {
    return filled<double>(length(points), [&](double* y) { derivative(order)->apply({c, y}); });
  }

  VectorXd test(const VectorXd& values) const override {
    return collocates ? values : times(test_, values);
  }

  NodePtr<double> form(const std::vector<VectorXd>& factors) const override {
    std::vector<Node<double>::Summand> terms;
    for (int k = 0; k < length(factors); ++k) {
      const Span<double> c = span_of(factors[k]);
      if (largest(c) == 0) continue;
      // The grid's own forms have exact entries, and are stencils on a uniform grid.
      if (!collocates && std::count(c.begin(), c.end(), c[0]) == c.size) {
        terms.push_back({qi_.form(0, k).node(), c[0]});
        continue;
      }
      const NodePtr<double> at_points =
          Node<double>::product(diagonal_node(factors[k]), derivative(k));
      terms.push_back({collocates ? at_points : Node<double>::product(test_, at_points)});
    }
    return Node<double>::sum(size(), size(), terms);
  }

  NodePtr<double> at_end(Index /*piece*/, int side, int order) const override {
    return qi_.at(side == 0 ? qi_.grid().a() : qi_.grid().b(), order).node();
  }

  VectorXd fit(const std::function<double(double)>& f) const override { return qi_.sample(f); }
  PiecewiseSpline spline(const double* c) const override {
    return {{qi_.spline(copy_of<double>({c, size()}))}};
  }

 private:
  const NodePtr<double>& derivative(int order) const {
    return derivatives_.get(order, [&] {
      if (!collocates) return qi_.differentiation(order, copy_of(span_of(points))).node();
      return order == 0 ? identity_node<double>(size()) : qi_.differentiation(order).node();
    });
  }

  QuasiInterpolant<double> qi_;
  Memo<int, NodePtr<double>> derivatives_;
  NodePtr<double> test_;
};

}  // namespace

Discretisation::Ptr on_samples(const QuasiInterpolant<double>& qi,
                               const std::vector<double>& cuts) {
  return std::make_unique<Sampled>(qi, cuts);
}

}  // namespace dqi::detail
