#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// The fields that are stacked in a vector. Each has units of its own, so it is only ever measured
/// against a size of its own.
class Fields {
 public:
  explicit Fields(const Space& space) {
    for (const Index size : space.field_sizes()) starts_.push_back(starts_.back() + size);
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
    VectorXd all(count());
    for (Index f = 0; f < count(); ++f) all[f] = largest(x.middleRows(first(f), size(f)));
    return all;
  }

  /// The largest of x's sizes over the given ones. A field whose given size is 0 does not count.
  template <class Expression>
  double relative(const Eigen::MatrixBase<Expression>& x, const VectorXd& given) const {
    const VectorXd own = sizes(x);
    if (!own.allFinite()) return NAN;
    return (given.array() > 0).select(own.cwiseQuotient(given), 0).maxCoeff();
  }

  /// One number for each field, as one for each entry.
  VectorXd spread(const VectorXd& values) const {
    VectorXd entries(starts_.back());
    for (Index f = 0; f < count(); ++f) entries.segment(first(f), size(f)).setConstant(values[f]);
    return entries;
  }

  /// x in one field, and 0 in the others.
  template <class S>
  Vector<S> only(Index field, const Vector<S>& x) const {
    Vector<S> part = Vector<S>::Zero(x.size());
    part.segment(first(field), size(field)) = x.segment(first(field), size(field));
    return part;
  }

 private:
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

/// From the sum of each row's |entries| within each field.
Balance balanced(const Fields& fields, const MatrixXd& row_sizes);

/// Whether x' A y is the conjugate of y' A x, to rounding, for vectors with no pattern in each pair
/// of fields.
template <class S>
bool is_hermitian(const NodePtr<S>& matrix, const Fields& fields);

}  // namespace dqi::detail
