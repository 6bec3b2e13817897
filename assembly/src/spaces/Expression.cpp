#include "Expression.hpp"

#include <dqi/assembly/detail/GluedPatches.hpp>

namespace dqi::detail {
namespace {

using Kind = Expression::Kind;

/// Formulas are walked by recursion, and this depth fits any thread's stack.
constexpr int deepest_formula = 1000;

unsigned powers_of(Kind kind, unsigned a, unsigned b) {
  const bool a_varies = a > Expression::constant;
  const bool b_varies = b > Expression::constant;
  if (kind == Kind::sum) return a | b;
  if (kind == Kind::function) return a_varies ? Expression::nonlinear : Expression::constant;
  return a_varies && b_varies ? Expression::nonlinear : a_varies ? a : b;
}

}  // namespace

ExpressionPtr number(Complex value) {
  if (!is_finite(value)) fail<NotFiniteError>("the numbers in an integrand must be finite");
  Expression formula{Kind::number, {}, {}, nullptr, value};
  if (value == 0) formula.powers = {Expression::none, Expression::none};
  return std::make_shared<Expression>(std::move(formula));
}

ExpressionPtr reading(const Input& input) {
  Expression formula{Kind::input, {}, {}, nullptr, {}, input};
  if (input.source && input.source->role != Source::Role::known)
    formula.powers.at(static_cast<std::size_t>(input.source->role)) = Expression::linear;
  formula.dimension = input.domain ? input.domain->sites().dimension : 0;
  return std::make_shared<Expression>(std::move(formula));
}

ExpressionPtr combined(Kind kind, const ExpressionPtr& a, const ExpressionPtr& b,
                       const Elementary* function) {
  if (kind == Kind::sum && (a->is(0) || b->is(0))) return a->is(0) ? b : a;
  if (kind == Kind::product || kind == Kind::gate) {
    if (a->is(0) || b->is(1)) return a;
    if (b->is(0) || a->is(1)) return b;
  }
  if (a->kind == Kind::number && b->kind == Kind::number) {
    const Complex x = a->value;
    const Complex y = b->value;
    if (!function) return number(kind == Kind::sum ? x + y : x * y);
    return number(x.imag() == 0 && y.imag() == 0 ? std::get<0>(function->value)(x.real(), y.real())
                                                 : std::get<1>(function->value)(x, y));
  }
  Expression formula{kind, a, b, function};
  for (std::size_t k = 0; k < 2; ++k)
    formula.powers[k] = powers_of(kind, a->powers[k], b->powers[k]);
  formula.dimension = std::max(a->dimension, b->dimension);
  formula.depth = std::max(a->depth, b->depth) + 1;
  if (formula.depth > deepest_formula)
    fail("this integrand nests over ", deepest_formula, " operations; pass a long sum to given()");
  return std::make_shared<Expression>(std::move(formula));
}

std::set<Input> inputs_of(const ExpressionPtr& formula) {
  std::set<Input> inputs;
  // A derivative that is 0 in every input visits each of them.
  Differentiation([&, zero = number(0)](const Input& input) {
    inputs.insert(input);
    return zero;
  })(formula);
  return inputs;
}

Differentiation::Differentiation(const Input& varied)
    : of_input_([varied, zero = number(0), one = number(1)](const Input& input) {
        return input < varied || varied < input ? zero : one;
      }) {}

ExpressionPtr Differentiation::operator()(const ExpressionPtr& formula) {
  static const ExpressionPtr zero = number(0);
  const Expression& f = *formula;
  if (f.kind == Kind::number) return zero;
  ExpressionPtr& slope = known_[formula];
  if (slope) return slope;
  if (f.kind == Kind::input) return slope = of_input_(f.input);
  const ExpressionPtr da = (*this)(f.a);
  if (f.function) {
    if (da->is(0)) return slope = da;
    const Field outer = f.function->slope({{}, {f.a}}, {{}, {formula}}, {{}, {f.b}});
    return slope = combined(Kind::gate, da, outer.entries()[0]);
  }
  const ExpressionPtr db = (*this)(f.b);
  return slope =
             f.kind == Kind::sum ? da + db : combined(f.kind, da, f.b) + combined(f.kind, f.a, db);
}

}  // namespace dqi::detail
