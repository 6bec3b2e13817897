#include "lapack.hpp"

#include "threads.hpp"

#include <array>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming): LAPACK's names
extern "C" {
using Length = std::size_t;  // of a Fortran string
using Z = std::complex<double>;

void dgesv_(const int* n, const int* count, double* a, const int* lda, int* pivots, double* b,
            const int* ldb, int* info);
void zgesv_(const int* n, const int* count, Z* a, const int* lda, int* pivots, Z* b, const int* ldb,
            int* info);
void dgeev_(const char* left, const char* right, const int* n, double* a, const int* lda,
            double* real, double* imaginary, double* vl, const int* ldvl, double* vr,
            const int* ldvr, double* work, const int* lwork, int* info, Length, Length);
void zgeev_(const char* left, const char* right, const int* n, Z* a, const int* lda, Z* values,
            Z* vl, const int* ldvl, Z* vr, const int* ldvr, Z* work, const int* lwork,
            double* rwork, int* info, Length, Length);
void zgees_(const char* job, const char* sort, void* select, const int* n, Z* a, const int* lda,
            int* selected, Z* values, Z* vectors, const int* ldv, Z* work, const int* lwork,
            double* rwork, int* flags, int* info, Length, Length);
void dsygvd_(const int* type, const char* job, const char* triangle, const int* n, double* a,
             const int* lda, double* b, const int* ldb, double* values, double* work,
             const int* lwork, int* iwork, const int* liwork, int* info, Length, Length);
void zggev_(const char* left, const char* right, const int* n, Z* a, const int* lda, Z* b,
            const int* ldb, Z* numerators, Z* denominators, Z* vl, const int* ldvl, Z* vr,
            const int* ldvr, Z* work, const int* lwork, double* rwork, int* info, Length, Length);
void ztrtrs_(const char* triangle, const char* form, const char* diagonal, const int* n,
             const int* count, const Z* a, const int* lda, Z* b, const int* ldb, int* info, Length,
             Length, Length);
void dgbtrf_(const int* rows, const int* cols, const int* below, const int* above, double* band,
             const int* height, int* pivots, int* info);
void zgbtrf_(const int* rows, const int* cols, const int* below, const int* above, Z* band,
             const int* height, int* pivots, int* info);
void dpbtrf_(const char* triangle, const int* n, const int* below, double* band, const int* height,
             int* info, Length);
void zpbtrf_(const char* triangle, const int* n, const int* below, Z* band, const int* height,
             int* info, Length);
double dasum_(int* n, double* x, int* stride);
void ilaver_(void* major, void* minor, void* patch);
void dlacn2_(const int* n, double* v, double* x, int* signs, double* estimate, int* request,
             int* saved);
}
// NOLINTEND(readability-identifier-naming)

namespace dqi::detail {

// Both kinds of library have the same symbols, so a program's own choice can take the place of
// ours.
void check_integer_size() {
  static const bool is_32_bit = [] {
    std::array<std::array<int, 2>, 3> version{{{0, -1}, {0, -1}, {0, -1}}};
    ilaver_(&version[0], &version[1], &version[2]);
    std::array<int, 2> one_or_negative{1, -1};
    double x = 1;
    return version[0][1] == -1 && dasum_(one_or_negative.data(), &x, one_or_negative.data()) == 1;
  }();
  if (!is_32_bit)
    fail(
        "this program is linked to a BLAS or LAPACK with 64-bit integers, and dqi needs 32-bit "
        "ones");
}

namespace {

/// OpenBLAS wakes its threads for any size, and they then spin for a tenth of a second, against
/// OpenMP's. So only a decomposition that takes about that long gets them.
std::optional<SerialBlas> prepare_blas(Index order) {
  constexpr Index least_threaded_order = 500;
  reserve_blas_memory();
  if (order >= least_threaded_order) return {};
  return std::optional<SerialBlas>(std::in_place);
}

template <class S, class OnReal, class OnComplex>
auto routine(OnReal* real, OnComplex* complex) {
  check_integer_size();
  if constexpr (is_complex<S>) {
    return complex;
  } else {
    return real;
  }
}

}  // namespace

template <class S>
bool dense_solve(Dense<S> a, Dense<S>& b) {
  const auto serial = prepare_blas(a.rows());
  const int n = static_cast<int>(a.rows());
  const int count = static_cast<int>(b.cols());
  std::vector<int> pivots(n);
  int info = 0;
  if (n == 0) return true;
  routine<S>(dgesv_, zgesv_)(&n, &count, a.data(), &n, pivots.data(), b.data(), &n, &info);
  return info == 0;
}

template <class S>
std::optional<Eigensystem<S>> eigensystem(Dense<S> a, bool with_vectors) {
  const auto serial = prepare_blas(a.rows());
  if (!is_finite(largest(a))) return {};  // LAPACK would end the program
  const int n = static_cast<int>(a.rows());
  Eigensystem<S> found{VectorXcd(n), Dense<S>(n, with_vectors ? n : 0)};
  if (n == 0) return found;
  const char* job = with_vectors ? "V" : "N";
  const int work_size = 130 * n + 4160;  // room for its blocked steps
  Vector<S> work(work_size);
  MatrixXd parts(n, 2);
  int info = 0;
  if constexpr (is_complex<S>) {
    zgeev_("N", job, &n, a.data(), &n, found.values.data(), nullptr, &n, found.vectors.data(), &n,
           work.data(), &work_size, parts.data(), &info, 1, 1);
  } else {
    dgeev_("N", job, &n, a.data(), &n, &parts(0, 0), &parts(0, 1), nullptr, &n,
           found.vectors.data(), &n, work.data(), &work_size, &info, 1, 1);
    for (int k = 0; k < n; ++k) found.values[k] = {parts(k, 0), parts(k, 1)};
  }
  if (info != 0) return {};
  return found;
}

std::optional<Eigensystem<double>> symmetric_eigensystem(MatrixXd a, MatrixXd b) {
  const auto serial = prepare_blas(a.rows());
  if (!is_finite(largest(a)) || !is_finite(largest(b)) || a.size() == 0) return {};
  const int n = static_cast<int>(a.rows());
  const int type = 1;
  const int work_size = 1 + 70 * n + 2 * n * n;
  const int integer_size = 3 + 5 * n;
  VectorXd work(work_size);
  std::vector<int> integers(integer_size);
  VectorXd values(n);
  int info = 0;
  dsygvd_(&type, "V", "L", &n, a.data(), &n, b.data(), &n, values.data(), work.data(), &work_size,
          integers.data(), &integer_size, &info, 1, 1);
  if (info != 0) return {};
  return Eigensystem<double>{widened<Complex>(values), std::move(a)};
}

MatrixXcd schur_triangle(MatrixXcd a) {
  const auto serial = prepare_blas(a.rows());
  const int n = static_cast<int>(a.rows());
  const int work_size = 130 * n + 4160;  // as for the eigenvalues
  VectorXcd work(work_size);
  VectorXcd values(n);
  VectorXd real_work(n);
  int selected = 0;
  int info = 0;
  zgees_("N", "N", nullptr, &n, a.data(), &n, &selected, values.data(), nullptr, &n, work.data(),
         &work_size, real_work.data(), nullptr, &info, 1, 1);
  if (info != 0) fail<ConvergenceError>("the QR iteration for the Schur form did not converge");
  return a;
}

void solve_upper_triangle(const MatrixXcd& triangle, bool is_adjoint, VectorXcd& x) {
  const int n = static_cast<int>(x.size());
  const int count = 1;
  int info = 0;
  ztrtrs_("U", is_adjoint ? "C" : "N", "N", &n, &count, triangle.data(), &n, x.data(), &n, &info, 1,
          1, 1);
}

VectorXcd pencil_values(MatrixXcd a, MatrixXcd b) {
  const int n = static_cast<int>(a.rows());
  const int work_size = 2 * n;
  VectorXcd values(n);
  VectorXcd denominators(n);
  VectorXcd work(work_size);
  VectorXd real_work(8 * Index{n});
  int info = 0;
  zggev_("N", "N", &n, a.data(), &n, b.data(), &n, values.data(), denominators.data(), nullptr, &n,
         nullptr, &n, work.data(), &work_size, real_work.data(), &info, 1, 1);
  for (int k = 0; k < n; ++k) values[k] /= info == 0 ? denominators[k] : Complex(NAN);
  return values;
}

template <class S>
int factor_band(int size, int below, int above, S* band, int* pivots) {
  const int height = 2 * below + above + 1;
  int info = 0;
  routine<S>(dgbtrf_, zgbtrf_)(&size, &size, &below, &above, band, &height, pivots, &info);
  return info;
}

template <class S>
int factor_definite_band(int size, int below, S* band) {
  const int height = below + 1;
  int info = 0;
  routine<S>(dpbtrf_, zpbtrf_)("L", &size, &below, band, &height, &info, 1);
  return info;
}

double estimate_norm(Index size, const std::function<void(VectorXd&, bool)>& apply) {
  const int n = static_cast<int>(size);
  VectorXd v(n);
  VectorXd x(n);
  std::vector<int> signs(n);
  std::array<int, 3> saved{};
  double estimate = 0;
  for (int request = 0;;) {
    dlacn2_(&n, v.data(), x.data(), signs.data(), &estimate, &request, saved.data());
    if (request == 0) return estimate;
    apply(x, request == 1);  // LAPACK estimates a 1-norm, so it is given the transpose
  }
}

DQI_FOR_SOLVER_FUNCTION(dense_solve);
DQI_FOR_SOLVER_FUNCTION(eigensystem);
DQI_FOR_SOLVER_FUNCTION(factor_band);
DQI_FOR_SOLVER_FUNCTION(factor_definite_band);

}  // namespace dqi::detail
