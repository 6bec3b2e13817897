#include "Expression.hpp"

#include "limits.hpp"
#include "text.hpp"

#include <muParser.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace dqi::cli {
namespace {

std::string derivative_name(int order) {
  return "u" + std::string(order, '\'');
}

/// The next = that is no part of a comparison.
std::size_t find_equals(const std::string& text, std::size_t from) {
  for (std::size_t at = from; (at = text.find('=', at)) != none; ++at) {
    if (text[at + 1] == '=') {
      ++at;
    } else if (at == 0 || std::string_view("<>!").find(text[at - 1]) == none) {
      return at;
    }
  }
  return none;
}

void define_vocabulary(mu::Parser& parser) {
  parser.DefineNameChars("0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ'");
  parser.ClearConst();  // muparser's own pi has only 13 digits under GCC
  parser.DefineConst("pi", 3.141592653589793238);
  parser.DefineConst("e", 2.718281828459045235);
  // Its inverse hyperbolic functions lose digits near 0, and some functions are missing.
  using Unary = double (*)(double);
  for (const auto& [name, function] :
       std::initializer_list<std::pair<const char*, Unary>>{{"asinh", std::asinh},
                                                            {"acosh", std::acosh},
                                                            {"atanh", std::atanh},
                                                            {"erf", std::erf},
                                                            {"erfc", std::erfc},
                                                            {"floor", std::floor},
                                                            {"ceil", std::ceil},
                                                            {"cbrt", std::cbrt}}) {
    parser.DefineFun(name, function);
  }
  parser.DefineFun("pow", static_cast<double (*)(double, double)>(std::pow));
}

std::string explain(const mu::ParserError& error, Expression::Form form) {
  const std::string& token = error.GetToken();
  switch (error.GetCode()) {
    case mu::ecUNASSIGNABLE_TOKEN: {
      const char* names = form == Expression::Form::constant        ? ""
                          : form == Expression::Form::function_of_x ? "x, "
                                                                    : "x, u, u' up to u'''', ";
      return detail::text("cannot read ", quote(token.substr(0, token.find(' '))), "; known are ",
                          names, "pi, e and the usual functions");
    }
    case mu::ecUNEXPECTED_VAR:
    case mu::ecUNEXPECTED_VAL:
    case mu::ecUNEXPECTED_FUN:
      return "unexpected " + quote(token) + "; is a * missing?";
    case mu::ecMISSING_PARENS:
      return "a parenthesis is not closed";
    case mu::ecUNEXPECTED_EOF:
    case mu::ecEMPTY_EXPRESSION:
      return "something is missing here";
    case mu::ecTOO_FEW_PARAMS:
    case mu::ecTOO_MANY_PARAMS:
      return "wrong number of arguments for " + quote(token);
    default:
      return "unexpected " + (token.empty() ? "text" : quote(token));
  }
}

}  // namespace

Expression::Expression(const std::string& option, const std::string& text, Form form)
    : option_(option), text_(text) {
  limits::check(detail::length(text), limits::expression_length, "characters in " + option);
  std::replace_if(
      text_.begin(), text_.end(), [](char c) { return c == '\n' || c == '\t' || c == '\r'; }, ' ');
  const auto odd = std::find_if(text_.begin(), text_.end(),
                                [](char c) { return c < ' ' || c > '~' || c == '"'; });
  if (odd != text_.end())
    reject(odd - text_.begin(),
           "unexpected character; write derivatives with plain apostrophes, as in u''");
  if (const std::size_t stars = text_.find("**"); stars != none)
    reject(stars, "write powers with ^");

  const std::size_t equals = find_equals(text_, 0);
  if (form != Form::equation && equals != none)
    reject(equals, "expected an expression, not an equation");
  if (form == Form::equation && equals == none)
    reject(text_.size(), "expected an equation with an =");
  left_ = parse(0, std::min(equals, text_.size()), form);
  if (equals == none) return;
  if (const std::size_t second = find_equals(text_, equals + 1); second != none) {
    reject(second, "an equation has only one =");
  }
  right_ = parse(equals + 1, text_.size(), form);
}

Expression::~Expression() = default;

std::unique_ptr<mu::Parser> Expression::parse(std::size_t first, std::size_t last, Form form) {
  const std::string part = text_.substr(first, last - first);
  if (trimmed(part).empty()) reject(last, "something is missing here");
  auto parser = std::make_unique<mu::Parser>();
  try {
    define_vocabulary(*parser);
    if (form != Form::constant) parser->DefineVar("x", &x_);
    for (int k = 0; k <= highest_order && form >= Form::differential; ++k) {
      parser->DefineVar(derivative_name(k), &u_[k]);
    }
    parser->SetExpr(part);
    parser->Eval();
    if (parser->GetNumResults() != 1)
      reject(first + part.find(','), "unexpected comma; write decimals with a point");
    const mu::varmap_type used = parser->GetUsedVar();
    for (int k = 0; k <= highest_order; ++k)
      used_[k] = used_[k] || used.count(derivative_name(k)) > 0;
  } catch (const mu::ParserError& error) {
    const std::size_t position = error.GetPos() < 0 ? part.size() : error.GetPos();
    reject(first + std::min(position, part.size()), explain(error, form));
  }
  return parser;
}

void Expression::reject(std::size_t position, const std::string& problem) const {
  detail::fail(option_, ": ", problem, "\n  ", printable(text_), "\n  ", std::string(position, ' '),
               "^");
}

double Expression::operator()(double x, const Derivatives& u) const {
  x_ = x;
  u_ = u;
  return left_->Eval() - (right_ ? right_->Eval() : 0);
}

int Expression::order() const {
  return static_cast<int>(std::find(used_.rbegin(), used_.rend(), true).base() - used_.begin()) - 1;
}

std::string Expression::label() const {
  return option_ + " \"" + text_ + "\"";
}

double real_constant(const std::string& option, const std::string& text) {
  const Expression expression(option, text, Expression::Form::constant);
  const double value = expression();
  if (!std::isfinite(value)) detail::fail(expression.label(), " is not a finite number");
  return value;
}

std::complex<double> complex_constant(const std::string& option, const std::string& text) {
  if (const std::size_t comma = text.find(','); comma != none && text.find('(') == none) {
    return {real_constant(option, text.substr(0, comma)),
            real_constant(option, text.substr(comma + 1))};
  }
  std::string rest(trimmed(text));
  const bool has_unit =
      !rest.empty() && (rest.back() == 'i' || rest.back() == 'j') &&
      (rest.size() == 1 || !std::isalpha(static_cast<unsigned char>(rest[rest.size() - 2])));
  if (!has_unit) return real_constant(option, text);
  // With x in the unit's place, the text is a straight line through the two parts.
  rest = trimmed(std::string_view(rest).substr(0, rest.size() - 1));
  rest +=
      rest.empty() || rest.back() == '+' || rest.back() == '-' || rest.back() == '*' ? "x" : "*x";
  const Expression line(option, rest, Expression::Form::function_of_x);
  constexpr double far = 0x1p200;
  const std::complex<double> value(line(0), (line(far) - line(0)) / far);
  if (!std::isfinite(std::abs(value)))
    detail::fail(option, " ", quote(text), " is not a finite number");
  return value;
}

}  // namespace dqi::cli
