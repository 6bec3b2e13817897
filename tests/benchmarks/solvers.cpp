#include "Contest.hpp"
#include "peers.hpp"

#include <Spectra/GenEigsRealShiftSolver.h>
#include <Spectra/MatOp/SparseGenRealShiftSolve.h>
#include <Eigen/SparseLU>

namespace dqi::bench {
namespace {

using ByColumns = Eigen::SparseMatrix<double>;

/// -u'' + x u with u = 0 at both ends.
struct Problem {
  explicit Problem(Index n)
      : qi(uniform(n)),
        op(-qi.differentiation(2) + diagonal(qi.sites())),
        ends{{qi.at(0), 0.0}, {qi.at(1), 0.0}},
        f(qi.sample([](double x) { return x * (1 - x); })) {}

  Op inner_rows() const { return op.row_range(1, qi.size() - 2); }

  Qi qi;
  Op op;
  Conditions ends;
  VectorXd f;
};

template <class Ordering>
Entry sparse_lu(Index n) {
  const Problem p(n);
  const double scale = 1 / static_cast<double>(n * n);  // as dqi scales its rows
  return making_vector(
      [matrix = ByColumns(vstack({p.qi.at(0), scale * p.inner_rows(), p.qi.at(1)}).matrix()),
       f = VectorXd(scale * p.f)] {
        return VectorXd(Eigen::SparseLU<ByColumns, Ordering>(matrix).solve(f));
      });
}

}  // namespace

Entry stock_spectra(const Sparse& given) {
  return making_vector([matrix = ByColumns(given)] {
    Spectra::SparseGenRealShiftSolve<double> inverse(matrix);
    Spectra::GenEigsRealShiftSolver<decltype(inverse)> solver(inverse, 6, 20, 0);
    solver.init();
    solver.compute(Spectra::SortRule::LargestMagn, 300, 1e-10, Spectra::SortRule::SmallestMagn);
    solver.eigenvectors();
    return VectorXd(solver.eigenvalues().real());
  });
}

std::vector<Contest> solver_contests() {
  const Entrant solving = [](Index n) {
    return making_vector([p = Problem(n)] { return solve(p.op, p.f, p.ends); });
  };
  // The tolerances are the condition number, n^2, times the rounding unit.
  return {{"solve a boundary problem", 1'000'000, "Eigen SparseLU", 5, solving,
           sparse_lu<Eigen::COLAMDOrdering<int>>, 1e-4},
          {"solve a boundary problem", 1'000'000, "SparseLU, not reordered", 5, solving,
           sparse_lu<Eigen::NaturalOrdering<int>>, 1e-4},
          {"six lowest eigenpairs", 100'000, "Spectra shift-invert", 1.5,
           [](Index n) {
             return making_vector(
                 [p = Problem(n)] { return VectorXd(eigenpairs(p.op, p.ends).values.real()); });
           },
           [](Index n) {
             return stock_spectra(
                 Problem(n).inner_rows().transpose().row_range(1, n - 1).transpose().matrix());
           },
           1e-6}};
}

}  // namespace dqi::bench
