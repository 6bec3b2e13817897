// Eigen's sparse factorisations. They take a complex matrix in its real form, which acts on the
// interleaved parts, so that they are compiled once.

#include "../threads.hpp"
#include "methods.hpp"
#include "stretching.hpp"
#include "thresholds.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseLU>

#include <array>
#include <mutex>

namespace dqi::detail {

/// Takes the place of SparseLU's own way to enlarge a vector, which frees it twice if that fails.
template <class Storage>
Index enlarge(Storage& storage, Index& size, Index keep_size, Index& enlargements) {
  const Index wanted = enlargements == 0 || keep_size != 0 ? size : size + size / 2 + 1;
  try {
    storage.conservativeResize(wanted);
  } catch (const std::bad_alloc&) {
    if (enlargements > 0) throw;
    return -1;  // the first estimate is generous, and is then halved
  }
  size = wanted;
  enlargements += enlargements > 0 ? 1 : 0;
  return 0;
}

}  // namespace dqi::detail

template <>
template <>
inline Eigen::Index Eigen::internal::SparseLUImpl<double, int>::expand(VectorXd& vec, Index& length,
                                                                       Index /*kept*/,
                                                                       Index keep_prev,
                                                                       Index& num_expansions) {
  return dqi::detail::enlarge(vec, length, keep_prev, num_expansions);
}

template <>
template <>
inline Eigen::Index Eigen::internal::SparseLUImpl<double, int>::expand(VectorXi& vec, Index& length,
                                                                       Index /*kept*/,
                                                                       Index keep_prev,
                                                                       Index& num_expansions) {
  return dqi::detail::enlarge(vec, length, keep_prev, num_expansions);
}

namespace dqi::detail {
namespace {

using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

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

/// The inverse of the leading part of a matrix, from solve(b, transposed) for its scaled real form.
template <class S, class Solve>
NodePtr<S> inverse_from(Index size, const VectorXd& scales, const Solve& solve) {
  return action_node<S>(size, [=](const S* b, S* x, bool transposed) {
    VectorXd parts = VectorXd::Zero(parts_of<S> * scales.size());
    const auto numbers = [&] {
      return Eigen::Map<Vector<S>>(reinterpret_cast<S*>(parts.data()), size);
    };
    const Eigen::Map<const Vector<S>> given(b, size);
    Eigen::Map<Vector<S>> result(x, size);
    // The real form's transpose is that of the conjugate.
    if (transposed) {
      numbers() = given.conjugate();
      parts = solve(parts, true);
      result = numbers().conjugate().cwiseProduct(scales.head(size));
    } else {
      numbers() = given.cwiseProduct(scales.head(size));
      parts = solve(parts, false);
      result = numbers();
    }
  });
}

}  // namespace

template <class S>
Solver<S> sparse(const NodePtr<S>& matrix, const VectorXd& scales) {
  reserve_blas_memory();
  std::vector<Index> rows;
  for (Index row = 0; row < matrix->rows(); ++row) {
    Index entries = 0;
    matrix->stored()->run_at(row).for_each_piece(row,
                                                 [&](Index, const S&, Index n) { entries += n; });
    if (entries > longest_row) rows.push_back(row);
  }
  if (length(rows) > most_long_rows) rows.clear();
  const Stretched<S> cut = stretched(matrix, scales, rows, [](Index i) { return i; });
  const auto lu = std::make_shared<Eigen::SparseLU<Eigen::SparseMatrix<double>>>(
      scaled_real_form(*cut.matrix->stored(), cut.scales));
  // It catches bad_alloc, and says so only in words.
  if (lu->lastErrorMessage().find("MEMORY") != std::string::npos) throw std::bad_alloc();
  Solver<S> solver{Method::sparse, "sparse LU", nullptr};
  if (lu->info() != Eigen::Success) return solver;
  solver.inverse =
      inverse_from<S>(matrix->rows(), cut.scales, [lu](const VectorXd& b, bool transposed) {
        return transposed ? VectorXd(lu->transpose().solve(b)) : VectorXd(lu->solve(b));
      });
  return solver;
}

template <class S>
NodePtr<S> incomplete_lu(const NodePtr<S>& matrix, const VectorXd& scales) {
  struct Factors {
    std::once_flag computed;
    Eigen::IncompleteLUT<double> lu;
  };
  const auto both_ways = std::make_shared<std::array<Factors, 2>>();
  return inverse_from<S>(matrix->rows(), scales, [=](const VectorXd& b, bool transposed) {
    Factors& factors = (*both_ways)[transposed ? 1 : 0];
    std::call_once(factors.computed, [&] {
      const ByRows entries = scaled_real_form(*matrix->stored(), scales);
      factors.lu.setDroptol(incomplete_drop);
      factors.lu.setFillfactor(2);
      factors.lu.compute(transposed ? ByRows(entries.transpose()) : entries);
    });
    return factors.lu.info() == Eigen::Success ? VectorXd(factors.lu.solve(b)) : b;
  });
}

template Solver<double> sparse(const NodePtr<double>&, const VectorXd&);
template Solver<Complex> sparse(const NodePtr<Complex>&, const VectorXd&);
template NodePtr<double> incomplete_lu(const NodePtr<double>&, const VectorXd&);
template NodePtr<Complex> incomplete_lu(const NodePtr<Complex>&, const VectorXd&);

}  // namespace dqi::detail
