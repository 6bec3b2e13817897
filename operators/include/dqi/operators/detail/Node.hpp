#pragma once

#include <dqi/operators/detail/Runs.hpp>

#include <functional>
#include <memory>
#include <vector>

namespace dqi::detail {

template <class S>
class Tiles;

/// The matrix inside an operator. Nearly always it is stored, as Runs. Running sums and Kronecker
/// products are far cheaper to apply than to store, so they, and whatever is composed from them,
/// stay factored and are multiplied out only when entries are asked for. So do actions.
template <class S>
class Node {
 public:
  using Ptr = std::shared_ptr<const Node>;

  /// A scaled matrix with its top left corner at (row, column) of a sum.
  struct Summand {
    Ptr matrix;
    S scale = S(1);
    Index row = 0;
    Index column = 0;
  };

  /// How a factored matrix is made of others.
  struct Structure {
    enum class Kind { opaque, product, sum, kronecker };

    Kind kind = Kind::opaque;
    /// The left and right factor, the summands, or the A of I (x) A (x) I.
    std::vector<Summand> parts{};
    Index outer = 1;  ///< The sizes of those identities.
    Index inner = 1;
  };

  /// Writes y = A x for `width` interleaved vectors.
  using Action = std::function<void(const S* x, S* y, Index width)>;

  static Ptr store(Runs<S> runs);
  static Ptr identity(Index size) { return store(Runs<S>::selection(size, size, 0)); }
  static Ptr diagonal(Span<S> entries) { return store(Runs<S>::diagonal(entries)); }
  /// The matrix of so many columns whose row i picks entry picked[i] of a vector.
  static Ptr picking(const std::vector<Index>& picked, Index cols);
  static Ptr product(const Ptr& left, const Ptr& right);
  static Ptr sum(Index rows, Index cols, const std::vector<Summand>& summands);
  static Ptr kronecker(const Ptr& slow, const Ptr& fast);
  /// The Kronecker product of factor_on(a) for so many axes, of which axis 0 is the fastest.
  template <class Count, class Factor>
  static Ptr across(Count axes, const Factor& factor_on) {
    Ptr product = factor_on(Count{0});
    for (Count a = 1; a < axes; ++a) product = kronecker(factor_on(a), product);
    return product;
  }
  /// The lower triangle of ones.
  static Ptr running_sum(Index size);
  /// A matrix that is known by its action alone. The transpose's action may be empty.
  static Ptr action(Index rows, Index cols, Action apply, Action apply_transposed);
  /// The factored matrix with this structure.
  static Ptr composed(Index rows, Index cols, const Structure& structure);
  /// The node's matrix, stored.
  static Ptr multiplied_out(const Ptr& node);
  /// The same matrix, whose Kronecker factors are applied as dense tiles where that is faster. It
  /// may then allocate, and carries an entry that is not finite to a few more rows.
  static Ptr tiled(const Ptr& node);
  /// The same matrix, which remembers what its entries alone do not tell; see origin().
  static Ptr with_origin(Ptr matrix, std::function<Ptr()> make);

  Node(Index rows, Index cols) : rows_(rows), cols_(cols) { check_shape(rows, cols); }
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  virtual ~Node() = default;

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  /// How deeply its factors are nested, and how many of them one product with it applies.
  Index depth() const { return depth_; }
  Index passes() const { return passes_; }

  /// Null for a factored matrix.
  virtual const Runs<S>* stored() const { return nullptr; }
  /// A stored matrix as dense tiles, which are made on first use. Null for any other.
  virtual const Tiles<S>* tiles() const { return nullptr; }
  virtual Structure structure() const { return {}; }
  /// Makes what its twin of degree 1 comes from: the form on one axis that it multiplies out or,
  /// for a resampling, that twin itself. Null for most.
  virtual const std::function<Ptr()>* origin() const { return nullptr; }
  /// For a matrix whose rows are worked out only on request, one of the same shape in which at
  /// least these are right. Null for any other.
  virtual Ptr around(const RangeSet& /*rows*/) const { return nullptr; }
  /// Whether its output, or else its input, lies at the points of a quadrature rule.
  virtual bool ends_at_points(bool /*output*/) const { return false; }
  /// False if any part of it is an action.
  virtual bool has_entries() const;
  /// False if any part of it is an action or calls a user's function, which threads may not share.
  virtual bool is_thread_safe() const;
  /// A matrix of the same shape with just these rows, in memory proportional to them.
  virtual Runs<S> expanded(const RangeSet& wanted) const = 0;
  virtual Ptr transposed() const = 0;

  /// Needs pass.stride == pass.width, and x and y apart. By default shares out apply_rows.
  virtual void apply(const Pass<S>& pass) const;
  /// Whether apply_rows works: it needs rows that can be computed apart from the others.
  virtual bool has_separate_rows() const { return false; }
  virtual void apply_rows(const Pass<S>& pass, Range rows) const;

 protected:
  /// For a node that stands for another.
  void adopt(Index depth, Index passes) {
    depth_ = depth;
    passes_ = passes;
  }
  /// Counts a factor or a summand. Throws if the whole could no longer be applied in a thread's
  /// stack, or in reasonable time.
  void include(const Node& part) {
    constexpr Index deepest = 4000;
    constexpr Index most_passes = 1'000'000;
    passes_ = (depth_ == 0 ? 0 : passes_) + part.passes_;
    depth_ = std::max(depth_, part.depth_ + 1);
    if (depth_ <= deepest && passes_ <= most_passes) return;
    fail("this operator ",
         depth_ > deepest ? text("nests sums and products over ", deepest, " deep")
                          : text("would apply over ", most_passes, " factors in one product"),
         "; apply the factors to vectors in your loop, or multiply them out with assembled()");
  }

 private:
  Index rows_;
  Index cols_;
  Index depth_ = 0;
  Index passes_ = 1;
};

/// The action that calls apply(x, y) on one contiguous vector after another.
template <class S, class Apply>
typename Node<S>::Action vector_by_vector(Index rows, Index cols, const Apply& apply) {
  return [=](const S* x, S* y, Index width) {
    if (width == 1) return static_cast<void>(apply(x, y));
    std::vector<S> in(cols);
    std::vector<S> out(rows);
    for (Index j = 0; j < width; ++j) {
      for (Index i = 0; i < cols; ++i) in[i] = x[i * width + j];
      apply(in.data(), out.data());
      for (Index i = 0; i < rows; ++i) y[i * width + j] = out[i];
    }
  };
}

/// Does a pass by an action that can only overwrite its output, which has so many rows.
template <class S>
void apply_action(const typename Node<S>::Action& action, Index rows, const Pass<S>& pass) {
  if (pass.alpha == 1 && pass.beta == 0) return action(pass.x, pass.y, pass.width);
  const std::shared_ptr<S> image = allocate<S>(rows * pass.width);
  action(pass.x, image.get(), pass.width);
  for (Index i = 0; i < rows * pass.width; ++i) pass.store(i, image.get()[i]);
}

DQI_FOR_BUILT_IN_SCALARS(extern, Node);
extern template class Node<Complex>;

}  // namespace dqi::detail
