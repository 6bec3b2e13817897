#include "arithmetic.hpp"

#include <muParser.h>

namespace dqi::cli {
namespace {

using Complex = std::complex<double>;

/// In the order of muparser's codes for them.
constexpr std::array<std::string_view, 6> comparisons{"<=", ">=", "!=", "==", "<", ">"};
static_assert(mu::cmLE == 0 && mu::cmGE == 1 && mu::cmNEQ == 2 && mu::cmEQ == 3 && mu::cmLT == 4);

double compare(int kind, double a, double b) {
  if (std::isnan(a) || std::isnan(b)) return NAN;
  return std::array{a <= b, a >= b, a != b, a == b, (a < b), (a > b)}[kind] ? 1 : 0;
}

/// The operands, with the kinds of comparison between them.
double chain(const double* parts, int count) {
  double holds = 1;
  for (int k = 1; k + 1 < count; k += 2) {
    if (!(parts[k] >= 0 && parts[k] < comparisons.size())) return NAN;
    holds *= compare(static_cast<int>(parts[k]), parts[k - 1], parts[k + 1]);
  }
  return holds;
}

// A compiled formula knows these by their addresses.
constexpr mu::fun_type1 positive = [](double a) { return a; };
constexpr mu::fun_type1 negative = [](double a) { return -a; };
constexpr mu::fun_type2 real_power = [](double a, double b) { return std::pow(a, b); };

Complex power(const Complex& base, const Complex& exponent) {
  constexpr double largest_multiplied = 64;  // so that i^2 is real, whole powers are multiplied out
  const double n = exponent.real();
  if (base.imag() == 0 && exponent.imag() == 0) return std::pow(base.real(), n);
  if (exponent.imag() != 0 || !(std::abs(n) <= largest_multiplied) || n != std::floor(n))
    return std::pow(base, exponent);
  Complex product = 1;
  for (int k = 0; k < std::abs(n); ++k) product *= base;
  return n < 0 ? 1.0 / product : product;
}

struct Function {
  const char* name;
  double (*real)(double);
  /// Null if it takes real numbers only.
  Complex (*complex)(const Complex&);
};

#define DQI_REAL(f) [](double a) { return std::f(a); }, nullptr
#define DQI_ANALYTIC(f) \
  [](double a) { return std::f(a); }, [](const Complex& z) -> Complex { return std::f(z); }

/// muparser's inverse hyperbolic functions lose digits near 0, and it lacks some of these.
constexpr std::array<Function, 23> functions{
    {{"sin", DQI_ANALYTIC(sin)},     {"cos", DQI_ANALYTIC(cos)},     {"tan", DQI_ANALYTIC(tan)},
     {"asin", DQI_ANALYTIC(asin)},   {"acos", DQI_ANALYTIC(acos)},   {"atan", DQI_ANALYTIC(atan)},
     {"sinh", DQI_ANALYTIC(sinh)},   {"cosh", DQI_ANALYTIC(cosh)},   {"tanh", DQI_ANALYTIC(tanh)},
     {"asinh", DQI_ANALYTIC(asinh)}, {"acosh", DQI_ANALYTIC(acosh)}, {"atanh", DQI_ANALYTIC(atanh)},
     {"exp", DQI_ANALYTIC(exp)},     {"log", DQI_ANALYTIC(log)},     {"ln", DQI_ANALYTIC(log)},
     {"log10", DQI_ANALYTIC(log10)}, {"sqrt", DQI_ANALYTIC(sqrt)},   {"abs", DQI_ANALYTIC(abs)},
     {"erf", DQI_REAL(erf)},         {"erfc", DQI_REAL(erfc)},       {"floor", DQI_REAL(floor)},
     {"ceil", DQI_REAL(ceil)},       {"cbrt", DQI_REAL(cbrt)}}};

/// Real arguments get the real function, so sqrt(-1) is an error and not a choice of branch.
Complex called(const mu::SToken& token, const Complex* arguments) {
  const mu::generic_callable_type& call = token.Fun.cb;
  const auto is = [&](auto* function) {
    return call._pRawFun == reinterpret_cast<mu::erased_fun_type>(function);
  };
  if (is(positive)) return arguments[0];
  if (is(negative)) return -arguments[0];
  if (is(real_power)) return power(arguments[0], arguments[1]);
  std::vector<double> reals;
  for (int k = 0; k < std::abs(token.Fun.argc) && arguments[k].imag() == 0; ++k)
    reals.push_back(arguments[k].real());
  if (reals.size() == static_cast<std::size_t>(std::abs(token.Fun.argc))) {
    if (token.Fun.argc < 0) return call.call_multfun(reals.data(), -token.Fun.argc);
    return reals.size() == 1 ? call.call_fun<1>(reals[0]) : call.call_fun<2>(reals[0], reals.at(1));
  }
  for (const Function& function : functions) {
    if (function.complex && is(function.real)) return function.complex(arguments[0]);
  }
  return NAN;
}

Complex combined(mu::ECmdCode operation, const Complex& a, const Complex& b) {
  const auto real = [](const Complex& z) { return z.imag() == 0 ? z.real() : NAN; };
  if (operation == mu::cmADD) return a + b;
  if (operation == mu::cmSUB) return a - b;
  if (operation == mu::cmMUL) return a * b;
  if (operation == mu::cmDIV) return a / b;
  if (operation == mu::cmPOW) return power(a, b);
  if (operation == mu::cmLAND) return a != 0.0 && b != 0.0 ? 1 : 0;
  if (operation == mu::cmLOR) return a != 0.0 || b != 0.0 ? 1 : 0;
  return operation <= mu::cmGT ? compare(operation, real(a), real(b)) : NAN;
}

/// Links the chains from `at` to the parenthesis that closes this level.
std::string linked_level(const std::string& text, std::size_t& at) {
  std::string done;
  std::string plain;
  std::string arguments;
  int links = 0;
  const auto finish = [&] {
    done += links > 1 ? "_chain(" + arguments + ")" : plain;
    plain.clear();
    arguments.clear();
    links = 0;
  };
  while (at < text.size() && text[at] != ')') {
    const auto kind = std::find_if(
        comparisons.begin(), comparisons.end(),
        [&](std::string_view sign) { return text.compare(at, sign.size(), sign) == 0; });
    if (kind != comparisons.end()) {
      plain += *kind;
      arguments += "," + std::to_string(kind - comparisons.begin()) + ",";
      at += kind->size();
      ++links;
    } else if (std::string_view(",?:&|").find(text[at]) != none) {
      finish();
      done += text[at++];
    } else {
      std::string piece(1, text[at++]);
      if (piece == "(") {
        piece += linked_level(text, at) + ")";
        ++at;
      }
      plain += piece;
      arguments += piece;
    }
  }
  finish();
  return done;
}

}  // namespace

Complex complex_value(const mu::Parser& parser, const double* unit) {
  std::vector<Complex> stack;
  const auto pop = [&] {
    const Complex top = stack.back();
    stack.pop_back();
    return top;
  };
  for (const mu::SToken* token = parser.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
    if (token->Cmd == mu::cmVAL) {
      stack.emplace_back(token->Val.data2);
    } else if (token->Cmd == mu::cmVAR) {
      stack.push_back(token->Val.ptr == unit ? Complex(0, 1) : *token->Val.ptr);
    } else if (token->Cmd == mu::cmFUNC) {
      const std::size_t first = stack.size() - static_cast<std::size_t>(std::abs(token->Fun.argc));
      const Complex value = called(*token, stack.data() + first);
      stack.resize(first);
      stack.push_back(value);
    } else if (token->Cmd == mu::cmIF || token->Cmd == mu::cmELSE) {
      if (token->Cmd == mu::cmELSE || pop() == 0.0) token += token->Oprt.offset;
    } else if (token->Cmd != mu::cmENDIF) {
      const Complex right = pop();
      stack.back() = combined(token->Cmd, stack.back(), right);
    }
  }
  return stack.back();
}

std::string with_chains_linked(const std::string& text) {
  std::size_t at = 0;
  return linked_level(text, at);
}

void define_arithmetic(mu::Parser& parser) {
  // The optimiser rewrites (x - a) / c as x / c - a / c, which rounds otherwise.
  parser.EnableOptimizer(false);
  parser.DefineNameChars("0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ'");
  parser.ClearConst();  // muparser's own pi has only 13 digits under GCC
  parser.DefineConst("pi", 3.141592653589793238);
  parser.DefineConst("e", 2.718281828459045235);
  parser.DefineInfixOprt("+", positive);
  parser.DefineInfixOprt("-", negative);
  for (const Function& function : functions) parser.DefineFun(function.name, function.real);
  parser.DefineFun("pow", real_power);
  parser.DefineFun("_chain", chain);
}

}  // namespace dqi::cli
