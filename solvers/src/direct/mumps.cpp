// The multifrontal LU factorisation of MUMPS (Amestoy, Duff, Koster and L'Excellent, SIAM J. Matrix
// Anal. Appl. 23, 2001). Its controls and codes go by the numbers of its manual.

#include "../loaded.hpp"
#include "../threads.hpp"
#include "factorisations.hpp"
#include "thresholds.hpp"

#if defined(DQI_REAL_MUMPS) && defined(DQI_COMPLEX_MUMPS)
#include DQI_REAL_MUMPS_HEADER
#include DQI_COMPLEX_MUMPS_HEADER

#include <atomic>
#include <cstring>

namespace dqi::detail {
namespace {

enum class Job { end = -2, start = -1, analyse = 1, factor = 2, solve = 3 };

/// Starts an instance that prints nothing.
template <class Work>
void start_quietly(void (*mumps)(Work*), Work& work) {
  constexpr int whole_world = -987654;
  work.par = 1;
  work.comm_fortran = whole_world;
  work.job = static_cast<MUMPS_INT>(Job::start);
  mumps(&work);
  std::fill_n(work.icntl, 4, 0);
}

/// A library's entry point. Null unless its version is that of the header, since each version lays
/// the structure out anew.
template <class Work>
auto* function_of_mumps(const char* path, const char* name) {
  void* const library = optional_library(path);
  auto* const mumps = library ? loaded<void(Work*)>(name, library) : nullptr;
  if (!mumps) return mumps;
  // Another version may write past our structure, so it gets room for several. The members that we
  // set come first in every version. Its version string then lies elsewhere, or differs.
  constexpr std::size_t room = 8;
  std::vector<Work> work(room);
  start_quietly(mumps, work[0]);
  const bool is_same =
      std::memcmp(work[0].version_number, MUMPS_VERSION, sizeof(MUMPS_VERSION)) == 0;
  work[0].job = static_cast<MUMPS_INT>(Job::end);
  mumps(work.data());
  return is_same ? mumps : nullptr;
}

decltype(dmumps_c)* real_mumps = nullptr;
decltype(zmumps_c)* complex_mumps = nullptr;

}  // namespace

template <class S>
class MumpsFactors {
 public:
  explicit MumpsFactors(Factors kind) {
    work_.sym = kind == Factors::symmetric ? 2 : 0;
    const auto lock = lock_of(SharedState::mumps);
    start_quietly(function(), work_);
    control(7) = 2;  // The ordering by minimum fill, which is as good as any on wide stencils.
    if (kind == Factors::accurate) {
      control(10) = 2;  // Steps of refinement, which make up for the threshold in its pivoting.
      work_.cntl[1] = settled_error;
    } else if (kind != Factors::unrefined) {
      work_.cntl[0] = 0;            // No pivot is put off.
      control(6) = control(8) = 0;  // No columns are permuted, and nothing is scaled.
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
    const auto lock = lock_of(SharedState::mumps);
    control(9) = transposed ? 0 : 1;
    work_.rhs = reinterpret_cast<decltype(work_.rhs)>(x.data());
    check(run_locked(Job::solve));
  }

 private:
  static auto* function() {
    if constexpr (is_complex<S>) {
      return complex_mumps;
    } else {
      return real_mumps;
    }
  }

  MUMPS_INT& control(int number) { return work_.icntl[number - 1]; }

  /// MUMPS has global state, so every call takes the lock.
  int run(Job job) {
    const auto lock = lock_of(SharedState::mumps);
    return run_locked(job);
  }

  int run_locked(Job job) {
    work_.job = static_cast<MUMPS_INT>(job);
    function()(&work_);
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
};

bool has_mumps() {
  // A static that a call initialised would have a hidden lock, which a fork could leave held.
  static std::atomic<bool> has_looked{false};
  if (!has_looked) {
    const auto lock = lock_of(SharedState::mumps);
    // If the process has MPI or another MUMPS, as with PETSc, ours would bind to their symbols.
    if (!has_looked && !loaded<void()>("mpi_allreduce_") && !loaded<void()>("mumps_abort_")) {
      real_mumps = function_of_mumps<DMUMPS_STRUC_C>(DQI_REAL_MUMPS, "dmumps_c");
      complex_mumps = function_of_mumps<ZMUMPS_STRUC_C>(DQI_COMPLEX_MUMPS, "zmumps_c");
    }
    has_looked = true;
  }
  return real_mumps && complex_mumps;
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
