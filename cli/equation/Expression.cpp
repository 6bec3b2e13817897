#include "Expression.hpp"

#include <cli/limits.hpp>

#include <muParser.h>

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

Expression::Expression(std::string option, const std::string& text, const Vocabulary& vocabulary,
                       Form form)
    : option_(std::move(option)), text_(text) {
  define_variables(vocabulary);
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

void Expression::define_variables(const Vocabulary& vocabulary) {
  using Kind = Variable::Kind;
  const auto define = [this](const std::string& name, const Variable& variable) {
    variables_[name] = variable;
    known_ += name + ", ";
  };
  if (vocabulary.has_x) define("x", {Kind::x});
  if (vocabulary.has_time) define("t", {Kind::time});
  for (int j = 0; j < length(vocabulary.unknowns); ++j) {
    const std::string& name = vocabulary.unknowns[j];
    define(name, {Kind::derivative, j, 0});
    known_ += message(name, "' up to ", name, "'''', ");
    for (int k = 1; k < Jet::width; ++k)
      variables_[name + std::string(k, '\'')] =
          variables_[name + "_" + std::string(k, 'x')] = {Kind::derivative, j, k};
    if (vocabulary.has_time) variables_.try_emplace(name + "_t", Variable{Kind::rate, j});
  }
  for (int j = 0; j < length(vocabulary.constants); ++j)
    define(vocabulary.constants[j], {Kind::constant, j});
  for (const auto& [name, value] : vocabulary.parameters)
    define(name, {Kind::parameter, 0, -1, value});
  if (!vocabulary.has_imaginary_unit) return;
  variables_.try_emplace("i", Variable{Kind::imaginary_unit});  // a user's own i comes first
  known_ += "i, ";
}

std::unique_ptr<mu::Parser> Expression::parse(std::size_t first, std::size_t last) {
  std::string part = text_.substr(first, last - first);
  if (trimmed(part).empty()) reject(last, "something is missing here");
  close_up_calls(part);
  const auto compiled = [&](const std::string& text) {
    auto parser = std::make_unique<mu::Parser>();
    define_arithmetic(*parser);
    for (auto& [name, variable] : variables_) parser->DefineVar(name, &variable.value);
    parser->SetExpr(text);
    parser->Eval();
    return parser;
  };
  try {
    const std::unique_ptr<mu::Parser> plain = compiled(part);
    if (plain->GetNumResults() != 1)
      reject(first + part.find(','), "unexpected comma; write decimals with a point");
    for (const auto& [name, address] : plain->GetUsedVar()) {
      const Variable& variable = *used_.emplace_back(&variables_.at(name));
      order_ = std::max(order_, variable.order);
      if (variable.kind == Variable::Kind::imaginary_unit) unit_ = address;
      if (variable.kind == Variable::Kind::rate) rates_.insert(variable.index);
    }
    return compiled(with_chains_linked(part));
  } catch (const mu::ParserError& error) {
    const std::size_t position = error.GetPos() < 0 ? part.size() : error.GetPos();
    reject(first + std::min(position, part.size()), explain(error, known_));
  }
}

void Expression::reject(std::size_t position, const std::string& problem) const {
  fail(option_, ": ", problem, "\n  ", printable(text_), "\n  ", std::string(position, ' '), "^");
}

std::complex<double> Expression::operator()(double x, const Jet& u, double rate) const {
  using Kind = Variable::Kind;
  for (Variable* used : used_) {
    if (used->kind == Kind::x) used->value = x;
    if (used->kind == Kind::time) used->value = u.time();
    if (used->kind == Kind::rate) used->value = rate;
    if (used->kind == Kind::derivative) used->value = u(used->order, used->index);
    if (used->kind == Kind::constant) used->value = u.constant(used->index);
  }
  if (unit_) return complex_value(*left_, unit_) - (right_ ? complex_value(*right_, unit_) : 0);
  return left_->Eval() - (right_ ? right_->Eval() : 0);
}

double real_constant(const std::string& option, const std::string& text,
                     const Vocabulary& vocabulary) {
  const Expression expression(option, text, {vocabulary.parameters});
  const double value = expression().real();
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
  const std::complex<double> value = Expression(option, spelt, vocabulary)();
  if (!std::isfinite(std::abs(value))) fail(option, " ", quote(text), " is not a finite number");
  return value;
}

std::string new_name(const char* option, const std::string& text, const Vocabulary& vocabulary) {
  std::string name(trimmed(text));
  if (name.empty() || name.size() > 40 || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::all_of(name.begin(), name.end(), is_name_character)) {
    fail(option, ": ", quote(name), " is no name; use a letter, and then letters, digits or _");
  }
  mu::Parser parser;
  define_arithmetic(parser);
  if (is_among(name, std::array{"x", "pi", "e"}) || is_among(name, vocabulary.unknowns) ||
      is_among(name, vocabulary.constants) ||
      vocabulary.parameters.count(name) + parser.GetFunDef().count(name) > 0) {
    fail(option, ": the name ", quote(name), " is taken");
  }
  return name;
}

Vocabulary with_parameters(const std::vector<std::string>& definitions) {
  Vocabulary vocabulary;
  for (const std::string& definition : definitions) {
    const std::size_t equals = definition.find('=');
    if (equals == none) fail("--parameter ", quote(definition), ": expected NAME=VALUE");
    const std::string name = new_name("--parameter", definition.substr(0, equals), vocabulary);
    vocabulary.parameters[name] =
        real_constant("--parameter", definition.substr(equals + 1), vocabulary);
  }
  return vocabulary;
}

}  // namespace dqi::cli
