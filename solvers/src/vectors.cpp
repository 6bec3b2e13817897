#include "vectors.hpp"

#include <array>
#include <numeric>

#include "lapack.hpp"
#include "threads.hpp"

#include <dqi/operators/detail/kernels.hpp>

// Eigen 3.4 declares this routine of the BLAS in the same way, and Eigen 5 not at all.
// NOLINTNEXTLINE(readability-identifier-naming,readability-redundant-declaration)
extern "C" double ddot_(int* count, double* x, int* x_step, double* y, int* y_step);

namespace dqi::detail {
namespace {

/// A complex vector as its interleaved parts, so that reductions are compiled for one scalar.
template <class S>
Eigen::Map<const VectorXd> real_view(const S* x, Index size) {
  return {reinterpret_cast<const double*>(x), is_complex<S> ? 2 * size : size};
}

/// Long vectors are shared among the threads in blocks. They are the same for any number of
/// threads, and too short for the BLAS to start its own.
constexpr Index block_entries = 8192;

Index block_count(Index size) {
  return (size + block_entries - 1) / block_entries;
}

template <class Visit>
void for_each_block(Index size, const Visit& visit) {
  for_each_task<double>(block_count(size), size, [&](Index k) {
    visit(k * block_entries, std::min(size, (k + 1) * block_entries));
  });
}

/// Calls change(x[i], i) for each entry.
template <class S, class Change>
Vector<S> changed(Vector<S> x, const Change& change) {
  for_each_block(x.size(), [&](Index first, Index last) {
    const Change own = change;  // stores to x cannot change a copy
    S* const entries = x.data();
    for (Index i = first; i < last; ++i) own(entries[i], i);
  });
  return x;
}

const char* letter_of(Form form) {
  return form == Form::plain ? "N" : form == Form::transposed ? "T" : "C";
}

}  // namespace

template <class S>
Vector<S> fresh(Index size) {
  return filled<S>(size, [](S*) {});
}

template <class S>
Vector<S> constant(Index size, const NonDeduced<S>& value) {
  return changed(fresh<S>(size), [value](S& entry, Index) { entry = value; });
}

template <class S>
Vector<S> unit_vector(Index size, Index index) {
  return tabulated(size, [index](Index i) { return S(i == index ? 1 : 0); });
}

template <class S>
Vector<S> copy_of(Span<S> x) {
  return changed(fresh<S>(x.size), [x](S& entry, Index i) { entry = x[i]; });
}

template <class S>
Vector<S> widened(const VectorXd& x) {
  return tabulated(x.size(), [&](Index i) { return S(x[i]); });
}

template <class S>
VectorXd magnitudes(const Vector<S>& x) {
  return tabulated(x.size(), [&](Index i) { return std::abs(x[i]); });
}

template <class S>
Vector<S> weighted(Vector<S> x, const VectorXd& weights) {
  return changed(std::move(x), [w = weights.data()](S& entry, Index i) { entry *= w[i]; });
}

template <class S>
Vector<S> divided(Vector<S> x, const VectorXd& divisors) {
  return changed(std::move(x), [d = divisors.data()](S& entry, Index i) { entry /= d[i]; });
}

template <class S>
Vector<S> scaled(Vector<S> x, const NonDeduced<S>& factor) {
  return changed(std::move(x), [factor](S& entry, Index) { entry *= factor; });
}

template <class S>
Vector<S> plus(Vector<S> x, const NonDeduced<S>& factor, const Vector<S>& y) {
  for_each_block(x.size(), [&](Index first, Index last) {
    x.segment(first, last - first) += factor * y.segment(first, last - first);
  });
  return x;
}

template <class S>
S sum_of(const Vector<S>& x) {
  return x.sum();
}

template <class S>
S dot(const Vector<S>& x, const Vector<S>& y) {
  return x.dot(y);
}

template <class S>
double norm(const Vector<S>& x) {
  // Between these bounds no square that matters has overflowed or underflowed.
  constexpr double safe = 1e140;
  const auto parts = real_view(x.data(), x.size());
  const double plain = parts.norm();
  return plain > 1 / safe && plain < safe ? plain : parts.stableNorm();
}

// Each block of x stays in cache from the removal of one part to the product for the next.
std::vector<double> remove_parts_along(const std::vector<VectorXd>& basis, VectorXd& x) {
  check_integer_size();
  std::vector<double> parts;
  std::vector<double> sums(block_count(x.size()));
  for (std::size_t k = 0; k <= basis.size(); ++k) {
    for_each_block(x.size(), [&](Index first, Index last) {
      // The BLAS's header knows no const.
      const auto at = [&](const VectorXd& v) { return const_cast<double*>(v.data()) + first; };
      int count = static_cast<int>(last - first);
      int step = 1;
      double factor = k > 0 ? -parts.back() : 0;
      if (k > 0) daxpy_(&count, &factor, at(basis[k - 1]), &step, at(x), &step);
      if (k < basis.size())
        sums[first / block_entries] = ddot_(&count, at(basis[k]), &step, at(x), &step);
    });
    parts.push_back(k < basis.size() ? std::accumulate(sums.begin(), sums.end(), 0.0) : norm(x));
  }
  return parts;
}

std::pair<double, double> extremes(Span<double> x) {
  MatrixXd ends(block_count(x.size), 2);
  for_each_block(x.size, [&](Index first, Index last) {
    const auto part = real_view(x.data + first, last - first);
    ends(first / block_entries, 0) = part.minCoeff();
    ends(first / block_entries, 1) = part.maxCoeff();
  });
  const auto all = real_view(ends.data(), ends.size());
  return {all.minCoeff(), all.maxCoeff()};
}

template <class S>
Index peak_of(const Vector<S>& x) {
  const VectorXd sizes = magnitudes(x);
  return std::max_element(sizes.data(), sizes.data() + x.size()) - sizes.data();
}

template <class S>
double largest(Span<S> x, const double* weights) {
  // The plain maximum and a sum vectorise; the maximum that keeps NaN does not.
  constexpr Index block = 512;
  std::array<double, block> sizes;
  double peak = 0;
  for (Index first = 0; first < x.size; first += block) {
    const Index count = std::min(block, x.size - first);
    for (Index i = 0; i < count; ++i)
      sizes[i] = std::abs(weights ? x[first + i] * weights[first + i] : x[first + i]);
    const auto part = real_view(sizes.data(), count);
    if (std::isnan(part.sum())) return NAN;
    peak = std::max(peak, part.maxCoeff());
  }
  return peak;
}

template <class S>
Dense<S> dense_zero(Index rows, Index cols) {
  return tabulated(rows, cols, [](Index, Index) { return S(0); });
}

template <class S>
Dense<S> dense_identity(Index size) {
  return tabulated(size, size, [](Index i, Index j) { return S(i == j ? 1 : 0); });
}

template <class S>
void multiply_into(const DenseView<S>& a, const DenseView<S>& b, S* product, Index stride) {
  const auto size = [](const DenseView<S>& m, bool of_rows) {
    return static_cast<int>((m.form == Form::plain) == of_rows ? m.rows : m.cols);
  };
  const auto leading = [](Index columns_apart) {
    return std::max(static_cast<int>(columns_apart), 1);
  };
  reserve_blas_memory();
  int rows = size(a, true);
  int cols = size(b, false);
  int depth = size(a, false);
  std::array strides{leading(a.stride), leading(b.stride), leading(stride)};
  std::array<double, 3> one_and_zero{1, 0, 0};  // read from 0 and from 1, as reals or as pairs
  (is_complex<S> ? zgemm_ : dgemm_)(
      letter_of(a.form), letter_of(b.form), &rows, &cols, &depth, &one_and_zero[0],
      reinterpret_cast<const double*>(a.data), &strides[0], reinterpret_cast<const double*>(b.data),
      &strides[1], &one_and_zero[1], reinterpret_cast<double*>(product), &strides[2]);
}

template <class S>
Dense<S> matrix_product(const DenseView<S>& a, const DenseView<S>& b) {
  Dense<S> product(a.form == Form::plain ? a.rows : a.cols,
                   b.form == Form::plain ? b.cols : b.rows);
  multiply_into(a, b, product.data(), product.rows());
  return product;
}

template <class S>
Vector<S> matrix_times(const NonDeduced<DenseView<S>>& a, const Vector<S>& x) {
  // Each entry is read once, so the BLAS would gain nothing for its work space.
  const auto column = [&](Index j) {
    return Eigen::Map<const Vector<S>>(a.data + j * a.stride, a.rows);
  };
  if (a.form != Form::plain) {
    return tabulated(a.cols, [&](Index j) -> S {
      return a.form == Form::transposed ? column(j).cwiseProduct(x).sum() : column(j).dot(x);
    });
  }
  Vector<S> product = constant<S>(a.rows, 0);
  for (Index j = 0; j < a.cols; ++j) product += x[j] * column(j);
  return product;
}

#define DQI_VECTORS(S)                                                              \
  template Vector<S> fresh(Index);                                                  \
  template Vector<S> constant<S>(Index, const S&);                                  \
  template Vector<S> unit_vector(Index, Index);                                     \
  template Vector<S> copy_of(Span<S>);                                              \
  template Vector<S> widened(const VectorXd&);                                      \
  template VectorXd magnitudes(const Vector<S>&);                                   \
  template Vector<S> weighted(Vector<S>, const VectorXd&);                          \
  template Vector<S> divided(Vector<S>, const VectorXd&);                           \
  template Vector<S> scaled(Vector<S>, const S&);                                   \
  template Vector<S> plus(Vector<S>, const S&, const Vector<S>&);                   \
  template S sum_of(const Vector<S>&);                                              \
  template S dot(const Vector<S>&, const Vector<S>&);                               \
  template double norm(const Vector<S>&);                                           \
  template Index peak_of(const Vector<S>&);                                         \
  template double largest(Span<S>, const double*);                                  \
  template Dense<S> dense_zero(Index, Index);                                       \
  template Dense<S> dense_identity(Index);                                          \
  template void multiply_into(const DenseView<S>&, const DenseView<S>&, S*, Index); \
  template Dense<S> matrix_product(const DenseView<S>&, const DenseView<S>&);       \
  template Vector<S> matrix_times(const DenseView<S>&, const Vector<S>&)
DQI_VECTORS(double);
DQI_VECTORS(Complex);

}  // namespace dqi::detail
