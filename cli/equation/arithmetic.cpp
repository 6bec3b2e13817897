#include "arithmetic.hpp"

#include <muParser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <vector>

namespace dqi::cli {
namespace {

using Complex = std::complex<double>;

constexpr std::uint64_t box_tag = 0x7ffcd01000000000U;
constexpr std::uint64_t box_place = 0xffffffffU;
// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it allocates one number
thread_local std::vector<Complex> boxes{Complex(0, 1)};

double box_at(std::uint64_t place) {
  const std::uint64_t bits = box_tag | place;
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

double boxed(const Complex& z) {
  if (z.imag() == 0) return z.real();
  boxes.push_back(z);
  return box_at(boxes.size() - 1);
}

constexpr std::array<std::string_view, 6> comparisons{"<=", ">=", "==", "!=", "<", ">"};

double compare(int kind, double a, double b) {
  if (std::isnan(a) || std::isnan(b)) return NAN;
  return std::array{a <= b, a >= b, a == b, a != b, (a < b), (a > b)}[kind] ? 1 : 0;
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

double power(double base, double exponent) {
  if (!std::isnan(base) && !std::isnan(exponent)) return std::pow(base, exponent);
  // Whole powers are multiplied out, so that i^2 is real.
  if (!(std::abs(exponent) <= 64) || exponent != std::floor(exponent))
    return boxed(std::pow(unboxed(base), unboxed(exponent)));
  Complex product = 1;
  for (int k = 0; k < std::abs(exponent); ++k) product *= unboxed(base);
  return boxed(exponent < 0 ? 1.0 / product : product);
}

template <int... Kinds>
void define_comparisons(mu::Parser& parser, std::integer_sequence<int, Kinds...> /*kinds*/) {
  (parser.DefineOprt(
       std::string(comparisons[Kinds]), [](double a, double b) { return compare(Kinds, a, b); },
       mu::prCMP),
   ...);
}

void define_complex_operators(mu::Parser& parser) {
  parser.EnableBuiltInOprt(false);
  parser.DefineInfixOprt("-", [](double a) { return boxed(-unboxed(a)); });
  parser.DefineOprt(
      "+", [](double a, double b) { return boxed(unboxed(a) + unboxed(b)); }, mu::prADD_SUB);
  parser.DefineOprt(
      "-", [](double a, double b) { return boxed(unboxed(a) - unboxed(b)); }, mu::prADD_SUB);
  parser.DefineOprt(
      "*", [](double a, double b) { return boxed(unboxed(a) * unboxed(b)); }, mu::prMUL_DIV);
  parser.DefineOprt(
      "/", [](double a, double b) { return boxed(unboxed(a) / unboxed(b)); }, mu::prMUL_DIV);
  parser.DefineOprt("^", power, mu::prPOW, mu::oaRIGHT);
  parser.DefineOprt(
      "&&", [](double a, double b) { return compare(3, a, 0) * compare(3, b, 0); }, mu::prLAND);
  parser.DefineOprt(
      "||", [](double a, double b) { return 1 - compare(2, a, 0) * compare(2, b, 0); }, mu::prLOR);
  define_comparisons(parser, std::make_integer_sequence<int, comparisons.size()>());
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
    } else if (std::string_view(",?:&|").find(text[at]) != std::string_view::npos) {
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

double boxed_imaginary_unit() {
  return box_at(0);
}

Complex unboxed(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return (bits & ~box_place) == box_tag && (bits & box_place) < boxes.size()
             ? boxes[bits & box_place]
             : value;
}

void empty_boxes() {
  boxes.resize(1);
}

std::string with_chains_linked(const std::string& text) {
  std::size_t at = 0;
  return linked_level(text, at);
}

// A real argument gets the real function, so sqrt(-1) is an error and not a choice of branch.
#define DQI_ANALYTIC(f) \
  [](double a) { return std::isnan(a) ? boxed(std::f(unboxed(a))) : std::f(a); }
#define DQI_REAL(f) [](double a) { return std::isnan(a) ? double{NAN} : std::f(a); }

void define_arithmetic(mu::Parser& parser, bool complex) {
  // The optimiser rewrites (x - a) / c as x / c - a / c, which rounds otherwise.
  parser.EnableOptimizer(false);
  parser.ClearConst();  // muparser's own pi has only 13 digits under GCC
  parser.DefineConst("pi", 3.141592653589793238);
  parser.DefineConst("e", 2.718281828459045235);
  if (complex) {
    parser.ClearFun();  // they would take a box for a number
    define_complex_operators(parser);
    parser.DefineFun("sign", [](double a) { return compare(5, a, 0) - compare(4, a, 0); });
    parser.DefineFun("min",
                     [](double a, double b) { return std::isnan(a + b) ? NAN : std::min(a, b); });
    parser.DefineFun("max",
                     [](double a, double b) { return std::isnan(a + b) ? NAN : std::max(a, b); });
  }
  // Its inverse hyperbolic functions lose digits near 0, and some functions are missing.
  for (const auto& [name, function] :
       std::initializer_list<std::pair<const char*, double (*)(double)>>{
           {"sin", DQI_ANALYTIC(sin)},     {"cos", DQI_ANALYTIC(cos)},
           {"tan", DQI_ANALYTIC(tan)},     {"asin", DQI_ANALYTIC(asin)},
           {"acos", DQI_ANALYTIC(acos)},   {"atan", DQI_ANALYTIC(atan)},
           {"sinh", DQI_ANALYTIC(sinh)},   {"cosh", DQI_ANALYTIC(cosh)},
           {"tanh", DQI_ANALYTIC(tanh)},   {"asinh", DQI_ANALYTIC(asinh)},
           {"acosh", DQI_ANALYTIC(acosh)}, {"atanh", DQI_ANALYTIC(atanh)},
           {"exp", DQI_ANALYTIC(exp)},     {"log", DQI_ANALYTIC(log)},
           {"ln", DQI_ANALYTIC(log)},      {"log10", DQI_ANALYTIC(log10)},
           {"sqrt", DQI_ANALYTIC(sqrt)},   {"abs", DQI_ANALYTIC(abs)},
           {"erf", DQI_REAL(erf)},         {"erfc", DQI_REAL(erfc)},
           {"floor", DQI_REAL(floor)},     {"ceil", DQI_REAL(ceil)},
           {"cbrt", DQI_REAL(cbrt)}}) {
    parser.DefineFun(name, function);
  }
  parser.DefineFun("pow", power);
  parser.DefineFun("_chain", chain);
}

}  // namespace dqi::cli
