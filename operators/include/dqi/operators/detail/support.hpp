#pragma once

#include <dqi/operators/Error.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <memory>
#include <sstream>
#include <string>
#include <type_traits>
#include <vector>

namespace dqi {

/// Sizes and positions; the same type as Eigen::Index.
using Index = std::ptrdiff_t;

namespace detail {

/// Eigen's sparse matrices count rows, columns and entries in an int.
inline constexpr Index max_index = std::numeric_limits<int>::max();

/// Keeps a parameter out of template deduction, so that `2 * A` converts the 2.
template <class T>
using NonDeduced = typename std::enable_if<true, T>::type;

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

using Complex = std::complex<double>;

template <class S>
inline constexpr bool is_complex = std::is_same_v<S, Complex>;

/// The type of a scalar's magnitude.
template <class S>
using Real = std::conditional_t<is_complex<S>, double, S>;

/// S, unless the other type is a complex number.
template <class S, class Other>
using OrComplex =
    std::conditional_t<std::is_same_v<S, double> && is_complex<std::decay_t<Other>>, Complex, S>;

// With these, `value == 0` means the same for every scalar.
inline bool operator==(const Complex& z, int n) {
  return z.real() == n && z.imag() == 0;
}
inline bool operator!=(const Complex& z, int n) {
  return !(z == n);
}

template <class S>
bool is_zero(const S& value) {
  return value == 0;
}

template <class S>
inline constexpr bool is_exact = std::numeric_limits<S>::is_exact;

template <class S>
Real<S> epsilon() {
  return is_exact<S> ? Real<S>(0) : Real<S>(std::numeric_limits<Real<S>>::epsilon());
}

template <class S>
Real<S> magnitude(const S& value) {
  using std::abs;
  return abs(value);
}

template <class S>
bool is_finite(const S& value) {
  if constexpr (is_exact<S>) {
    return true;
  } else if constexpr (is_complex<S>) {
    return is_finite(value.real()) && is_finite(value.imag());
  } else {
    return magnitude(value) <= std::numeric_limits<S>::max();
  }
}

/// The shortest digits that read back exactly.
template <class S>
std::string shortest(S value);

/// Refers to anything that a stream can take. Messages are put together from these by one compiled
/// function, which keeps a stream's code out of every function that can fail.
class TextPart {
 public:
  template <class T>
  TextPart(const T& value) : value_(static_cast<const void*>(&value)), write_(write_as<T>) {}
  TextPart(const char* letters) : value_(letters) {}

  /// The parts one after another, in the C locale.
  static std::string joined(std::initializer_list<TextPart> parts);

 private:
  // Opening a stream costs more than all else in a short name, so common types go without.
  template <class T>
  static std::string write_as(const void* value) {
    const T& own = *static_cast<const T*>(value);
    if constexpr (std::is_floating_point_v<T>) {
      return shortest(own);
    } else if constexpr (std::is_same_v<T, Index> || std::is_same_v<T, int>) {
      return std::to_string(own);
    } else if constexpr (std::is_same_v<T, std::string>) {
      return own;
    } else {
      return streamed(
          value, [](std::ostream& out, const void* same) { out << *static_cast<const T*>(same); });
    }
  }
  static std::string streamed(const void* value, void (*write)(std::ostream&, const void*));

  const void* value_;
  std::string (*write_)(const void*) = nullptr;  // null for letters
};

template <class... Parts>
std::string text(const Parts&... parts) {
  return TextPart::joined({parts...});
}

template <class Exception = Error, class... Parts>
[[noreturn]] void fail(const Parts&... parts) {
  throw Exception(TextPart::joined({parts...}));
}

/// Throws unless an operator can have this shape.
void check_shape(Index rows, Index cols);

/// Throws unless this many entries fit both Eigen's index type and the machine's memory.
void check_entry_count(Index entries, std::size_t scalar_size);

/// Throws if the machine, or a limit on this process, has less memory. `what` needs it.
void check_memory(double bytes, const std::string& what);

/// Throws unless so many rows of an operator without entries are few enough to find by applying it.
void check_dense_size(Index rows, Index cols);

/// Asks for huge pages under a large fresh block: page faults would cost more than filling it.
void expect_writes(void* block, std::size_t bytes);
std::shared_ptr<void> allocate_bytes(std::size_t count, std::size_t size);

/// A shared array. Built-in scalars start uninitialised, and at the start of a cache line: a wide
/// load that spans two lines costs twice as much.
template <class S>
std::shared_ptr<S> allocate(Index count) {
  if constexpr (is_complex<S>) {
    const std::shared_ptr<double> parts = allocate<double>(2 * count);
    return {parts, reinterpret_cast<S*>(parts.get())};
  } else if constexpr (std::is_arithmetic_v<S>) {
    return std::static_pointer_cast<S>(allocate_bytes(static_cast<std::size_t>(count), sizeof(S)));
  } else {
    return {new S[static_cast<std::size_t>(count)], [](S* p) { delete[] p; }};
  }
}

/// A shared array that holds entry(i) at each i.
template <class S, class Entry>
std::shared_ptr<const S> shared_array(Index count, const Entry& entry) {
  std::shared_ptr<S> values = allocate<S>(count);
  for (Index i = 0; i < count; ++i) values.get()[i] = entry(i);
  return values;
}

/// Sorts the values, and keeps one of each.
template <class T>
void sort_once(std::vector<T>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// A view of someone else's numbers: the form in which vectors enter compiled code.
template <class S>
struct Span {
  const S* data = nullptr;
  Index size = 0;

  const S& operator[](Index i) const { return data[i]; }
  const S* begin() const { return data; }
  const S* end() const { return data + size; }
  /// Whether no two of them differ.
  bool is_constant() const { return size == 0 || std::equal(data + 1, end(), data); }
};

template <class Container>
auto span_of(const Container& container) -> Span<typename Container::value_type> {
  return {container.data(), length(container)};
}

template <class S>
void check_finite(Span<S> values, const char* what) {
  for (Index i = 0; i < values.size; ++i) {
    if (!is_finite(values[i])) {
      fail<NotFiniteError>(what, " must be finite, but entry ", i, " (counted from 0) is ",
                           values[i]);
    }
  }
}

inline void check_length(Index given, Index needed, const char* what) {
  if (given != needed) fail("expected ", needed, " ", what, ", but got ", given);
}

/// A sum that carries its own rounding error along (Knuth's two-sum).
template <class S>
class CompensatedSum {
 public:
  void add(const S& term) {
    const S next = sum_ + term;
    if constexpr (!is_exact<S>) {
      const S taken = next - sum_;
      error_ += (sum_ - (next - taken)) + (term - taken);
    }
    sum_ = next;
  }

  void add(const CompensatedSum& other) {
    add(other.sum_);
    error_ += other.error_;
  }

  S value() const { return is_finite(sum_) ? S(sum_ + error_) : sum_; }

 private:
  S sum_ = S(0);
  S error_ = S(0);
};

}  // namespace detail
}  // namespace dqi

/// Compiles a class template for the built-in scalars or, after `extern`, says that it is.
#define DQI_FOR_BUILT_IN_SCALARS(linkage, Class) \
  linkage template class Class<float>;           \
  linkage template class Class<double>;          \
  linkage template class Class<long double>
