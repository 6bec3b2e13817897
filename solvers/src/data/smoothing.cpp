// Penalised splines (Eilers and Marx, Stat. Sci. 11, 1996): E (E'E + a K)^-1 E', where K integrates
// the square of derivative k. The knots are as many of the sites as the width needs. With all of
// them, the condition would grow like (width / spacing)^(2k).

#include <dqi/solvers/fitting.hpp>
#include <dqi/solvers/inverse.hpp>

#include "../eigen/SymmetricPencil.hpp"

namespace dqi::detail {

class PenalisedSplines {
 public:
  PenalisedSplines(const QuasiInterpolant<double>& qi, double least_width)
      : order_(qi.degree() / 2 + 1),
        length_(qi.grid().b() - qi.grid().a()),
        count_(static_cast<double>(qi.size())) {
    const Mesh<double>& given = qi.sampling().mesh();
    const int degree = qi.degree();
    // More knots would not change the spline, and would cost digits.
    const double knots_per_width = degree <= 2 ? 16 : degree == 3 ? 4 : degree <= 7 ? 2 : 1;
    const double spacing = std::min(least_width / knots_per_width, length_ / (degree + 2));
    // On [0, 1], so that the penalty cannot overflow.
    const auto unit = [&](double x) { return (x - given.a()) / length_; };
    const auto knots = std::make_shared<std::vector<double>>(1, 0.0);
    for (Index j = 1; j < given.cells(); ++j) {
      const double x = unit(given.knot(j));
      if (std::min(x - knots->back(), 2 * (1 - x)) >= spacing / length_) knots->push_back(x);
    }
    knots->push_back(1);
    if (given.periodic() && length(*knots) <= degree + 1) {
      knots->resize(degree + 2);
      for (int j = 0; j <= degree + 1; ++j) (*knots)[j] = j / (degree + 1.0);
    }
    const Basis<double> basis(std::make_shared<Mesh<double>>(knots, given.periodic()), degree);
    const VectorXd sites = qi.sample(unit);
    evaluation = Node<double>::store(basis.evaluation(span_of(sites)));
    transposed = evaluation->transposed();
    gram = Node<double>::product(transposed, evaluation);
    NodePtr<double> lowering = identity_node<double>(basis.size());
    for (int k = 0; k < order_; ++k)
      lowering =
          Node<double>::product(Node<double>::store(basis.lowered(k).derivative()), lowering);
    const RuleBasis<double> rule(basis.lowered(order_));
    const auto splines = rule.derivatives(0);
    const NodePtr<double> mass =
        Node<double>::store(symmetrised(rule.products(splines, {{&splines, {}}})));
    penalty = Node<double>::product(lowering->transposed(), Node<double>::product(mass, lowering));
  }

  /// The factor of the penalty in the normal equations.
  double weight(double width) const { return count_ * std::pow(width / length_, 2 * order_); }

  NodePtr<double> evaluation;
  NodePtr<double> transposed;
  NodePtr<double> gram;
  NodePtr<double> penalty;

 private:
  int order_;
  double length_;
  double count_;
};

namespace {

/// The mean square residual over the square of the freedom that is left.
double cross_validation(const PenalisedSplines& splines, SymmetricPencil& normal, double width,
                        const VectorXd& y, const VectorXd& moments) {
  // The penalty's share of the trace is the slope of log det in log a.
  constexpr double step = 0.02;
  double removed = 0;
  VectorXd c = constant<double>(moments.size(), 0);
  for (const double sign : {-1, 1}) {
    if (!normal.factor(1, splines.weight(width) * std::exp(sign * step))) return NAN;
    removed += sign * normal.log_determinant() / (2 * step);
    c = plus(std::move(c), 0.5, normal.solve(moments));
  }
  const double freedom = static_cast<double>(y.size() - c.size()) + removed;
  // With next to none left, the score is rounding over rounding.
  return freedom > 0.02 * static_cast<double>(y.size())
             ? std::pow(norm(plus(times(splines.evaluation, c), -1, y)) / freedom, 2)
             : NAN;
}

}  // namespace

double cross_validated_width(const QuasiInterpolant<double>& qi, Span<double> samples) {
  check_length(samples.size, qi.size(), "samples, one for each site");
  check_finite(samples, "the samples");
  VectorXd y = tabulated(samples.size, [&](Index i) { return samples[i] - samples[0]; });
  y = scaled(y, 1 / std::max(largest(y), std::numeric_limits<double>::min()));
  const int order = qi.degree() / 2 + 1;
  const double extent = qi.grid().b() - qi.grid().a();
  const double narrowest = 0.1 * extent / static_cast<double>(qi.size());
  double best = narrowest;
  double least = HUGE_VAL;
  // One set of knots serves the widths from `from` to `to`.
  const auto search = [&](double from, double to, int count) {
    const PenalisedSplines splines(qi, from);
    SymmetricPencil normal(*splines.gram->stored(), *splines.penalty->stored());
    const VectorXd moments = times(splines.transposed, y);
    for (int k = 0; k < count; ++k) {
      const double width = from * std::pow(to / from, (k + 0.5) / count);
      const double score = cross_validation(splines, normal, width, y, moments);
      if (!(score < least)) continue;
      least = score;
      best = width;
    }
  };
  const int octaves = order <= 2 ? 3 : order <= 4 ? 2 : 1;
  const double ratio = 1 << octaves;
  for (int level = 0; extent / std::pow(ratio, level) > narrowest; ++level)
    search(extent / std::pow(ratio, level + 1), extent / std::pow(ratio, level), octaves);
  least = HUGE_VAL;
  search(best / 1.7, best * 1.7, 15);
  return best;
}

}  // namespace dqi::detail

dqi::Operator<double> dqi::smoothing(const QuasiInterpolant<double>& qi, double width) {
  using namespace detail;
  if (!(width > 0) || !is_finite(width))
    fail("a smoothing width must be positive and finite, not ", width);
  // Below the first width the spline interpolates, and above the second it is a polynomial, to nine
  // digits.
  const double extent = qi.grid().b() - qi.grid().a();
  const int order = qi.degree() / 2 + 1;
  const double factor = std::pow(1e9, 0.5 / order);
  width = std::clamp(width, extent / static_cast<double>(qi.size()) / factor / pi,
                     extent * factor / (pi * (qi.degree() + 2)));
  const PenalisedSplines splines(qi, width);
  const Space coefficients = numbers_on_line(splines.gram->rows(), qi.grid().is_periodic());
  const Operator<double> normal(combination(splines.gram, splines.weight(width), splines.penalty),
                                {coefficients, coefficients, "normal equations"});
  return {Node<double>::product(splines.evaluation,
                                Node<double>::product(inverse(normal).node(), splines.transposed)),
          {qi.sampling().space(), qi.sampling().space(), "smoothing", 0}};
}
