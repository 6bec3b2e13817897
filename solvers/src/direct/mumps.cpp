// The multifrontal LU factorisation of MUMPS (Amestoy, Duff, Koster and L'Excellent, SIAM J. Matrix
// Anal. Appl. 23, 2001). Its controls and codes go by the numbers of its manual.

#include "../loaded.hpp"
#include "factorisations.hpp"
#include "thresholds.hpp"

#if defined(DQI_REAL_MUMPS) && defined(DQI_COMPLEX_MUMPS)
#include <dmumps_c.h>
#include <zmumps_c.h>

#include <mutex>

namespace dqi::detail {

struct MumpsLibrary {
  static MumpsLibrary& instance() {
    static MumpsLibrary library;
    return library;
  }

  MumpsLibrary() {
    // Its calls would go to the MPI or the other MUMPS that the process has, as one with PETSc
    // does.
    if (loaded<void()>("mpi_allreduce_") || loaded<void()>("mumps_abort_")) return;
    if (void* found = optional_library(DQI_REAL_MUMPS))
      real = loaded<decltype(dmumps_c)>("dmumps_c", found);
    if (void* found = optional_library(DQI_COMPLEX_MUMPS))
      complex = loaded<decltype(zmumps_c)>("zmumps_c", found);
  }

  void run(DMUMPS_STRUC_C& work) const { real(&work); }
  void run(ZMUMPS_STRUC_C& work) const { complex(&work); }

  decltype(dmumps_c)* real = nullptr;
  decltype(zmumps_c)* complex = nullptr;
  /// All its instances share some variables.
  std::mutex mutex;
};

template <class S>
class MumpsFactors {
 public:
  explicit MumpsFactors(Factors kind) {
    constexpr int whole_world = -987654;
    work_.par = 1;
    work_.sym = kind == Factors::symmetric ? 2 : 0;
    work_.comm_fortran = whole_world;
    run(Job::start);
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
    control(7) = 2;  // The ordering by minimum fill, which is as good as any on wide stencils.
    if (kind == Factors::accurate) {
      control(10) = 2;  // Steps of refinement, which make up for the threshold in its pivoting.
      work_.cntl[1] = settled_error;
    } else if (kind != Factors::unrefined) {
      work_.cntl[0] = 0;            // No pivot is put off.
      control(6) = control(8) = 0;  // It has its diagonal, and needs no scaling.
      control(12) = 1;
    }
  }
  MumpsFactors(const MumpsFactors&) = delete;
  MumpsFactors& operator=(const MumpsFactors&) = delete;
  ~MumpsFactors() { run(Job::end); }

  /// Factors the matrix with its rows scaled. False if a pivot is 0.
  bool factor(const Runs<S>& matrix, const VectorXd& scales) {
    check_entry_count(matrix.entry_bound(), sizeof(S));
    const Index bound =
        work_.sym != 0 ? matrix.entry_bound() / 2 + matrix.rows() : matrix.entry_bound();
    rows_.reserve(bound);
    columns_.reserve(bound);
    values_.reserve(bound);
    for (Index i = 0; i < matrix.rows(); ++i) {
      matrix.for_each_entry(i, [&](Index j, const S& entry) {
        if (work_.sym != 0 && j > i) return;
        rows_.push_back(static_cast<MUMPS_INT>(i + 1));
        columns_.push_back(static_cast<MUMPS_INT>(j + 1));
        values_.push_back(scales[i] * entry);
      });
    }
    if (values_.empty()) return false;
    work_.n = static_cast<MUMPS_INT>(matrix.rows());
    work_.nnz = length(values_);
    work_.irn = rows_.data();
    work_.jcn = columns_.data();
    work_.a = reinterpret_cast<decltype(work_.a)>(values_.data());
    int code = run(Job::analyse);
    if (code >= 0) code = run(Job::factor);
    // Pivots that were put off need more room than the analysis foresaw.
    while ((code == -8 || code == -9) && control(14) < most_spare_percent) {
      control(14) *= 4;
      code = run(Job::factor);
    }
    const bool is_singular = code == -6 || code == -10;
    if (!is_singular) check(code);
    return !is_singular;
  }

  void solve(Vector<S>& x, bool transposed) {
    const std::lock_guard<std::mutex> lock(solving_);
    control(9) = transposed ? 0 : 1;
    work_.rhs = reinterpret_cast<decltype(work_.rhs)>(x.data());
    check(run(Job::solve));
  }

 private:
  enum class Job { end = -2, start = -1, analyse = 1, factor = 2, solve = 3 };

  MUMPS_INT& control(int number) { return work_.icntl[number - 1]; }

  int run(Job job) {
    MumpsLibrary& library = MumpsLibrary::instance();
    const std::lock_guard<std::mutex> lock(library.mutex);
    work_.job = static_cast<MUMPS_INT>(job);
    library.run(work_);
    return work_.infog[0];
  }

  static void check(int code) {
    if (code == -5 || code == -7 || code == -13) throw std::bad_alloc();
    if (code < 0) fail("the sparse factorisation failed with MUMPS's error ", code);
  }

  std::conditional_t<is_complex<S>, ZMUMPS_STRUC_C, DMUMPS_STRUC_C> work_{};
  std::vector<MUMPS_INT> rows_;
  std::vector<MUMPS_INT> columns_;
  std::vector<S> values_;
  std::mutex solving_;
};

bool has_mumps() {
  return MumpsLibrary::instance().real && MumpsLibrary::instance().complex;
}

template <class S>
SolveInPlace<S> mumps_lu(const Runs<S>& matrix, const VectorXd& scales, Factors kind) {
  const auto factors = std::make_shared<MumpsFactors<S>>(kind);
  if (!factors->factor(matrix, scales)) return {};
  return [factors](Vector<S>& x, bool transposed) { factors->solve(x, transposed); };
}

#else

namespace dqi::detail {

bool has_mumps() {
  return false;
}

template <class S>
SolveInPlace<S> mumps_lu(const Runs<S>& /*matrix*/, const VectorXd& /*scales*/, Factors /*kind*/) {
  fail("dqi was built without MUMPS");
}

#endif

DQI_FOR_SOLVER_FUNCTION(mumps_lu);

}  // namespace dqi::detail
