#include "Expression.hpp"

#include <cli/limits.hpp>
#include <cli/text.hpp>
#include "arithmetic.hpp"

#include <muParser.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace dqi::cli {
namespace {

bool is_name_character(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_';
}

/// muparser wants a function's parenthesis right after its name. Nothing else moves.
void close_up_calls(std::string& text) {
  for (std::size_t open = 0; (open = text.find(" (", open)) != none; open += 2) {
    const std::size_t last = text.find_last_not_of(' ', open);
    if (last != none && is_name_character(text[last])) std::swap(text[last + 1], text[open + 1]);
  }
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

std::string explain(const mu::ParserError& error, const std::string& known) {
  const std::string& token = error.GetToken();
  switch (error.GetCode()) {
    case mu::ecUNASSIGNABLE_TOKEN:
      return message("cannot read ", quote(token.substr(0, token.find(' '))), "; known are ", known,
                     "pi, e and the usual functions");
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

Expression::Expression(std::string option, const std::string& text, Vocabulary vocabulary,
                       Form form)
    : option_(std::move(option)),
      text_(text),
      vocabulary_(std::move(vocabulary)),
      rates_(vocabulary_.unknowns.size()),
      values_(vocabulary_.unknowns.size() * Jet::width + vocabulary_.constants.size()) {
  limits::check(length(text), limits::expression_length, "characters in " + option_);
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
  left_ = parse(0, std::min(equals, text_.size()));
  if (equals == none) return;
  if (const std::size_t second = find_equals(text_, equals + 1); second != none) {
    reject(second, "an equation has only one =");
  }
  right_ = parse(equals + 1, text_.size());
}

Expression::~Expression() = default;

void Expression::define_variables(mu::Parser& parser) {
  parser.DefineNameChars("0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ'");
  if (vocabulary_.has_x) parser.DefineVar("x", &x_);
  if (vocabulary_.has_imaginary_unit) parser.DefineVar("i", &unit_);
  if (vocabulary_.has_time) {
    parser.DefineVar("t", &time_);
    for (std::size_t k = 0; k < rates_.size(); ++k)
      parser.DefineVar(vocabulary_.unknowns[k] + "_t", &rates_[k]);
  }
  double* next = values_.data();
  for (const std::string& name : vocabulary_.unknowns) {
    for (int k = 0; k < Jet::width; ++k, ++next) {
      parser.DefineVar(name + std::string(k, '\''), next);
      if (k > 0) parser.DefineVar(name + "_" + std::string(k, 'x'), next);
    }
  }
  for (const std::string& name : vocabulary_.constants) parser.DefineVar(name, next++);
  for (auto& [name, value] : vocabulary_.parameters) parser.DefineVar(name, &value);
}

std::string Expression::known_names() const {
  std::string names = message(vocabulary_.has_x ? "x, " : "", vocabulary_.has_time ? "t, " : "");
  for (const std::string& name : vocabulary_.unknowns)
    names += message(name, ", ", name, "' up to ", name, "'''', ");
  for (const std::string& name : vocabulary_.constants) names += name + ", ";
  for (const auto& parameter : vocabulary_.parameters) names += parameter.first + ", ";
  return names + (vocabulary_.has_imaginary_unit ? "i, " : "");
}

std::unique_ptr<mu::Parser> Expression::parse(std::size_t first, std::size_t last) {
  std::string part = text_.substr(first, last - first);
  if (trimmed(part).empty()) reject(last, "something is missing here");
  close_up_calls(part);
  const auto compiled = [&](const std::string& text) {
    auto parser = std::make_unique<mu::Parser>();
    define_arithmetic(*parser);
    define_variables(*parser);
    parser->SetExpr(text);
    parser->Eval();
    return parser;
  };
  try {
    const std::unique_ptr<mu::Parser> plain = compiled(part);
    if (plain->GetNumResults() != 1)
      reject(first + part.find(','), "unexpected comma; write decimals with a point");
    for (const auto& [name, variable] : plain->GetUsedVar()) {
      is_complex_ |= variable == &unit_;
      uses_time_ |= variable == &time_;
      for (int k = 0; k < length(rates_); ++k) {
        if (variable == &rates_[k]) used_rates_.insert(k);
      }
      for (int slot = 0; slot < length(values_); ++slot) {
        if (variable == &values_[slot]) used_.push_back(slot);
      }
    }
    return compiled(with_chains_linked(part));
  } catch (const mu::ParserError& error) {
    const std::size_t position = error.GetPos() < 0 ? part.size() : error.GetPos();
    reject(first + std::min(position, part.size()), explain(error, known_names()));
  }
}

void Expression::reject(std::size_t position, const std::string& problem) const {
  fail(option_, ": ", problem, "\n  ", printable(text_), "\n  ", std::string(position, ' '), "^");
}

std::complex<double> Expression::operator()(double x, const Jet& u, double rate) const {
  const int derivatives = static_cast<int>(vocabulary_.unknowns.size()) * Jet::width;
  for (const int slot : used_)
    values_[slot] = slot < derivatives ? u(slot % Jet::width, slot / Jet::width)
                                       : u.constant(slot - derivatives);
  if (uses_time_) time_ = u.time();
  for (const int k : used_rates_) rates_[k] = rate;
  if (!is_complex_) return (*this)(x);
  x_ = x;
  return complex_value(*left_, &unit_) - (right_ ? complex_value(*right_, &unit_) : 0);
}

double Expression::operator()(double x) const {
  x_ = x;
  return left_->Eval() - (right_ ? right_->Eval() : 0);
}

int Expression::order() const {
  int order = -1;
  for (const int slot : used_)
    order =
        std::max(order, slot / Jet::width < length(vocabulary_.unknowns) ? slot % Jet::width : -1);
  return order;
}

std::string Expression::label() const {
  return option_ + " \"" + text_ + "\"";
}

double real_constant(const std::string& option, const std::string& text,
                     const Vocabulary& vocabulary) {
  const Expression expression(option, text, {vocabulary.parameters});
  const double value = expression();
  if (!std::isfinite(value)) fail(expression.label(), " is not a finite number");
  return value;
}

std::complex<double> complex_constant(const std::string& option, const std::string& text,
                                      Vocabulary vocabulary) {
  if (const std::size_t comma = text.find(','); comma != none && text.find('(') == none) {
    return {real_constant(option, text.substr(0, comma), vocabulary),
            real_constant(option, text.substr(comma + 1), vocabulary)};
  }
  // A unit at the end needs no * before it.
  std::string spelt(trimmed(text));
  if (!spelt.empty() && (spelt.back() == 'i' || spelt.back() == 'j')) {
    const std::string_view factor = trimmed(std::string_view(spelt).substr(0, spelt.size() - 1));
    const char last = factor.empty() ? '+' : factor.back();
    if (factor.size() + 1 < spelt.size() || std::isalpha(static_cast<unsigned char>(last)) == 0)
      spelt = message(factor, is_name_character(last) || last == ')' || last == '.' ? "*i" : "i");
  }
  vocabulary = {vocabulary.parameters};
  vocabulary.has_imaginary_unit = true;
  const std::complex<double> value = Expression(option, spelt, vocabulary)(0, Jet(nullptr, 0, 0));
  if (!std::isfinite(std::abs(value))) fail(option, " ", quote(text), " is not a finite number");
  return value;
}

void check_new_name(const std::string& option, const std::string& name,
                    const Vocabulary& vocabulary) {
  if (name.empty() || name.size() > 40 || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::all_of(name.begin(), name.end(), is_name_character)) {
    fail(option, ": ", quote(name), " is no name; use a letter, and then letters, digits or _");
  }
  mu::Parser parser;
  define_arithmetic(parser);
  const auto among = [&](const std::vector<std::string>& names) {
    return std::count(names.begin(), names.end(), name) > 0;
  };
  if (among({"x", "pi", "e"}) || among(vocabulary.unknowns) || among(vocabulary.constants) ||
      vocabulary.parameters.count(name) + parser.GetFunDef().count(name) > 0) {
    fail(option, ": the name ", quote(name), " is taken");
  }
}

Vocabulary with_parameters(const std::vector<std::string>& definitions) {
  Vocabulary vocabulary;
  for (const std::string& definition : definitions) {
    const std::size_t equals = definition.find('=');
    if (equals == none) fail("--parameter ", quote(definition), ": expected NAME=VALUE");
    const std::string name(trimmed(std::string_view(definition).substr(0, equals)));
    check_new_name("--parameter", name, vocabulary);
    vocabulary.parameters.emplace(
        name, real_constant("--parameter", definition.substr(equals + 1), vocabulary));
  }
  return vocabulary;
}

}  // namespace dqi::cli
