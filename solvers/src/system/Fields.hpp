#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// The fields that are stacked in a vector. Each has units of its own, so it is only ever measured
/// against a size of its own.
class Fields {
 public:
  explicit Fields(const Space& space) {
    for (const Space::Field& field : space.fields()) starts_.push_back(starts_.back() + field.size);
  }

  Index count() const { return length(starts_) - 1; }
  Index first(Index field) const { return starts_[field]; }
  Index size(Index field) const { return starts_[field + 1] - starts_[field]; }
  Index holding(Index entry) const {
    return std::upper_bound(starts_.begin(), starts_.end(), entry) - starts_.begin() - 1;
  }

  /// The largest magnitude in each field, of a vector or of several columns. NaN if there is one.
  template <class Expression>
  VectorXd sizes(const Eigen::MatrixBase<Expression>& x) const {
    const auto& plain = x.eval();
    return sizes_in<typename Expression::Scalar>(plain);
  }

  /// The largest of x's sizes over the given ones. A field whose given size is 0 does not count.
  template <class Expression>
  double relative(const Eigen::MatrixBase<Expression>& x, const VectorXd& given) const {
    return largest_ratio(sizes(x), given);
  }

  /// The largest of the sizes over the given ones, leaving out those that are 0. NaN unless all are
  /// finite.
  static double largest_ratio(const VectorXd& sizes, const VectorXd& given);

  /// One number for each field, as one for each entry.
  VectorXd spread(const VectorXd& values) const;

  /// x in one field, and 0 in the others.
  template <class S>
  Vector<S> only(Index field, const Vector<S>& x) const {
    Vector<S> part = constant<S>(x.size(), 0);
    std::copy_n(x.data() + first(field), size(field), part.data() + first(field));
    return part;
  }

 private:
  template <class S>
  VectorXd sizes_in(const DenseView<S>& x) const;

  std::vector<Index> starts_{0};
};

/// Units for the fields in which a matrix is balanced, whatever units it was stated in.
struct Balance {
  /// Powers of two, one for each field.
  VectorXd units;
  /// Entry (f, g) is how large a change in field f balances a change of 1 in field g, within f's
  /// equations. It is 0 where those do not involve g, and on the diagonal.
  MatrixXd reach;
};

/// Balances a matrix, from the sum of each row's |entries| within each field.
Balance balanced(const Fields& fields, const MatrixXd& row_sizes);

/// Whether x' A y is the conjugate of y' A x, to rounding, for vectors with no pattern in each pair
/// of fields. `scales` bring its rows to about one size, and are worked out if left empty.
template <class S>
bool is_hermitian(const NodePtr<S>& matrix, const Fields& fields, VectorXd scales = {});

/// Whether a matrix gives 0 for a vector that is constant in each field: whether each of these rows
/// leaves at most `rounding` times its size.
template <class S>
bool frees_constant(const NodePtr<S>& matrix, const VectorXd& constant, const VectorXd& sizes,
                    double rounding, Range rows = {0, max_index});

}  // namespace dqi::detail
