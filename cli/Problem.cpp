#include "Problem.hpp"

#include <dqi/operators/algebra.hpp>

#include <utility>

namespace dqi::cli {
namespace {

using detail::fail;
using Eigen::VectorXd;

/// The factor on one derivative in an affine expression. So long a step drowns the other terms, and
/// being a power of two it rounds nothing.
double coefficient(const Expression& expression, double x, int order) {
  constexpr double step = 0x1p200;
  Derivatives u{};
  u[order] = step;
  return (expression(x, u) - expression(x)) / step;
}

bool is_affine_at(const Expression& expression, double x) {
  static constexpr std::array<Derivatives, 4> probes{{{0.7, -1.3, 2.9, -0.4, 1.7},
                                                      {-0.6, 0.9, -1.1, 2.3, -3.1},
                                                      {3e-9, 2e-9, 7e-9, 5e-9, 4e-9},
                                                      {-4e9, -6e9, -3e9, -9e9, -2e9}}};
  Derivatives factors{};
  for (int k = 0; k <= highest_order; ++k)
    factors[k] = expression.uses(k) ? coefficient(expression, x, k) : 0;
  const double constant = expression(x);
  for (const Derivatives& u : probes) {
    double sum = constant;
    double size = std::abs(constant);
    for (int k = 0; k <= highest_order; ++k) {
      sum += factors[k] * u[k];
      size += std::abs(factors[k] * u[k]);
    }
    if (!std::isfinite(size) || !(std::abs(expression(x, u) - sum) <= 1e-12 * size)) return false;
  }
  return true;
}

/// By central differences, or one-sided ones at the edge of the expression's domain.
double partial_derivative(const Expression& expression, double x, Derivatives u, int order,
                          double typical) {
  const double at = u[order];
  const double size = std::max(std::abs(at), 1e-3 * typical);
  const auto value = [&](double step) {
    u[order] = at + step;
    return expression(x, u);
  };
  const double centre = value(0);
  double slope = NAN;
  // A step that is lost beside the other terms is tried again, longer.
  for (double step = 6e-6 * (size > 0 ? size : 1), tries = 0; tries < 8; step *= 1e3, ++tries) {
    const double above = value(step);
    const double below = value(-step);
    if (!std::isfinite(above - below)) {
      return tries > 0 ? slope : (std::isfinite(above) ? above - centre : centre - below) / step;
    }
    slope = (above - below) / (2 * step);
    if (std::abs(above - centre) + std::abs(below - centre) >= 1e-9 * std::abs(centre)) break;
  }
  return slope;
}

Derivatives row_of(const Eigen::MatrixXd& derivatives, Index site) {
  Derivatives u{};
  for (Index k = 0; k < derivatives.cols(); ++k) u[k] = derivatives(site, k);
  return u;
}

}  // namespace

Problem::Problem(const Expression& expression, const Options& options, QuasiInterpolant<double> qi)
    : expression_(expression),
      qi_(std::move(qi)),
      x_(qi_.sites()),
      left_count_(detail::length(options.left) + detail::length(options.right)),
      right_count_((left_count_ + (options.right.size() > options.left.size() ? 1 : 0)) / 2) {
  left_count_ -= right_count_;
  const int order = expression.order();
  if (order < 0) fail(expression.label(), " does not involve u");
  // An odd degree's highest derivative jumps at the very sites where it would be taken.
  const int least_degree = order + order % 2;
  if (qi_.degree() < least_degree) {
    fail("order ", order, " needs a --degree of at least ", least_degree, ", not ", qi_.degree());
  }
  if (!options.periodic && left_count_ + right_count_ != order) {
    fail("a problem of order ", order, " needs ", order, order == 1 ? " condition" : " conditions",
         " from --left and --right, but has ", left_count_ + right_count_);
  }
  if (options.periodic && left_count_ + right_count_ > (options.command == "solve" ? 1 : 0)) {
    fail(
        "a periodic grid has no ends; only solve takes one condition there, to fix a free "
        "constant");
  }
  derivatives_.emplace(0, identity(qi_.size()));
  for (int k = 1; k <= order; ++k) {
    if (expression.uses(k)) derivatives_.emplace(k, qi_.differentiation(k));
  }
  for (const std::string& text : options.left)
    conditions_.push_back(condition("--left", text, qi_.grid().a()));
  for (const std::string& text : options.right)
    conditions_.push_back(condition("--right", text, qi_.grid().b()));
  for (Index k = 0; k < left_count_ + right_count_; ++k) {
    conditions_[k] =
        conditions_[k].replacing({k < left_count_ ? k : qi_.size() - 1 - (k - left_count_)});
  }
}

Condition Problem::condition(const std::string& option, const std::string& text, double x) const {
  const Expression condition(option, text, Expression::Form::equation);
  if (condition.order() < 0) fail(condition.label(), " does not involve u");
  if (!std::isfinite(condition(x))) fail(condition.label(), " is not finite at x = ", x);
  if (!is_affine_at(condition, x)) fail(condition.label(), " must be linear in u");
  Operator<double> row = zero(1, qi_.size());
  for (int k = 0; k <= condition.order(); ++k) {
    if (condition.uses(k)) row = row + coefficient(condition, x, k) * qi_.at(x, k);
  }
  return {row, -condition(x)};
}

bool Problem::is_affine() const {
  for (Index i = left_count_; i < x_.size() - right_count_; ++i) {
    if (is_affine_at(expression_, x_[i])) continue;
    const auto is_finite_at = [&](double u) {
      return std::isfinite(expression_(x_[i], {u, u / 2, u / 3, u / 4, u / 5}));
    };
    if (is_finite_at(0) || is_finite_at(0.3) || is_finite_at(-0.3) || is_finite_at(1e3) ||
        is_finite_at(-1e3))
      return false;
    fail(expression_.label(), " is not finite at x = ", x_[i]);
  }
  return true;
}

template <class Coefficient>
Operator<double> Problem::combine(const Coefficient& coefficient) const {
  Operator<double> sum = zero(qi_.size(), qi_.size());
  for (const auto& [order, derivative] : derivatives_) {
    if (!expression_.uses(order)) continue;
    // A replaced equation may be singular, as at r = 0 in u'/r, so it is never evaluated.
    VectorXd factors(x_.size());
    const Index last = x_.size() - right_count_ - 1;
    for (Index i = left_count_; i <= last; ++i) {
      factors[i] = coefficient(order, i);
      if (!std::isfinite(factors[i]))
        fail(expression_.label(), " has no finite slope in u at x = ", x_[i]);
    }
    factors.head(left_count_).setConstant(factors[left_count_]);
    factors.tail(right_count_).setConstant(factors[last]);
    sum = sum + diagonal(factors) * derivative;
  }
  return sum;
}

Operator<double> Problem::linear_part() const {
  return combine([&](int order, Index i) { return coefficient(expression_, x_[i], order); });
}

Eigen::MatrixXd Problem::derivatives_of(const VectorXd& u) const {
  Eigen::MatrixXd values = Eigen::MatrixXd::Zero(u.size(), expression_.order() + 1);
  for (const auto& [order, derivative] : derivatives_) derivative.apply(u, values.col(order));
  return values;
}

VectorXd Problem::residual(const VectorXd& u) const {
  const Eigen::MatrixXd derivatives = derivatives_of(u);
  VectorXd values = VectorXd::Zero(u.size());
  for (Index i = left_count_; i < u.size() - right_count_; ++i)
    values[i] = expression_(x_[i], row_of(derivatives, i));
  return values;
}

Operator<double> Problem::jacobian(const VectorXd& u) const {
  const Eigen::MatrixXd derivatives = derivatives_of(u);
  // A derivative that is 0 but for rounding must not set the size of its own step.
  VectorXd typical = derivatives.cwiseAbs().colwise().maxCoeff();
  for (Index k = 1; k < typical.size(); ++k) {
    typical[k] = std::max(typical[k], typical[k - 1] / (qi_.grid().b() - qi_.grid().a()));
  }
  return combine([&](int order, Index i) {
    return partial_derivative(expression_, x_[i], row_of(derivatives, i), order, typical[order]);
  });
}

}  // namespace dqi::cli
