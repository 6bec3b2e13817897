#include "Expression.hpp"

#include <dqi/assembly/detail/GluedPatches.hpp>

namespace dqi {
namespace detail {
namespace {

using Shape = std::vector<int>;

std::string described(const Field& a) {
  std::string lengths;
  for (const int n : a.shape()) lengths += text(lengths.empty() ? "" : ", ", n);
  return lengths.empty() ? "a scalar" : "a field of shape (" + lengths + ")";
}

bool is_single(const Field& a) {
  return a.entries().size() == 1;
}

/// The field whose entries are entry(0), entry(1) and so on.
template <class Entry>
Field field_of(const Shape& shape, const Entry& entry) {
  std::size_t count = 1;
  for (const int n : shape) count *= static_cast<std::size_t>(n);
  std::vector<ExpressionPtr> entries(count);
  for (std::size_t i = 0; i < count; ++i) entries[i] = entry(static_cast<int>(i));
  return {shape, entries};
}

Field scalar_field(const ExpressionPtr& formula) {
  return {Shape(), {formula}};
}

Field entry_by_entry(const Elementary& f, const Field& a, const ExpressionPtr& b = number(0)) {
  return field_of(a.shape(), [&](int i) {
    return combined(Expression::Kind::function, a.entries()[i], b, &f);
  });
}

/// The number of rows. Throws unless the field is a square matrix with at most so many.
int rows_of_square(const Field& a, const char* function, int most = max_index) {
  if (a.shape().size() != 2 || a.shape()[0] != a.shape()[1] || a.shape()[0] > most)
    fail(function, " takes a square matrix", most < max_index ? " of up to three rows" : "",
         ", not ", described(a));
  return a.shape()[0];
}

Field cofactor(const Field& a, int i, int j) {
  const int n = a.shape()[0];
  const auto next = [&](int down, int right) { return a[(i + down) % n][(j + right) % n]; };
  if (n == 3) return next(1, 1) * next(2, 2) - next(1, 2) * next(2, 1);
  return n == 1 ? 1 : i == j ? next(1, 1) : -next(1, 1);
}

/// An input's derivative along physical axis k. On a mapped patch it is a sum over the box's axes.
ExpressionPtr physical_derivative(const Input& input, int k) {
  if (!input.source || input.domain == nullptr) {
    const auto size = [](const auto& dual) { return dual.values.size(); };
    if (input.source && std::visit(size, input.source->dual) == 1) return number(0);
    fail(!input.source && input.start < Input::volume
             ? "a function on a domain may kink where patches are glued, so it has no second "
               "derivatives; write the equation as a system of second order"
             : "given() and normal() have no derivatives; take those of the other factors, or make "
               "a known field with FunctionSpace::field()");
  }
  const auto along = [&](int axis) {
    Input next = input;
    ++next.orders.at(axis);
    return reading(next);
  };
  if (!input.domain->space().is_glued()) return along(k);
  ExpressionPtr sum = number(0);
  for (int a = 0; a < length(input.orders); ++a)
    sum = sum + reading({nullptr, 3 * a + k}) * along(a);
  return sum;
}

template <class S>
S unit_step(S x, S /*unused*/) {
  if (std::imag(x) != 0) fail("a complex field has no order, and its magnitude no derivative");
  return std::real(x) > 0 ? 1 : std::real(x) <= 0 ? 0 : NAN;
}

}  // namespace

const ExpressionPtr& scalar_of(const Field& field, const char* what) {
  if (!is_single(field)) fail(what, " must be a scalar, not ", described(field));
  return field.entries()[0];
}

Field given_by(CoefficientReader coefficient) {
  const Source source{Source::Role::known, {}, {}, std::move(coefficient)};
  return scalar_field(reading({std::make_shared<Source>(source)}));
}

Field given_dual(OfEitherScalar<RawDual> dual) {
  return scalar_field(
      reading({std::make_shared<Source>(Source{Source::Role::known, {}, std::move(dual)})}));
}

}  // namespace detail

using detail::described, detail::entry_by_entry, detail::field_of, detail::number;
using detail::ExpressionPtr, detail::fail;

Field Field::of_number(detail::Complex value) {
  return detail::scalar_field(number(value));
}

Field::Field(const std::vector<Field>& parts) : shape_{static_cast<int>(parts.size())} {
  if (parts.empty()) fail("a vector needs at least one component");
  for (const Field& part : parts) {
    if (part.shape_ != parts[0].shape_)
      fail("cannot stack ", described(parts[0]), " and ", described(part));
    entries_.insert(entries_.end(), part.entries_.begin(), part.entries_.end());
  }
  shape_.insert(shape_.end(), parts[0].shape_.begin(), parts[0].shape_.end());
}

Field Field::operator[](int index) const {
  if (shape_.empty() || index < 0 || index >= shape_[0])
    fail(described(*this), " has no component ", index);
  const auto first = entries_.begin() + index * detail::length(entries_) / shape_[0];
  return field_of({shape_.begin() + 1, shape_.end()}, [&](int i) { return first[i]; });
}

Field Field::transpose() const {
  if (shape_.size() != 2) fail("only a matrix has a transpose, and not ", described(*this));
  return field_of({shape_[1], shape_[0]},
                  [&](int i) { return entries_[i % shape_[0] * shape_[1] + i / shape_[0]]; });
}

Field operator+(const Field& a, const Field& b) {
  // The number 0 has any shape, so that a sum can start from it.
  if (a.shape_.empty() && a.entries_[0]->is(0)) return b;
  if (b.shape_.empty() && b.entries_[0]->is(0)) return a;
  if (a.shape_ != b.shape_ && !(detail::is_single(a) && detail::is_single(b)))
    fail("cannot add ", described(a), " and ", described(b));
  return field_of(std::max(a.shape_, b.shape_),
                  [&](int i) { return a.entries_[i] + b.entries_[i]; });
}

Field operator*(const Field& a, const Field& b) {
  if (!detail::is_single(a) && !detail::is_single(b))
    fail("cannot multiply ", described(a), " by ", described(b), "; take dot() or inner()");
  const bool scales_b = detail::is_single(a) && !b.shape_.empty();
  return {scales_b ? b.shape_ : a.shape_, outer(a, b).entries_};
}

Field operator/(const Field& a, const Field& b) {
  static const detail::Elementary reciprocal{
      {[](double x, double) { return 1 / x; }, [](auto x, auto) { return 1.0 / x; }},
      [](const Field&, const Field& y, const Field&) { return -y * y; }};
  return a * entry_by_entry(reciprocal, detail::scalar_field(detail::scalar_of(b, "a divisor")));
}

Field operator<(const Field& a, const Field& b) {
  static const detail::Elementary step{
      {detail::unit_step, detail::unit_step},
      [](const Field&, const Field&, const Field& zero) { return zero; }};
  return entry_by_entry(step, b - a);
}

Field normal(const Boundary& part) {
  return field_of({part.dimension()}, [](int k) {
    return detail::reading({nullptr, detail::Input::first_normal + k});
  });
}

Field eye(int size) {
  if (size < 1) fail("a matrix needs at least one row, not ", size);
  return field_of({size, size}, [&](int i) { return number(i % (size + 1) == 0 ? 1 : 0); });
}

Field grad(const Field& a) {
  int dimension = 0;
  for (const ExpressionPtr& entry : a.entries()) dimension = std::max(dimension, entry->dimension);
  if (dimension == 0)
    fail("grad and div need an unknown, a test function or a FunctionSpace::field()");
  std::vector<detail::Differentiation> along;
  along.reserve(static_cast<std::size_t>(dimension));
  for (int k = 0; k < dimension; ++k)
    along.emplace_back(
        [k](const detail::Input& input) { return detail::physical_derivative(input, k); });
  detail::Shape shape = a.shape();
  shape.push_back(dimension);
  return field_of(shape, [&](int i) { return along[i % dimension](a.entries()[i / dimension]); });
}

Field div(const Field& a) {
  const Field slopes = grad(a);
  const int n = slopes.shape().back();
  if (a.shape().empty() || a.shape().back() != n)
    fail("div takes a vector or rows of ", n, " components, not ", described(a));
  return field_of({a.shape().begin(), a.shape().end() - 1}, [&](int row) {
    ExpressionPtr sum = number(0);
    for (int k = 0; k < n; ++k) sum = sum + slopes.entries()[(row * n + k) * n + k];
    return sum;
  });
}

Field sym(const Field& a) {
  detail::rows_of_square(a, "sym");
  return 0.5 * (a + a.transpose());
}

Field trace(const Field& a) {
  return inner(a, eye(detail::rows_of_square(a, "trace")));
}

Field det(const Field& a) {
  Field sum = 0;
  for (int j = 0; j < detail::rows_of_square(a, "det", 3); ++j)
    sum = sum + a[0][j] * detail::cofactor(a, 0, j);
  return sum;
}

Field inv(const Field& a) {
  const int n = detail::rows_of_square(a, "inv", 3);
  const auto adjugate = [&](int i) { return detail::cofactor(a, i % n, i / n).entries()[0]; };
  return field_of({n, n}, adjugate) / det(a);
}

Field inner(const Field& a, const Field& b) {
  if (a.shape() != b.shape() && !(detail::is_single(a) && detail::is_single(b)))
    fail("inner takes two fields of one shape, not ", described(a), " and ", described(b));
  const detail::Shape flat{static_cast<int>(a.entries().size())};
  return dot(Field(flat, a.entries()), Field(flat, b.entries()));
}

Field dot(const Field& a, const Field& b) {
  if (a.shape().empty() && b.shape().empty()) return a * b;
  if (a.shape().empty() || b.shape().empty() || a.shape().back() != b.shape()[0])
    fail("dot needs the last index of ", described(a), " to fit the first of ", described(b));
  const int n = b.shape()[0];
  const int columns = static_cast<int>(b.entries().size()) / n;
  detail::Shape shape(a.shape().begin(), a.shape().end() - 1);
  shape.insert(shape.end(), b.shape().begin() + 1, b.shape().end());
  return field_of(shape, [&](int i) {
    ExpressionPtr sum = number(0);
    for (int k = 0; k < n; ++k)
      sum = sum + a.entries()[i / columns * n + k] * b.entries()[k * columns + i % columns];
    return sum;
  });
}

Field outer(const Field& a, const Field& b) {
  detail::Shape shape = a.shape();
  shape.insert(shape.end(), b.shape().begin(), b.shape().end());
  const int n = static_cast<int>(b.entries().size());
  return field_of(shape, [&](int i) { return a.entries()[i / n] * b.entries()[i % n]; });
}

Field where(const Field& condition, const Field& a, const Field& b) {
  const auto gated = [](const Field& gate, const Field& value) {
    const ExpressionPtr& is_open = detail::scalar_of(gate, "a condition");
    return field_of(value.shape(), [&](int i) {
      return combined(detail::Expression::Kind::gate, is_open, value.entries()[i]);
    });
  };
  const Field holds = 0 < abs(condition);
  return gated(holds, a) + gated(1 - holds, b);
}

Field pow(const Field& base, const Field& exponent) {
  static const detail::Elementary power{
      {[](double x, double b) { return std::pow(x, b); },
       [](auto x, auto b) { return std::pow(x, b); }},
      [](const Field& x, const Field&, const Field& b) { return b * pow(x, b - 1); }};
  const ExpressionPtr& b = detail::scalar_of(exponent, "an exponent");
  if (b->kind != detail::Expression::Kind::number) return exp(exponent * log(base));
  // Small whole powers are multiplied out, which is faster, and right at a complex 0.
  if (!b->is(0) && !b->is(1) && !b->is(2) && !b->is(3) && !b->is(4))
    return entry_by_entry(power, base, b);
  return field_of(base.shape(), [&](int i) {
    ExpressionPtr product = number(1);
    for (int k = 0; k < b->value.real(); ++k) product = product * base.entries()[i];
    return product;
  });
}

// The function f of a field, where the slope of f at x is given in terms of x and y = f(x).
#define DQI_FIELD_FUNCTION(f, slope)                                                         \
  Field f(const Field& a) {                                                                  \
    const auto value = [](auto x, auto) -> decltype(x) { return std::f(x); };                \
    static const detail::Elementary function{                                                \
        {value, value},                                                                      \
        []([[maybe_unused]] const Field& x, [[maybe_unused]] const Field& y, const Field&) { \
          return slope;                                                                      \
        }};                                                                                  \
    return entry_by_entry(function, a);                                                      \
  }

DQI_FIELD_FUNCTION(exp, y)
DQI_FIELD_FUNCTION(log, 1 / x)
DQI_FIELD_FUNCTION(sqrt, 0.5 / y)
DQI_FIELD_FUNCTION(sin, cos(x))
DQI_FIELD_FUNCTION(cos, -sin(x))
DQI_FIELD_FUNCTION(tan, 1 + y * y)
DQI_FIELD_FUNCTION(asin, 1 / sqrt((1 - x) * (1 + x)))
DQI_FIELD_FUNCTION(acos, -1 / sqrt((1 - x) * (1 + x)))
DQI_FIELD_FUNCTION(atan, 1 / (1 + x * x))
DQI_FIELD_FUNCTION(sinh, cosh(x))
DQI_FIELD_FUNCTION(cosh, sinh(x))
DQI_FIELD_FUNCTION(tanh, 1 - y * y)
DQI_FIELD_FUNCTION(abs, (0 < x) - (x < 0))

#undef DQI_FIELD_FUNCTION

}  // namespace dqi
