#include "spectral.hpp"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <numeric>

// NOLINTBEGIN(readability-identifier-naming): LAPACK's names
extern "C" {
void zggev_(const char* left, const char* right, const int* size, std::complex<double>* a,
            const int* a_stride, std::complex<double>* b, const int* b_stride,
            std::complex<double>* numerators, std::complex<double>* denominators,
            std::complex<double>* left_vectors, const int* left_stride,
            std::complex<double>* right_vectors, const int* right_stride,
            std::complex<double>* work, const int* work_size, double* real_work, int* info,
            std::size_t left_length, std::size_t right_length);
void dgebal_(const char* job, const int* size, double* a, const int* stride, int* low, int* high,
             double* scales, int* info, std::size_t job_length);
void dgesv_(const int* size, const int* right_sides, double* a, const int* a_stride, int* pivots,
            double* b, const int* b_stride, int* info);
}
// NOLINTEND(readability-identifier-naming)

namespace dqi::detail {
namespace {

[[noreturn]] void give_up() {
  fail<ConvergenceError>("the QR iteration for the eigenvalues did not converge");
}

MatrixXd section(const MatrixPtr& matrix, const std::vector<Index>& indices) {
  MatrixXd dense = MatrixXd::Zero(length(indices), length(indices));
  for (Index i = 0; i < length(indices); ++i) {
    matrix->stored()->for_each_entry(indices[i], [&](Index column, double value) {
      const auto at = std::lower_bound(indices.begin(), indices.end(), column);
      if (at != indices.end() && *at == column) dense(i, at - indices.begin()) = value;
    });
  }
  return dense;
}

}  // namespace

Modes dense_modes(const MatrixXd& matrix, bool with_vectors) {
  if (matrix.size() == 0) return {};
  const Eigen::EigenSolver<MatrixXd> solver(matrix, with_vectors);
  if (solver.info() != Eigen::Success) give_up();
  return {solver.eigenvalues(), with_vectors ? solver.eigenvectors() : MatrixXcd()};
}

// Eigen has no complex generalised solver.
Modes pencil_modes(MatrixXcd a, MatrixXcd b) {
  const int n = static_cast<int>(a.rows());
  const int work_size = 2 * n;
  Modes modes{VectorXcd(n), MatrixXcd(n, n)};
  if (n == 0) return modes;
  VectorXcd denominators(n);
  VectorXcd work(work_size);
  VectorXd real_work(8 * Index{n});
  int info = 0;
  zggev_("N", "V", &n, a.data(), &n, b.data(), &n, modes.values.data(), denominators.data(),
         nullptr, &n, modes.vectors.data(), &n, work.data(), &work_size, real_work.data(), &info, 1,
         1);
  if (info != 0) give_up();
  for (int k = 0; k < n; ++k) modes.values[k] /= denominators[k];
  return modes;
}

std::optional<Modes> section_modes(const Pencil& pencil, const std::vector<Index>& indices,
                                   bool with_vectors) {
  MatrixXd stiffness = section(pencil.stiffness, indices);
  MatrixXd recovery = section(pencil.mass, indices);
  std::vector<Index> free;
  for (Index i = 0; i < length(indices); ++i) {
    if (pencil.constraints.replaces(indices[i])) {
      recovery.row(i) = stiffness.row(i);
    } else {
      free.push_back(i);
    }
    const double size = recovery.row(i).lpNorm<1>();
    if (size == 0) return {};
    recovery.row(i) /= size;
    stiffness.row(i) /= size;
  }
  // Column k of `basis` meets the conditions, and M times it is the k-th free unit vector.
  const int n = static_cast<int>(indices.size());
  const int count = static_cast<int>(free.size());
  MatrixXd basis = MatrixXd::Zero(n, count);
  for (int k = 0; k < count; ++k) basis(free[k], k) = 1;
  std::vector<int> pivots(n);
  int info = 0;
  dgesv_(&n, &count, recovery.data(), &n, pivots.data(), basis.data(), &n, &info);
  if (info != 0 || !(basis.array().abs() < 1e13).all()) return {};
  const MatrixXd free_rows = stiffness(free, Eigen::all);
  MatrixXd reduced = free_rows * basis;
  // LAPACK ends the program if it meets a NaN.
  check_finite<double>({reduced.data(), reduced.size()}, "the operator");
  if (count == 0) return Modes{};
  // Eigen does not balance. In a system such as u' = v, v' = u_xx that would cost half the digits.
  VectorXd scales(count);
  int low = 0;
  int high = 0;
  dgebal_("S", &count, reduced.data(), &count, &low, &high, scales.data(), &info, 1);
  basis *= scales.asDiagonal();
  Modes modes = dense_modes(reduced, with_vectors);
  if (with_vectors) {
    MatrixXcd vectors(basis.rows(), basis.cols());
    vectors.real() = basis * MatrixXd(modes.vectors.real());
    vectors.imag() = basis * MatrixXd(modes.vectors.imag());
    modes.vectors = vectors;
  }
  return modes;
}

Modes all_modes(const Pencil& pencil, bool with_vectors) {
  std::vector<Index> everything(pencil.constraints.size());
  std::iota(everything.begin(), everything.end(), 0);
  std::optional<Modes> modes = section_modes(pencil, everything, with_vectors);
  if (!modes) fail(undetermined);
  return *modes;
}

}  // namespace dqi::detail
