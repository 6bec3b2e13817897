#include "AxisModes.hpp"

#include "../lapack.hpp"
#include "../threads.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

enum class Image { mirrored, transposed };

/// Whether a matrix equals its image in each row, up to what rounding the knots of a fine grid
/// leaves. A solve's refinement makes up for the rest.
template <class S>
bool equals_its(Image image, const Dense<S>& a) {
  const Index n = a.rows();
  for (Index i = 0; i < n; ++i) {
    double excess = 0;
    for (Index j = 0; j < n; ++j) {
      const S other = image == Image::mirrored ? a(n - 1 - i, n - 1 - j) : a(j, i);
      excess += std::abs(a(i, j) - other) - mirror_rounding * std::abs(a(i, j));
    }
    if (!(excess <= 0)) return false;
  }
  return true;
}

/// Takes n columns that lie `stride` apart to the sums of mirrored ones, the middle one and the
/// differences, which follow each other without gaps. If `transposed`, it goes the other way.
template <class S>
void fold(const S* from, S* to, Index rows, Index n, Index stride, bool transposed) {
  for (Index j = 0; 2 * j < n; ++j) {
    std::pair read{j * stride, (n - 1 - j) * stride};
    std::pair written{j * rows, (j + (n + 1) / 2) * rows};
    if (transposed) std::swap(read, written);
    const bool is_middle = 2 * j + 1 == n;
    if (is_middle) std::copy_n(from + read.first, rows, to + written.first);
    for (Index i = 0; !is_middle && i < rows; ++i) {
      to[written.first + i] = from[read.first + i] + from[read.second + i];
      to[written.second + i] = from[read.first + i] - from[read.second + i];
    }
  }
}

/// The part of a mirrored matrix that acts on even vectors, or else on odd ones.
template <class S>
Dense<S> half_of(const Dense<S>& a, bool odd) {
  const Index n = a.rows();
  const Index count = odd ? n / 2 : (n + 1) / 2;
  Dense<S> columns(n, n);
  fold(a.data(), columns.data(), n, n, n, false);
  return tabulated(count, count, [&](Index i, Index j) {
    const S* column = &columns(0, odd ? n - count + j : j);
    return 2 * i + 1 == n ? column[i]
           : odd          ? column[i] - column[n - 1 - i]
                          : column[i] + column[n - 1 - i];
  });
}

/// The sum of f(entry) along each row.
template <class S, class Function>
VectorXd row_sums(const Dense<S>& a, const Function& f) {
  VectorXd sums = constant<double>(a.rows(), 0);
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) sums[i] += f(a(i, j));
  }
  return sums;
}

}  // namespace

template <class S>
AxisModes<S>::AxisModes(const Dense<S>& a, const Dense<S>& b) {
  const Index n = a.rows();
  if (n > 1 && equals_its(Image::mirrored, a) && equals_its(Image::mirrored, b)) {
    parts_.resize(2);
    in_parallel(2, n * n * n, [&](Index odd) {
      parts_[odd] = decompose(half_of(a, odd == 1), half_of(b, odd == 1));
    });
  } else {
    const SerialBlas serial;
    parts_.push_back(decompose(a, b));
  }
  std::vector<Complex> all;
  for (const Part& part : parts_) {
    condition_ = std::max(condition_, part.condition);
    mass_condition_ = std::max(mass_condition_, part.mass_condition);
    all.insert(all.end(), part.values.data(), part.values.data() + part.values.size());
  }
  values_ = copy_of(span_of(all));
}

template <class S>
typename AxisModes<S>::Part AxisModes<S>::decompose(Dense<S> a, Dense<S> b) {
  const Index n = a.rows();
  const auto square = [](const S& entry) { return std::norm(entry); };
  if constexpr (!is_complex<S>) {
    const bool is_symmetric = equals_its(Image::transposed, a) && equals_its(Image::transposed, b);
    if (const auto modes = is_symmetric ? symmetric_eigensystem(a, b) : std::nullopt) {
      // V V' is the inverse of B.
      const double mass_condition =
          largest(row_sums(modes->vectors, square), tabulated(n, [&](Index i) { return b(i, i); }));
      return {tabulated(n, n, [&](Index i, Index j) { return modes->vectors(j, i); }),
              modes->vectors, modes->values, 1, mass_condition};
    }
  }
  // On a graded grid B's rows differ in size, which is no sign of ill-conditioning.
  const VectorXd scales = scales_for(row_sums(b, magnitude<S>));
  for (Dense<S>* matrix : {&a, &b})
    *matrix = tabulated(n, n, [&](Index i, Index j) { return scales[i] * (*matrix)(i, j); });
  if (!dense_solve(b, a)) return {};
  const auto modes = eigensystem(std::move(a), true);
  if (!modes) return {};
  Dense<S> analysis = dense_identity<S>(n);
  if (!dense_solve(matrix_product<S>(b, modes->vectors), analysis) || !is_finite(largest(analysis)))
    return {};
  // The vectors have length 1, so this is the condition of the worst eigenvalue.
  const double condition = std::sqrt(largest(row_sums(analysis, square)));
  return {tabulated(n, n, [&](Index i, Index j) { return analysis(i, j) * scales[j]; }),
          modes->vectors, modes->values, condition};
}

template <class S>
VectorXcd AxisModes<S>::vector(Index mode) const {
  const Index n = values_.size();
  const auto column = [&](Index k) {
    Vector<S> line(n);
    synthesise(unit_vector<S>(n, k).data(), 1, line.data(), 1, false);
    return tabulated(n, [&](Index i) { return Complex(line[i]); });
  };
  if (is_complex<S> || values_[mode].imag() == 0) return column(mode);
  const bool upper = values_[mode].imag() > 0;
  const Index first = upper ? mode : mode - 1;
  return plus(column(first), Complex(0, upper ? 1 : -1), column(first + 1));
}

template <class S>
void AxisModes<S>::analyse(const S* lines, Index count, Index stride, S* amplitudes,
                           bool transposed) const {
  const Index n = values_.size();
  Dense<S> halves(count, parts_.size() == 1 ? 0 : n);
  if (parts_.size() > 1) {
    fold(lines, halves.data(), count, n, stride, false);
    std::tie(lines, stride) = std::pair(halves.data(), count);
  }
  Index first = 0;
  for (const Part& part : parts_) {
    const Index size = part.values.size();
    multiply_into<S>(transposed ? DenseView<S>(part.synthesis, Form::transposed) : part.analysis,
                     {lines + first * stride, count, size, stride, Form::transposed},
                     amplitudes + first, n);
    first += size;
  }
}

template <class S>
void AxisModes<S>::synthesise(const S* amplitudes, Index count, S* lines, Index stride,
                              bool transposed) const {
  const Index n = values_.size();
  const bool is_whole = parts_.size() == 1;
  Dense<S> halves(count, is_whole ? 0 : n);
  Index first = 0;
  for (const Part& part : parts_) {
    const Index size = part.values.size();
    multiply_into<S>({amplitudes + first, size, count, n, Form::transposed},
                     transposed ? part.analysis : DenseView<S>(part.synthesis, Form::transposed),
                     is_whole ? lines : &halves(0, first), is_whole ? stride : count);
    first += size;
  }
  if (!is_whole) fold(halves.data(), lines, count, n, stride, true);
}

DQI_FOR_SOLVER_SCALARS(AxisModes);

}  // namespace dqi::detail
