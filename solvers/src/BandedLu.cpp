#include "Factorisation.hpp"

#include <algorithm>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming): LAPACK's names
extern "C" {
void dgbtrf_(const int* rows, const int* cols, const int* below, const int* above, double* band,
             const int* height, int* pivots, int* info);
void dgbtrs_(const char* transposed, const int* size, const int* below, const int* above,
             const int* right_sides, const double* band, const int* height, const int* pivots,
             double* x, const int* stride, int* info, std::size_t transposed_length);
}
// NOLINTEND(readability-identifier-naming)

namespace dqi::detail {
namespace {

/// Puts the components of a system side by side at each site, which makes its matrix banded.
struct Interleaving {
  Index sites;
  Index components;

  Index operator()(Index i) const {
    return components == 1 ? i : i % sites * components + i / sites;
  }
};

class BandedLu final : public Backend {
 public:
  BandedLu(const Matrix& matrix, const VectorXd& scales, Bandwidths band, int components)
      : size_(static_cast<int>(matrix.rows())),
        below_(static_cast<int>(band.below)),
        above_(static_cast<int>(band.above)),
        height_(2 * below_ + above_ + 1),
        place_{size_ / components, components},
        band_(allocate<double>(Index{height_} * size_)),
        pivots_(allocate<int>(size_)) {
    std::fill_n(band_.get(), Index{height_} * size_, 0.0);
    double* diagonal = band_.get() + below_ + above_;
    for (const Run<double>& run : matrix.runs()) {
      for (Index row = run.first; row < run.end(); ++row) {
        run.for_each_piece(row, [&](Index column, double value, Index count) {
          for (Index j = column; j < column + count; ++j) {
            diagonal[place_(row) + place_(j) * (height_ - 1)] = scales[row] * value;
          }
        });
      }
    }
    dgbtrf_(&size_, &size_, &below_, &above_, band_.get(), &height_, pivots_.get(), &info_);
  }

  bool succeeded() const { return info_ == 0; }

  void solve(double* x, bool transposed) const override {
    if (place_.components == 1) return solve_interleaved(x, transposed);
    std::vector<double> interleaved(size_);
    for (Index i = 0; i < size_; ++i) interleaved[place_(i)] = x[i];
    solve_interleaved(interleaved.data(), transposed);
    for (Index i = 0; i < size_; ++i) x[i] = interleaved[place_(i)];
  }

 private:
  void solve_interleaved(double* x, bool transposed) const {
    if (transposed) {
      const int one = 1;
      int info = 0;
      dgbtrs_("T", &size_, &below_, &above_, &one, band_.get(), &height_, pivots_.get(), x, &size_,
              &info, 1);
    } else {
      substitute_forwards(x);
      substitute_backwards(x);
    }
  }

  // These two are dgbtrs on LAPACK's factors, without its BLAS calls for every row, which on a
  // narrow band take three times as long as the arithmetic. Each carries its last result in a
  // register.

  void substitute_forwards(double* x) const {
    const Index below = below_;
    const double* multipliers = band_.get() + below_ + above_;
    const int* pivots = pivots_.get();
    double current = x[0];
    for (Index j = 0, last = size_ - 1; j < last && below > 0; ++j, multipliers += height_) {
      if (pivots[j] != j + 1) std::swap(current, x[pivots[j] - 1]);
      x[j] = current;
      for (Index k = std::min(below, last - j); k > 1; --k) x[j + k] -= multipliers[k] * current;
      current = x[j + 1] - multipliers[1] * current;
    }
    if (below > 0) x[size_ - 1] = current;
  }

  void substitute_backwards(double* x) const {
    const Index reach = below_ + above_;
    const Index across = height_ - 1;
    double previous = 0;
    for (Index j = size_ - 1, known = 0; j >= 0; --j, known = std::min(known + 1, reach)) {
      const double* row = band_.get() + reach + j * height_;
      double sum = x[j];
      for (Index k = known; k > 1; --k) sum -= row[k * across] * x[j + k];
      if (known > 0) sum -= row[across] * previous;
      x[j] = previous = sum * (1 / row[0]);
    }
  }

  int size_;
  int below_;
  int above_;
  int height_;
  int info_ = 0;
  Interleaving place_;
  std::shared_ptr<double> band_;
  std::shared_ptr<int> pivots_;
};

}  // namespace

Bandwidths bandwidths(const Matrix& matrix, int components) {
  const Interleaving place{matrix.rows() / components, components};
  Bandwidths band;
  const auto include = [&](Index row, Index column) {
    band.below = std::max(band.below, place(row) - place(column));
    band.above = std::max(band.above, place(column) - place(row));
  };
  for (const Run<double>& run : matrix.runs()) {
    if (run.is_band() && components == 1) {
      for (const Tap<double>& tap : run.taps) include(run.first, run.first + tap.offset);
      continue;
    }
    for (Index row = run.first; row < run.end(); ++row) {
      matrix.for_each_entry(row, [&](Index column, double) { include(row, column); });
    }
  }
  return band;
}

std::unique_ptr<Backend> banded_lu(const Matrix& matrix, const VectorXd& scales, Bandwidths band,
                                   int components) {
  auto lu = std::make_unique<BandedLu>(matrix, scales, band, components);
  return lu->succeeded() ? std::move(lu) : nullptr;
}

}  // namespace dqi::detail
