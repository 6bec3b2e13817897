#pragma once

#include "Discretisation.hpp"

#include <dqi/assembly/QuasiInterpolant.hpp>

namespace dqi::detail {

/// Samples, with the equations collocated at the sites.
class Collocation final : public Discretisation {
 public:
  explicit Collocation(const QuasiInterpolant<double>& qi) : qi_(qi) {
    starts_.push_back(qi.size());
    points_ = qi.sample([](double x) { return x; });
    weights_ =
        filled<double>(qi.size(), [&](double* w) { Streaming<double>{qi.sampling()}.weights(w); });
  }

  bool collocates() const override { return true; }
  Space space() const override { return qi_.sampling().space(); }

  VectorXd tested(const VectorXd& values) const override { return values; }
  NodePtr<double> tested(const Factors& factors) const override {
    std::vector<Node<double>::Summand> terms;
    for (int k = 0; k < length(factors); ++k) {
      if (factors[k].size() > 0)
        terms.push_back({Node<double>::product(diagonal_node(factors[k]), differentiation(k))});
    }
    return Node<double>::sum(size(), size(), terms);
  }
  VectorXd integrating() const override { return weights_; }

  VectorXd derivative_of(int order, const VectorXd& c) const override {
    return times(differentiation(order), c);
  }
  NodePtr<double> at_end(Index /*piece*/, int side, int order) const override {
    return qi_.at(side == 0 ? qi_.grid().a() : qi_.grid().b(), order).node();
  }
  double end_value(Index piece, int side, int order, const VectorXd& c) const override {
    return times(at_end(piece, side, order), c)[0];
  }

  VectorXd fit(const std::function<double(double)>& f) const override { return qi_.sample(f); }
  PiecewiseSpline spline(const VectorXd& c) const override { return {{qi_.spline(c)}}; }

 private:
  const NodePtr<double>& differentiation(int order) const {
    return differentiations_.get(order, [&] {
      return order == 0 ? identity_node<double>(size()) : qi_.differentiation(order).node();
    });
  }

  QuasiInterpolant<double> qi_;
  Memo<int, NodePtr<double>> differentiations_;
};

/// Throws unless the grid spans the problem's interval in the same way.
template <class Problem>
void check_grid(const Problem& problem, const QuasiInterpolant<double>& qi) {
  if (qi.grid().a() != problem.a || qi.grid().b() != problem.b ||
      qi.grid().is_periodic() != problem.periodic) {
    fail("the grid, ", qi.grid(),
         ", must span the problem's interval, and be periodic if the problem is");
  }
}

}  // namespace dqi::detail
