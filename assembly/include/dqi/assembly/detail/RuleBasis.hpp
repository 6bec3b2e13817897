#pragma once

#include <dqi/assembly/detail/Basis.hpp>

#include <vector>

namespace dqi::detail {

/// A quadrature rule on [0, 1], with its nodes in order.
template <class S>
struct CellRule {
  std::vector<S> nodes;
  std::vector<S> weights;
};

/// The B-splines of a basis at the points of a quadrature rule. Every integral in the library takes
/// its values from here. Points count from left to right.
template <class S>
class RuleBasis {
 public:
  /// At each point, one number for each of the `width` B-splines that live on its cell.
  struct Table {
    Index width = 0;
    std::vector<S> values{};
  };

  /// c times some derivative of the unknown. An empty c is 1.
  struct Summand {
    const Table* trial;
    Span<S> c;
  };

  /// With Gauss's rule of d + 2 points on each cell, which leaves room for a cubic coefficient.
  explicit RuleBasis(const Basis<S>& basis) : RuleBasis(basis, basis.degree() + 2) {}
  /// With that of so many points. Gauss points are irrational, so exact scalars get evenly spaced
  /// ones that are as accurate.
  RuleBasis(const Basis<S>& basis, int count);
  /// With a count for each cell.
  RuleBasis(const Basis<S>& basis, const std::vector<int>& counts);

  const Basis<S>& basis() const { return basis_; }
  Index size() const { return first_point(basis_.mesh().cells()); }
  Index first_point(Index cell) const {
    return starts_.empty() ? cell * length(common_->nodes) : starts_[cell];
  }
  const CellRule<S>& rule_on(Index cell) const;
  std::vector<S> points() const { return on_cells(true); }
  std::vector<S> weights() const { return on_cells(false); }

  /// The B-splines of a degree on the same knots, each taken so many times.
  Table splines(int degree, int multiplicity = 1) const;
  /// From the B-splines of one degree to those of the next.
  Table raised(const Table& splines, int multiplicity = 1) const;
  /// A table for the B-splines of a derivative, times the factors G that lead there.
  Table differentiated(Table lowered) const;
  /// E G^order.
  Table derivatives(int order) const {
    return differentiated(splines(basis_.lowered(order).degree()));
  }
  /// Where a cell's rows start in a table.
  Index offset(const Table& table, Index cell) const {
    return first_point(model_of(cell)) * table.width;
  }

  /// A table as a matrix. Its columns do not wrap round a period.
  Runs<S> matrix(const Table& table) const;
  /// Writes that times some coefficients.
  void evaluate(const Table& table, const S* coefficients, S* values) const;
  /// Writes the integrals of some values times each of the table's functions.
  void integrate(const Table& table, const S* values, S* integrals) const;
  /// test' W^power times the sum of diag(c) trial. Without any c it takes O(1) on a lattice.
  Runs<S> products(const Table& test, const std::vector<Summand>& summands, int power = 1) const;

 private:
  static const CellRule<S>& cell_rule(int count);
  /// The nodes or else the weights of each cell's rule, mapped to that cell.
  std::vector<S> on_cells(bool of_points) const;

  /// On a lattice only this many cells at each end differ from the rest.
  Index margin() const { return basis_.mesh().margin(basis_.degree() + 1); }
  /// Tables hold those and one other, their models, so they cost O(1).
  Index model_count() const {
    const Index cells = basis_.mesh().cells();
    return starts_.empty() ? std::min(cells, 2 * margin() + 1) : cells;
  }
  Index model_of(Index cell) const {
    return std::max(std::min(cell, margin()), cell - (basis_.mesh().cells() - model_count()));
  }
  Index cell_of(Index model) const {
    return model <= margin() ? model : model + (basis_.mesh().cells() - model_count());
  }
  S width_of(Index cell) const { return basis_.mesh().span(cell, cell + 1) * basis_.mesh().unit(); }
  void add_cell_products(Index cell, const Table& test, const std::vector<Summand>& summands,
                         int power, S* sums) const;

  Basis<S> basis_;
  const CellRule<S>* common_ = nullptr;
  std::vector<Index> starts_;  // empty if all cells have the common rule
};

/// Symmetric solvers rely on symmetry to the last bit.
template <class S>
Runs<S> symmetrised(const Runs<S>& matrix) {
  if (is_exact<S>) return matrix;
  const Runs<S> mirrored = matrix.transposed();
  return Runs<S>::sum(matrix.rows(), matrix.cols(),
                      {{&matrix, S(1) / 2, 0, 0}, {&mirrored, S(1) / 2, 0, 0}});
}

DQI_FOR_BUILT_IN_SCALARS(extern, RuleBasis);

}  // namespace dqi::detail
