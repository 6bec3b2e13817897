#include "Factorisation.hpp"

#include <algorithm>
#include <array>
#include <vector>

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name
extern "C" void dlacn2_(const int* n, double* v, double* x, int* signs, double* estimate,
                        int* request, int* saved);

namespace dqi::detail {
namespace {

/// A scaled matrix that shrinks some vector this much cannot be told from a singular one.
constexpr double least_singular_value = 2 * eps;

bool is_past_direct_solving(const Space& space) {
  return space.axes.size() >= 2 && space.size > (space.axes.size() == 2 ? 100'000 : 8'000);
}

/// Powers of two round nothing, so a row that sums to zero still does.
VectorXd scales_for(VectorXd sizes) {
  double scale = 0;
  for (double& size : sizes) {
    if (size * scale < 0.5 || size * scale >= 1) {
      int exponent = 0;
      std::frexp(size, &exponent);
      scale = std::ldexp(1.0, -std::max(exponent, -1020));
    }
    size = scale;
  }
  return sizes;
}

}  // namespace

VectorXd row_sizes(const Matrix& matrix) {
  VectorXd sizes(matrix.rows());
  expect_writes(sizes.data(), sizeof(double) * static_cast<std::size_t>(sizes.size()));
  for (const Run<double>& run : matrix.runs()) {
    auto part = sizes.segment(run.first, run.count).array();
    double common = 0;
    for (const Tap<double>& tap : run.taps) common += tap.profile ? 0 : std::abs(tap.constant);
    part.setConstant(common);
    for (const Tap<double>& tap : run.taps) {
      if (!tap.profile) continue;
      part += (tap.constant +
               tap.scale * Eigen::Map<const Eigen::ArrayXd>(tap.profile.get(), run.count))
                  .abs();
    }
    for (Index row = run.first; !run.is_band() && row < run.end(); ++row) {
      run.for_each_piece(row, [&](Index, double value, Index count) {
        sizes[row] += std::abs(value) * static_cast<double>(count);
      });
    }
  }
  return sizes;
}

VectorXd probe(Index size, std::uint64_t seed) {
  VectorXd x(size);
  std::uint64_t state = mix(seed, 0x5eed);
  for (double& entry : x) {
    state = state * 6364136223846793005U + 1442695040888963407U;  // Knuth's MMIX generator
    entry = 0.5 + static_cast<double>(static_cast<std::int64_t>(state >> 11U)) * 0x1p-53;
  }
  return x;
}

Factorisation::Factorisation(const MatrixPtr& matrix, const Space& space, Method method) {
  const Matrix& entries = *matrix->stored();
  scales_ = row_sizes(entries);
  if (!scales_.allFinite()) fail("the operator has entries that overflow or are not numbers");
  if (scales_.minCoeff() == 0) return;
  scales_ = scales_for(std::move(scales_));
  annihilates_constants_ =
      largest(times(matrix, VectorXd::Ones(entries.cols())).cwiseProduct(scales_)) <= 2 * eps;
  if (annihilates_constants_) return;

  if (method == Method::iterative ||
      (method == Method::automatic && is_past_direct_solving(space))) {
    backend_ = bicgstab(entries, scales_);
    return;
  }
  const Bandwidths band = bandwidths(entries, space.components);
  const Index band_storage = (2 * band.below + band.above + 1) * entries.rows();
  backend_ = band_storage <= std::max<Index>(16 * entries.entry_bound(), 32 * entries.rows())
                 ? banded_lu(entries, scales_, band, space.components)
                 : sparse_lu(entries, scales_);
  if (backend_ && amplifies_beyond_precision()) backend_.reset();
}

/// Inverse iteration from a probe. Rounding seldom leaves a singular matrix a pivot of exactly 0.
bool Factorisation::amplifies_beyond_precision() const {
  VectorXd x = probe(scales_.size(), 0);
  backend_->solve(x.data(), false);
  const double growth = largest(x);
  if (!(growth * least_singular_value < 1)) return true;
  // A probe holds about 1/sqrt(n) of any direction, so modest growth rules out a null vector.
  if (growth * least_singular_value * 64 * std::sqrt(static_cast<double>(x.size())) < 1)
    return false;
  x /= growth;
  backend_->solve(x.data(), false);
  return !(largest(x) * least_singular_value < 1);
}

void Factorisation::require_regular(const char* advice) const {
  if (!is_singular()) return;
  fail("the problem is singular to working precision: ",
       annihilates_constants_ ? "any constant can be added to a solution, as under pure Neumann or "
                                "periodic conditions; fix the value at a point, or the integral"
                              : advice);
}

void Factorisation::solve(double* x) const {
  Eigen::Map<VectorXd>(x, scales_.size()).array() *= scales_.array();
  backend_->solve(x, false);
}

double Factorisation::condition_estimate() const {
  if (is_singular()) return std::numeric_limits<double>::infinity();
  // LAPACK estimates a 1-norm, so it is given the transpose. The scaled matrix's own norm is
  // near 1.
  const int n = static_cast<int>(scales_.size());
  std::vector<double> v(n);
  std::vector<double> x(n);
  std::vector<int> signs(n);
  std::array<int, 3> saved{};
  double estimate = 0;
  for (int request = 0;;) {
    dlacn2_(&n, v.data(), x.data(), signs.data(), &estimate, &request, saved.data());
    if (request == 0) return std::max(estimate, 1.0);
    backend_->solve(x.data(), request == 1);
  }
}

}  // namespace dqi::detail
