#pragma once

#include "../types.hpp"

#include <dqi/operators/detail/kernels.hpp>

#include <Eigen/SparseCore>

namespace dqi::detail {

using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// A definite matrix is symmetric too, and may be negative.
enum class Symmetry { none, symmetric, definite };

/// An order of a matrix's rows and columns in which elimination fills in little.
std::vector<int> fill_reducing_order(const ByRows& matrix, Symmetry symmetry);

/// The factors L inverse(D) U of a sparse matrix, without pivoting.
///
/// It is the left-looking supernodal method (Ng and Peyton, SIAM J. Sci. Comput. 14, 1993), with
/// every supernode cut or padded to a panel of one tile's width. The supernodes of a twin are so
/// small that MUMPS's calls of the BLAS, and Eigen's scalar loops, cost several times as much.
class PanelFactors {
 public:
  /// It stops at a pivot of 0 or, if it should be definite, at one of another sign than the first.
  PanelFactors(const ByRows& matrix, Symmetry symmetry, const std::vector<int>& order);

  /// Whether it did not stop. Only then can it solve.
  bool is_complete() const { return is_complete_; }
  VectorXd solve(const VectorXd& b, bool transposed) const;

 private:
  using Row = Eigen::Matrix<double, 1, tile_rows>;
  using Square = Eigen::Matrix<double, tile_rows, tile_rows, Eigen::RowMajor>;

  /// The columns of L and the rows of U that belong to a few pivots.
  struct Panel {
    /// The places that they reach, in order, beginning with the panel's own.
    std::vector<int> places{};
    /// For L and for U, which is L if the matrix is symmetric, a row for each place. The first rows
    /// hold the inverse of that triangle, with a unit diagonal.
    std::array<Row*, 2> sides{};
    Row inverse_pivots = Row::Zero();
  };
  /// The transpose, which gives L, and the matrix, which gives U; or the matrix alone, if
  /// symmetric.
  using Sides = std::vector<const ByRows*>;

  void group_into_panels(const Sides& sides, const std::vector<int>& order);
  void find_fill(const Sides& sides);
  bool factor(const Sides& sides, bool must_be_definite);
  /// Takes off a panel's side what an earlier panel adds to it, from one of its places on.
  /// `positions` says in which row the panel holds each place.
  static void update(const Panel& earlier, Index first, Index side,
                     const std::vector<int>& positions, Row* entries, std::vector<Row>& scratch);

  /// Each unknown's place: its panel times the width, plus its column there.
  std::vector<int> places_;
  /// The unknown at each place; -1 for padding.
  std::vector<int> unknowns_;
  std::vector<Panel> panels_;
  /// The rows of all panels, first of L and then of U, so that a solve reads them in one stream.
  std::shared_ptr<double> entries_;
  bool is_complete_;
};

}  // namespace dqi::detail
