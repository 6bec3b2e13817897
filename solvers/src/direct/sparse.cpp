// Sparse factorisations: by MUMPS or else by Eigen, and in panels where no pivoting is needed. The
// last two take a complex matrix in its real form, which acts on the interleaved parts, so that
// they are compiled once.

#include "../system/Fields.hpp"
#include "../threads.hpp"
#include "PanelFactors.hpp"
#include "factorisations.hpp"
#include "stretching.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/Memo.hpp>

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseLU>

#include <array>
#include <mutex>

namespace dqi::detail {
namespace {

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

template <class S>
SolveInPlace<S> eigen_lu(const Runs<S>& matrix, const VectorXd& scales) {
  const auto lu = std::make_shared<Eigen::SparseLU<ByColumns>>(scaled_real_form(matrix, scales));
  // It catches bad_alloc, and says so only in words.
  if (lu->lastErrorMessage().find("MEMORY") != std::string::npos) throw std::bad_alloc();
  if (lu->info() != Eigen::Success) return {};
  return through_real_form<S>([lu](const VectorXd& b, bool transposed) {
    return transposed ? VectorXd(lu->transpose().solve(b)) : VectorXd(lu->solve(b));
  });
}

/// The inverse by PanelFactors; null if they stop. An `order` for as many entries is used again.
template <class S>
NodePtr<S> by_panels(const Runs<S>& matrix, Symmetry symmetry, EliminationOrder& order) {
  const VectorXd ones = constant<double>(matrix.rows(), 1);
  const ByRows entries = scaled_real_form(matrix, ones);
  if (order.entries != entries.nonZeros() || length(order.unknowns) != entries.rows())
    order = {entries.nonZeros(), fill_reducing_order(entries, symmetry)};
  const auto factors = std::make_shared<PanelFactors>(entries, symmetry, order.unknowns);
  if (!factors->is_complete()) return nullptr;
  return inverse_from<S>(matrix.rows(), ones,
                         through_real_form<S>([factors](const VectorXd& b, bool transposed) {
                           return factors->solve(b, transposed);
                         }));
}

/// Whether its fronts are so small that they cost MUMPS more than their arithmetic.
template <class S>
bool suits_panels(const Runs<S>& matrix, int dimension) {
  return !has_mumps() || matrix.entry_bound() <= most_entries_for_panels[dimension < 3 ? 0 : 1];
}

}  // namespace

template <class S>
NodePtr<S> sparse_definite(const NodePtr<S>& matrix, int dimension) {
  if (is_complex<S> || !suits_panels(*matrix->stored(), dimension)) return nullptr;
  EliminationOrder order;
  return by_panels(*matrix->stored(), Symmetry::definite, order);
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
                  : eigen_lu(entries, cut.scales);
  if (!solve) return nullptr;
  return inverse_from<S>(matrix->rows(), cut.scales, checked(solve, cut.matrix, cut.scales));
}

template <class S>
NodePtr<S> rough_inverse(const NodePtr<S>& matrix, const VectorXd& scales, int dimension,
                         EliminationOrder& order) {
  const Runs<S>& entries = *matrix->stored();
  const bool is_symmetric =
      !is_complex<S> && is_hermitian(matrix, Fields({entries.rows()}), scales);
  if (!suits_panels(entries, dimension)) {
    reserve_blas_memory();
    const VectorXd own = is_symmetric ? constant<double>(entries.rows(), 1) : scales;
    const SolveInPlace<S> solve =
        mumps_lu(entries, own, is_symmetric ? Factors::symmetric : Factors::rough);
    return solve ? inverse_from<S>(entries.rows(), own, solve) : nullptr;
  }
  if (!is_complex<S>)
    return by_panels(entries, is_symmetric ? Symmetry::symmetric : Symmetry::none, order);
  // The real form has the diagonal's real parts for its pivots, so each row is turned to make that
  // real.
  Vector<S> turns = constant<S>(entries.rows(), 1);
  for (Index i = 0; i < entries.rows(); ++i) {
    entries.for_each_entry(i, [&](Index j, const S& entry) {
      if (j == i) turns[i] = std::abs(entry) / entry;
    });
  }
  const NodePtr<S> turn = diagonal_node(turns);
  const NodePtr<S> inverse =
      by_panels(*Node<S>::product(turn, matrix)->stored(), Symmetry::none, order);
  return inverse ? Node<S>::product(inverse, turn) : nullptr;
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
