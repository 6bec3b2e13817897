#pragma once

#include <dqi/operators/Operator.hpp>

#include <memory>
#include <vector>

namespace dqi::detail {

/// The Jacobian of a dual, as a sum of blocks diag(slopes) * operator. For double and Complex.
///
/// A pointwise function changes only the slopes, and the fields of a system keep blocks of their
/// own. So the matrix comes out as one would write it by hand.
template <class S>
class Derivative {
 public:
  /// Of a constant with so many entries.
  explicit Derivative(Index rows = 0) : rows_(rows) {}
  static Derivative of_variable(Index size);
  /// A real derivative as one of S.
  static Derivative promoted(const Derivative<double>& real);
  static Derivative stacked(const std::vector<Derivative>& parts);

  bool is_constant() const { return !variable_; }
  /// Times a diagonal. A factor of 0 wins over one that is not finite, so that a branch which is
  /// not taken leaves no trace.
  Derivative scaled(Span<S> factors) const;
  Derivative plus(const Derivative& other) const;
  /// The operator times it.
  Derivative mapped(const Operator<S>& op) const;
  Derivative row_range(Index first, Index count) const;
  Operator<S> matrix() const;

 private:
  friend class Derivative<Complex>;

  struct Block {
    Operator<S> op;
    Index row;
    Index column;
    /// One for each row of the operator; null for 1.
    std::shared_ptr<const S> slopes{};

    S slope(Index i) const { return slopes ? slopes.get()[i] : S(1); }
    Operator<S> product() const;
  };

  void share_variable(const Derivative& other);
  /// The sum of some blocks, which lie within these columns.
  Operator<S> assembled(const std::vector<Block>& blocks, Range columns) const;

  Index rows_;
  /// Its size. The address tells one variable from another.
  std::shared_ptr<const Index> variable_;
  std::vector<Block> blocks_;
};

/// The sum of each of so many blocks of a vector, which have this size.
template <class S>
Operator<S> sums_of_blocks(Index count, Index size);

extern template class Derivative<double>;
extern template class Derivative<Complex>;

}  // namespace dqi::detail
