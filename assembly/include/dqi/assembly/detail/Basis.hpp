#pragma once

#include <dqi/assembly/detail/Mesh.hpp>
#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/Runs.hpp>
#include <dqi/operators/detail/Space.hpp>

#include <array>
#include <memory>

namespace dqi::detail {

/// Room for one number for each B-spline on a cell, up to the degree of an antiderivative.
template <class S>
using Local = std::array<S, max_degree + 2>;

/// The B-splines of one degree d on a mesh. B_j lives on the knots j - d, ..., j + 1, so those on
/// cell k are B_k, ..., B_{k+d}. On a periodic mesh j counts modulo the number of cells.
template <class S>
class Basis {
 public:
  Basis(std::shared_ptr<const Mesh<S>> mesh, int degree);

  const std::shared_ptr<const Mesh<S>>& shared_mesh() const { return mesh_; }
  const Mesh<S>& mesh() const { return *mesh_; }
  int degree() const { return degree_; }
  Index size() const { return mesh_->cells() + (mesh_->periodic() ? 0 : degree_); }
  /// The column of B_j, for 0 <= j < cells + d.
  Index column(Index j) const { return j < size() ? j : j % size(); }
  Space space() const;
  /// The basis of the derivatives of this order.
  Basis lowered(int order = 1) const;

  S greville(Index j) const;
  S whole_integral(Index j) const {
    return mesh_->span(j - degree_, j + 1) / S(degree_ + 1) * mesh_->unit();
  }
  /// The derivative's coefficient j is this times c_{j+1} - c_j.
  S difference_factor(Index j) const {
    return S(degree_) / mesh_->span(j + 1 - degree_, j + 1) / mesh_->unit();
  }
  void add_values(const Position<S>& at, RowSum<S>& row) const;
  /// Adds the integrals from `from` to `to`, which must not lie to its left, times `factor`.
  void add_integrals(const Position<S>& from, const Position<S>& to, const S& factor,
                     RowSum<S>& row) const;

  Runs<S> evaluation(Span<S> points) const;
  Runs<S> derivative() const;
  Runs<S> integrals() const;
  Runs<S> integrals(const S& from, const S& to) const;

  S value(const S* coefficients, const Position<S>& at) const;
  void values(const S* coefficients, Span<S> points, S* values) const;
  /// Overwrites the leading coefficients with those of the derivative.
  void differentiate(S* coefficients) const;
  S integral(const S* coefficients, const S& from, const S& to) const;

  /// The values of the degree + 1 B-splines of any degree that live on the position's cell.
  static Local<S> values_on_cell(const Mesh<S>& mesh, int degree, const Position<S>& at);

 private:
  void add_whole_integrals(Range splines, const S& factor, RowSum<S>& row) const;

  std::shared_ptr<const Mesh<S>> mesh_;
  int degree_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Basis);

}  // namespace dqi::detail
