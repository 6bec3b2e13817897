#pragma once

#include <dqi/assembly/Field.hpp>

#include <set>
#include <unordered_map>

// The formula behind each entry of a Field. An integrand's derivatives in the test functions and in
// the unknowns are formulas too, and they are the entries of D in the form R' Q' B' D B Q R.

namespace dqi::detail {

/// A vector that formulas read: test functions, a form's unknowns, values, or a coefficient.
struct Source {
  enum class Role { test, trial, known };

  Role role = Role::known;
  Space space{};
  OfEitherScalar<RawDual> dual{};
  CoefficientReader coefficient{};  ///< If it is set, the dual is not used.
};

/// A leaf of a formula: a derivative of a field, a coefficient, or a piece of the geometry.
struct Input {
  /// Without a source, `start` selects the geometry: 3 a + k for Metric::inverse[a][k], or these.
  static constexpr Index volume = 9;
  static constexpr Index first_normal = 10;

  std::shared_ptr<const Source> source;
  Index start = 0;  ///< Where its component starts in the source.
  /// Where the component lies; null for a coefficient, which lies where the integral is taken.
  std::shared_ptr<const GluedPatches> domain{};
  Orders orders{};  ///< Of its derivative on a patch's box.

  bool operator<(const Input& other) const {
    return std::tie(source, start, orders) < std::tie(other.source, other.start, other.orders);
  }
};

/// A function of x and a constant b, with its slope in x where its value is y.
struct Elementary {
  std::tuple<double (*)(double x, double b), Complex (*)(Complex x, Complex b)> value;
  Field (*slope)(const Field& x, const Field& y, const Field& b);
};

struct Expression {
  /// A gate is a product that is 0 where its first factor is, even if the second is not finite.
  enum class Kind { number, input, sum, product, gate, function };
  /// Which powers of the test functions, or of a form's unknowns, occur in it.
  enum Powers : unsigned { none = 0, constant = 1, linear = 2, nonlinear = 4 };

  bool is(int number) const { return kind == Kind::number && value == number; }

  Kind kind;
  ExpressionPtr a{};
  ExpressionPtr b{};
  const Elementary* function = nullptr;
  Complex value{};
  Input input{};
  std::array<unsigned, 2> powers{constant, constant};  ///< By Source::Role.
  int dimension = 0;  ///< That of the fields in it; 0 if there is none.
  int depth = 0;
};

ExpressionPtr number(Complex value);
ExpressionPtr reading(const Input& input);
/// Works out at once what numbers decide.
ExpressionPtr combined(Expression::Kind kind, const ExpressionPtr& a, const ExpressionPtr& b,
                       const Elementary* function = nullptr);
inline ExpressionPtr operator+(const ExpressionPtr& a, const ExpressionPtr& b) {
  return combined(Expression::Kind::sum, a, b);
}
inline ExpressionPtr operator*(const ExpressionPtr& a, const ExpressionPtr& b) {
  return combined(Expression::Kind::product, a, b);
}
/// Throws unless the field has one entry. `what` is the subject of the message.
const ExpressionPtr& scalar_of(const Field& field, const char* what);

std::set<Input> inputs_of(const ExpressionPtr& formula);

/// The chain rule, from the derivative of each input. Formulas share what they have in common.
class Differentiation {
 public:
  explicit Differentiation(std::function<ExpressionPtr(const Input&)> of_input)
      : of_input_(std::move(of_input)) {}
  /// The partial derivative in one input.
  explicit Differentiation(const Input& varied);

  ExpressionPtr operator()(const ExpressionPtr& formula);

 private:
  std::function<ExpressionPtr(const Input&)> of_input_;
  std::unordered_map<ExpressionPtr, ExpressionPtr> known_;
};

}  // namespace dqi::detail
