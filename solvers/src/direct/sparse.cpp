// Sparse factorisations, by MUMPS or else by Eigen. Eigen's take a complex matrix in its real form,
// which acts on the interleaved parts, so that they are compiled once.

#include "../system/Fields.hpp"
#include "../threads.hpp"
#include "factorisations.hpp"
#include "stretching.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/Memo.hpp>

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include <array>
#include <mutex>

namespace dqi::detail {
namespace {

using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using ByColumns = Eigen::SparseMatrix<double>;

template <class S>
ByRows scaled_real_form(const Runs<S>& matrix, const VectorXd& scales) {
  constexpr Index parts = parts_of<S>;
  const Index bound = parts * parts * matrix.entry_bound();
  check_entry_count(bound, sizeof(double));
  ByRows result(parts * matrix.rows(), parts * matrix.cols());
  result.reserve(bound);
  for (Index i = 0; i < result.rows(); ++i) {
    result.startVec(i);
    matrix.for_each_entry(i / parts, [&](Index j, const S& entry) {
      const Complex z =
          scales[i / parts] * Complex(entry) * (i % parts == 0 ? 1.0 : Complex(0, -1));
      if (z.real() != 0) result.insertBack(i, parts * j) = z.real();
      if (z.imag() != 0) result.insertBack(i, parts * j + 1) = -z.imag();
    });
  }
  result.finalize();
  return result;
}

/// From solve(b, transposed) for the real form, whose transpose is that of the conjugate.
template <class S, class Solve>
SolveInPlace<S> through_real_form(const Solve& solve) {
  return [solve](Vector<S>& x, bool transposed) {
    auto* parts = reinterpret_cast<double*>(x.data());
    const auto conjugated = [&](Index i) { return is_complex<S> && transposed && i % 2 == 1; };
    const VectorXd image =
        solve(tabulated(parts_of<S> * x.size(),
                        [&](Index i) { return conjugated(i) ? -parts[i] : parts[i]; }),
              transposed);
    for (Index i = 0; i < image.size(); ++i) parts[i] = conjugated(i) ? -image[i] : image[i];
  };
}

/// The inverse of the leading part of a matrix, from a solve with its rows scaled.
template <class S>
NodePtr<S> inverse_from(Index size, const VectorXd& scales, const SolveInPlace<S>& solve) {
  return action_node<S>(size, [=](const S* b, S* x, bool transposed) {
    Vector<S> whole = constant<S>(scales.size(), 0);
    std::copy_n(b, size, whole.data());
    if (!transposed) whole = weighted(std::move(whole), scales);
    solve(whole, transposed);
    if (transposed) whole = weighted(std::move(whole), scales);
    std::copy_n(whole.data(), size, x);
  });
}

/// A solve with a scaled matrix that throws if its answer fails the equations.
template <class S>
SolveInPlace<S> checked(const SolveInPlace<S>& solve, const NodePtr<S>& matrix,
                        const VectorXd& scales) {
  // A large stored matrix does not keep its transpose, and would build it for every solve.
  const auto kept = std::make_shared<Memo<bool, NodePtr<S>>>();
  const auto transpose = [=] { return kept->get(true, [&] { return matrix->transposed(); }); };
  return [=](Vector<S>& x, bool transposed) {
    const Vector<S> b = x;
    solve(x, transposed);
    const Vector<S> image =
        transposed ? times(transpose(), weighted(x, scales)) : weighted(times(matrix, x), scales);
    const double misfit = largest(plus(image, -1, b)) / (largest(x) + largest(b));
    if (misfit > broken_error && largest(b) > negligible_fill) {
      fail<ConvergenceError>("the sparse factors gave an answer that fails its equations, by ",
                             rounded_text(misfit),
                             " of their size; MUMPS or the BLAS may be broken, and "
                             "Method::iterative needs no such factors");
    }
  };
}

/// Eigen's LU, in an order of columns that suits any pivots. If `is_rough`, it takes the diagonal's
/// instead, and orders the rows and columns alike, which fills in far less.
template <class S>
SolveInPlace<S> eigen_lu(const Runs<S>& matrix, const VectorXd& scales, bool is_rough) {
  ByColumns entries = scaled_real_form(matrix, scales);
  Eigen::PermutationMatrix<Eigen::Dynamic> columns;
  is_rough ? Eigen::AMDOrdering<int>()(entries, columns)
           : Eigen::COLAMDOrdering<int>()(entries, columns);
  if (!is_rough) columns = columns.inverse().eval();
  entries = ByColumns(columns.transpose() * entries) * columns;
  const auto lu = std::make_shared<Eigen::SparseLU<ByColumns, Eigen::NaturalOrdering<int>>>();
  lu->isSymmetric(is_rough);
  lu->setPivotThreshold(is_rough ? 0 : 1);
  lu->compute(entries);
  // It catches bad_alloc, and says so only in words.
  if (lu->lastErrorMessage().find("MEMORY") != std::string::npos) throw std::bad_alloc();
  if (lu->info() != Eigen::Success) return {};
  return through_real_form<S>([lu, columns](const VectorXd& given, bool transposed) {
    const VectorXd b = columns.transpose() * given;
    return VectorXd(columns *
                    (transposed ? VectorXd(lu->transpose().solve(b)) : VectorXd(lu->solve(b))));
  });
}

/// L D L' of a real symmetric matrix, without pivoting. Empty if a pivot is 0 or, unless
/// `is_rough`, if it is not definite.
template <class S>
SolveInPlace<S> eigen_ldlt(const Runs<S>& matrix, bool is_rough) {
  const auto ldlt = std::make_shared<Eigen::SimplicialLDLT<ByColumns>>(
      scaled_real_form(matrix, constant<double>(matrix.rows(), 1)).transpose());
  if (ldlt->info() != Eigen::Success) return {};
  const auto [least, most] = extremes(span_of(VectorXd(ldlt->vectorD())));
  if (!is_rough && !(least > 0 || most < 0)) return {};
  return through_real_form<S>([ldlt](const VectorXd& b, bool) { return VectorXd(ldlt->solve(b)); });
}

/// Whether its fronts are so small that they cost MUMPS more than their arithmetic.
template <class S>
bool suits_eigen(const Runs<S>& matrix, int dimension) {
  return !has_mumps() || (dimension < 3 && matrix.entry_bound() <= most_entries_for_eigen);
}

}  // namespace

template <class S>
NodePtr<S> sparse_definite(const NodePtr<S>& matrix, int dimension) {
  if (is_complex<S> || !suits_eigen(*matrix->stored(), dimension)) return nullptr;
  const SolveInPlace<S> solve = eigen_ldlt(*matrix->stored(), false);
  return solve ? inverse_from<S>(matrix->rows(), constant<double>(matrix->rows(), 1), solve)
               : nullptr;
}

template <class S>
NodePtr<S> sparse(const NodePtr<S>& matrix, const VectorXd& scales, bool refines) {
  reserve_blas_memory();
  std::vector<Index> rows;
  for (Index row = 0; row < matrix->rows(); ++row) {
    Index entries = 0;
    matrix->stored()->for_each_entry(row, [&](Index, const S&) { ++entries; });
    if (entries > longest_row) rows.push_back(row);
  }
  if (length(rows) > most_long_rows) rows.clear();
  const Stretched<S> cut = stretched(matrix, scales, rows, [](Index i) { return i; });
  const Runs<S>& entries = *cut.matrix->stored();
  const SolveInPlace<S> solve =
      has_mumps() ? mumps_lu(entries, cut.scales, refines ? Factors::accurate : Factors::unrefined)
                  : eigen_lu(entries, cut.scales, false);
  if (!solve) return nullptr;
  return inverse_from<S>(matrix->rows(), cut.scales, checked(solve, cut.matrix, cut.scales));
}

template <class S>
NodePtr<S> rough_inverse(const NodePtr<S>& matrix, const VectorXd& scales, int dimension) {
  reserve_blas_memory();
  const Runs<S>& entries = *matrix->stored();
  const bool is_symmetric =
      !is_complex<S> && is_hermitian(matrix, Fields({entries.rows()}), scales);
  const VectorXd own = is_symmetric ? constant<double>(entries.rows(), 1) : scales;
  const SolveInPlace<S> solve =
      !suits_eigen(entries, dimension)
          ? mumps_lu(entries, own, is_symmetric ? Factors::symmetric : Factors::rough)
      : is_symmetric ? eigen_ldlt(entries, true)
                     : eigen_lu(entries, own, true);
  return solve ? inverse_from<S>(entries.rows(), own, solve) : nullptr;
}

template <class S>
NodePtr<S> incomplete_lu(const NodePtr<S>& matrix, const VectorXd& scales) {
  struct OneWay {
    std::once_flag computed;
    Eigen::IncompleteLUT<double> lu;
  };
  const auto both_ways = std::make_shared<std::array<OneWay, 2>>();
  const auto solve = [=](const VectorXd& b, bool transposed) {
    OneWay& factors = (*both_ways)[transposed ? 1 : 0];
    std::call_once(factors.computed, [&] {
      const ByRows entries = scaled_real_form(*matrix->stored(), scales);
      factors.lu.setDroptol(incomplete_drop);
      factors.lu.setFillfactor(2);
      factors.lu.compute(transposed ? ByRows(entries.transpose()) : entries);
    });
    return factors.lu.info() == Eigen::Success ? VectorXd(factors.lu.solve(b)) : b;
  };
  return inverse_from<S>(matrix->rows(), scales, through_real_form<S>(solve));
}

DQI_FOR_SOLVER_FUNCTION(sparse);
DQI_FOR_SOLVER_FUNCTION(sparse_definite);
DQI_FOR_SOLVER_FUNCTION(rough_inverse);
DQI_FOR_SOLVER_FUNCTION(incomplete_lu);

}  // namespace dqi::detail
