#include "BandFactors.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/runs_apply.ipp>

namespace dqi::detail {
namespace {

/// Fill that has decayed this far, in a scaled matrix, changes no digit but soon turns subnormal.
template <class S>
bool has_died_out(const S& value) {
  return std::abs(std::real(value)) + std::abs(std::imag(value)) < negligible_fill;
}

/// y = beta y - the sum of row[k] times the k-th vector from x on.
template <class S>
void subtract_rows(Span<S> row, const S* x, Index stride, S beta, S* y, Index count) {
  TermBatch<S> batch({nullptr, y, S(1), beta}, 0, count);
  for (Index k = 0; k < row.size; ++k) batch.add({x + k * stride, -row[k], S(0), nullptr});
  batch.flush();
}

}  // namespace

template <class S>
void BandFactors<S>::Triangle::add_row(const S* first, const S* last) {
  S* to = values.get() + starts.back();
  starts.push_back(starts.back() + (last - first));
  while (first != last) *to++ = *first++;
}

template <class S>
BandFactors<S>::BandFactors(std::shared_ptr<S> band, Index below, Index above,
                            const std::vector<int>& pivots, const VectorXd& scales)
    : lower_{allocate<S>(scales.size() * below)},
      upper_{std::move(band)},  // each row is written over entries that have been read
      reciprocals_(fresh<S>(scales.size())),
      sources_(scales.size()) {
  const Index n = size();
  const Index reach = below + above;
  const S* diagonal = upper_.values.get() + reach;
  const auto entry = [&](Index i, Index j) { return diagonal[i + j * (reach + below)]; };
  lower_.starts.reserve(n + 1);
  upper_.starts.reserve(n + 1);
  const std::shared_ptr<S> buffer = allocate<S>(n);
  S* row = buffer.get();
  for (Index i = 0; i < n; ++i) {
    // Follow the row back through the interchanges.
    Index position = pivots[i] - 1;
    Index first = i;
    Index j = i - 1;
    for (; j >= 0 && position - j <= below; --j) {
      if (!has_died_out(entry(position, j))) first = j;
      row[n - (i - j)] = entry(position, j);
      if (position == pivots[j] - 1) position = j;
    }
    sources_[i] = static_cast<int>(position);
    const double unscale = 1 / scales[position];
    for (j = first; j < i; ++j) row[n - (i - j)] *= scales[sources_[j]] * unscale;
    lower_.add_row(row + n - (i - first), row + n);
  }
  for (Index i = 0; i < n; ++i) {
    const S reciprocal = S(1) / entry(i, i);
    Index count = std::min(reach, n - 1 - i);
    while (count > 0 && has_died_out(entry(i, i + count))) --count;
    for (Index k = 0; k < count; ++k) row[k] = plain_product(entry(i, i + 1 + k), reciprocal);
    reciprocals_[i] = reciprocal * scales[sources_[i]];
    upper_.add_row(row, row + count);
  }
  if (std::is_sorted(sources_.begin(), sources_.end())) sources_ = std::vector<int>();
}

template <class S>
BandFactors<S>::BandFactors(const S* band, Index size, Index below, double sign)
    : lower_{allocate<S>(size * below)},
      upper_{allocate<S>(size * below)},
      reciprocals_(fresh<S>(size)) {
  const auto entry = [&](Index i, Index j) { return band[i + j * below] * reciprocals_[j]; };
  for (Index i = 0; i < size; ++i) reciprocals_[i] = 1 / std::real(band[i * (below + 1)]);
  std::vector<S> row(below);
  for (Index i = 0; i < size; ++i) {
    Index count = std::min(below, i);
    while (count > 0 && has_died_out(entry(i, i - count))) --count;
    for (Index k = 0; k < count; ++k) row[k] = entry(i, i - count + k);
    lower_.add_row(row.data(), row.data() + count);
    count = std::min(below, size - 1 - i);
    while (count > 0 && has_died_out(entry(i + count, i))) --count;
    for (Index k = 0; k < count; ++k) row[k] = Eigen::numext::conj(entry(i + 1 + k, i));
    upper_.add_row(row.data(), row.data() + count);
  }
  for (Index i = 0; i < size; ++i) reciprocals_[i] *= sign * reciprocals_[i];
}

// Each result waits for the one before it, which therefore comes last and from a register.
template <class S>
void BandFactors<S>::solve_one(const S* b, S* x) const {
  S previous(0);
  for (Index i = 0; i < size(); ++i) {
    const Span<S> row = lower_.row(i);
    const S* known = x + i - row.size;
    S sum = b[source(i)];
    for (Index k = 0; k + 1 < row.size; ++k) sum -= plain_product(row[k], known[k]);
    x[i] = previous = row.size > 0 ? sum - plain_product(row[row.size - 1], previous) : sum;
  }
  for (Index i = size() - 1; i >= 0; --i) {
    const Span<S> row = upper_.row(i);
    S sum = plain_product(reciprocals_[i], x[i]);
    for (Index k = row.size - 1; k > 0; --k) sum -= plain_product(row[k], x[i + 1 + k]);
    x[i] = previous = row.size > 0 ? sum - plain_product(row[0], previous) : sum;
  }
}

template <class S>
void BandFactors<S>::solve(const S* b, S* x, Index width) const {
  if (width == 1) return solve_one(b, x);
  for (Index first = 0; first < width; first += most_vectors) {
    const Index count = std::min(most_vectors, width - first);
    for (Index i = 0; i < size(); ++i) {
      S* y = x + i * width + first;
      std::copy_n(b + source(i) * width + first, count, y);
      subtract_rows(lower_.row(i), y - lower_.row(i).size * width, width, S(1), y, count);
    }
    for (Index i = size() - 1; i >= 0; --i) {
      S* y = x + i * width + first;
      subtract_rows(upper_.row(i), y + width, width, reciprocals_[i], y, count);
    }
  }
}

template <class S>
void BandFactors<S>::solve_transposed(S* b, S* x) const {
  for (Index i = 0; i < size(); ++i) {
    const Span<S> row = upper_.row(i);
    for (Index k = 0; k < row.size; ++k) b[i + 1 + k] -= plain_product(row[k], b[i]);
    b[i] *= reciprocals_[i];
  }
  for (Index i = size() - 1; i >= 0; --i) {
    const Span<S> row = lower_.row(i);
    for (Index k = 0; k < row.size; ++k) b[i - row.size + k] -= plain_product(row[k], b[i]);
    x[source(i)] = b[i];
  }
}

DQI_FOR_SOLVER_SCALARS(BandFactors);

}  // namespace dqi::detail
