#pragma once

#include <dqi/operators/detail/Node.hpp>
#include <dqi/operators/detail/dense.hpp>
#include <dqi/operators/detail/signatures.hpp>
#include <dqi/operators/detail/structure.hpp>

#include <Eigen/SparseCore>

#include <ostream>
#include <string>
#include <utility>

namespace dqi {

/// An immutable sparse matrix that knows which space it maps from and to.
///
/// - A run of rows that are shifts of one another is stored once, so on a uniform grid the cost of
///   making and combining operators (see algebra.hpp) does not depend on its size.
/// - Copies are cheap and share their entries. Results own their data, so `auto` never dangles.
/// - Any number of threads may use one operator at once.
/// - Cumulative integrals and Kronecker products are kept as factors. They behave the same, except
///   that apply() may allocate vectors, and that reading entries multiplies the factors out.
/// - An inverse or a callback is known by its action alone, and so is whatever is composed from it.
///   Its entries are found by applying it, which is refused past 4,096 x 4,096 of them.
template <class S>
class Operator {
 public:
  /// The type of its entries.
  using Scalar = S;

  /// Copies a finite Eigen sparse matrix, and finds its runs. It is checked by size alone.
  template <class Sparse>
  explicit Operator(const Eigen::SparseMatrixBase<Sparse>& matrix)
      : node_(wrap(matrix.derived())), signature_(detail::shared({{rows()}, {cols()}, "matrix"})) {}

  /// A real operator is a complex one too.
  template <class Real,
            class = std::enable_if_t<detail::is_complex<S> && std::is_same_v<Real, double>>>
  Operator(const Operator<Real>& real)
      : node_(detail::promoted(real.node())), signature_(detail::shared(real.signature())) {}

  /// For dqi's own use.
  Operator(typename detail::Node<S>::Ptr node, detail::Signature signature)
      : node_(std::move(node)), signature_(detail::shared(std::move(signature))) {}

  /// The size of what it gives.
  Index rows() const { return node_->rows(); }
  /// The size of what it takes.
  Index cols() const { return node_->cols(); }
  /// What it is, in words.
  const std::string& name() const { return signature_->name; }
  /// The space that it maps from, in words.
  std::string domain() const { return detail::describe(signature_->domain); }
  /// The space that it maps to, in words.
  std::string range() const { return detail::describe(signature_->range); }
  /// The number of sites along each axis of the space that it maps from, fastest first. A vector is
  /// one or more fields of that shape.
  std::vector<Index> domain_shape() const { return signature_->domain.sizes(); }
  /// The number of sites along each axis of the space that it maps to, fastest first.
  std::vector<Index> range_shape() const { return signature_->range.sizes(); }
  /// False if it is known by its action alone.
  bool has_entries() const { return node_->has_entries(); }
  /// The number of entries that are not 0.
  Index nonzeros() const { return detail::Node<S>::multiplied_out(node_)->stored()->nonzeros(); }

  /// The entry in a row and column, counted from 0.
  S operator()(Index row, Index column) const {
    if (row < 0 || row >= rows() || column < 0 || column >= cols()) {
      detail::fail("there is no entry (", row, ", ", column, ") in an operator of size ", rows(),
                   " x ", cols(), "; rows and columns count from 0");
    }
    S entry(0);
    const auto find = [&](Index first, const S& value, Index count) {
      if (first <= column && column < first + count) entry = value;
    };
    if (const detail::Runs<S>* runs = node_->stored()) {
      runs->run_at(row).for_each_piece(row, find);
    } else {
      node_->expanded({{row, row + 1}}).run_at(row).for_each_piece(row, find);
    }
    return entry;
  }

  /// All entries, compressed, in order and with no stored zeros. Throws before it allocates if they
  /// would overflow Eigen's index type or the machine's memory.
  Eigen::SparseMatrix<S, Eigen::RowMajor> matrix() const {
    const auto node = detail::Node<S>::multiplied_out(node_);
    const Index bound = node->stored()->entry_bound();
    detail::check_entry_count(bound, sizeof(S));
    Eigen::SparseMatrix<S, Eigen::RowMajor> result(rows(), cols());
    result.resizeNonZeros(bound);
    detail::expect_writes(result.valuePtr(), static_cast<std::size_t>(bound) * sizeof(S));
    detail::expect_writes(result.innerIndexPtr(), static_cast<std::size_t>(bound) * sizeof(int));
    node->stored()->write_csr(result.outerIndexPtr(), result.innerIndexPtr(), result.valuePtr());
    result.resizeNonZeros(result.outerIndexPtr()[rows()]);
    return result;
  }

  /// This operator with its factors multiplied out. Throws if an entry overflows.
  Operator assembled() const {
    auto node = detail::Node<S>::multiplied_out(node_);
    if (!node->stored()->is_finite()) detail::fail("the entries overflow; rescale the interval");
    return {std::move(node), *signature_};
  }

  /// Calls visit(row, column, value) for each entry that is not 0, row by row and in order.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    const auto node = detail::Node<S>::multiplied_out(node_);
    for (Index row = 0; row < rows(); ++row) {
      node->stored()->for_each_entry(
          row, [&](Index column, const S& value) { visit(row, column, value); });
    }
  }

  /// The transpose, which exchanges the spaces too.
  Operator transpose() const {
    return {node_->transposed(), detail::transposed_signature(*signature_)};
  }

  /// The conjugate transpose.
  Operator adjoint() const {
    if constexpr (detail::is_complex<S>) {
      return {detail::conjugated(node_->transposed()), detail::transposed_signature(*signature_)};
    } else {
      return transpose();
    }
  }

  /// The `count` rows from row `first` on.
  Operator row_range(Index first, Index count) const {
    if (first < 0 || count < 0 || first > rows() - count) {
      detail::fail("cannot take ", count, " rows from row ", first, " on: the operator has ",
                   rows(), " rows, counted from 0");
    }
    const auto rows_taken =
        detail::Node<S>::store(detail::Runs<S>::selection(count, rows(), first));
    return {detail::Node<S>::product(rows_taken, node_),
            {{count}, signature_->domain, "row range", signature_->order}};
  }

  /// One row, counted from 0.
  Operator row(Index index) const { return row_range(index, 1); }

  /// y = alpha A x + beta y, for real or complex vectors, matrices, blocks and maps.
  ///
  /// y must have the right size already, and is not read if beta is 0. Nothing is allocated when x
  /// and y are apart and contiguous, and alpha and beta are real. Otherwise, as when x and y
  /// overlap, the result is still right and costs a copy. It is the same on any number of threads.
  template <class In, class Out>
  void apply(const Eigen::MatrixBase<In>& x, Out&& y, const typename In::Scalar& alpha = 1,
             const typename In::Scalar& beta = 0) const {
    check_input(x.rows());
    if (y.rows() != rows() || y.cols() != x.cols()) {
      detail::fail("the output has size ", y.rows(), " x ", y.cols(), " but must have size ",
                   rows(), " x ", x.cols());
    }
    detail::apply_to_dense(*node_, x.derived(), y, alpha, beta);
  }

  /// A x, as a new vector or matrix.
  template <class In,
            class Entry = std::conditional_t<detail::is_complex<S>, S, typename In::Scalar>>
  Eigen::Matrix<Entry, Eigen::Dynamic, In::ColsAtCompileTime> operator*(
      const Eigen::MatrixBase<In>& x) const {
    check_input(x.rows());
    Eigen::Matrix<Entry, Eigen::Dynamic, In::ColsAtCompileTime> y;
    y.resize(rows(), x.cols());
    detail::expect_writes(y.data(), static_cast<std::size_t>(y.size()) * sizeof(*y.data()));
    apply(x.template cast<Entry>(), y);
    return y;
  }

  /// y = A x on raw arrays. With this, Spectra's solvers take an operator as it is.
  void perform_op(const S* x, S* y) const {
    apply(Eigen::Map<const Vector<S>>(x, cols()), Eigen::Map<Vector<S>>(y, rows()));
  }

  /// For dqi's own use.
  const typename detail::Node<S>::Ptr& node() const { return node_; }
  /// For dqi's own use.
  const detail::Signature& signature() const { return *signature_; }

 private:
  template <class Sparse>
  static typename detail::Node<S>::Ptr wrap(const Sparse& matrix) {
    detail::check_shape(matrix.rows(), matrix.cols());
    Eigen::SparseMatrix<S, Eigen::RowMajor> csr = matrix;
    csr.makeCompressed();
    return detail::Node<S>::store(detail::Runs<S>::from_csr(
        csr.rows(), csr.cols(), csr.outerIndexPtr(), csr.innerIndexPtr(), csr.valuePtr()));
  }

  void check_input(Index size) const {
    if (size != cols()) {
      detail::fail("the input has ", size, " rows, but the operator takes ",
                   detail::describe(signature_->domain));
    }
  }

  typename detail::Node<S>::Ptr node_;
  std::shared_ptr<const detail::Signature> signature_;
};

/// The scalar is the matrix's.
template <class Sparse>
Operator(const Eigen::SparseMatrixBase<Sparse>&) -> Operator<typename Sparse::Scalar>;

/// Says what the operator is and between which spaces, then lists its first runs of rows as
/// `[column] value`, in the stream's precision. For reading, not for parsing.
template <class S>
std::ostream& operator<<(std::ostream& out, const Operator<S>& op) {
  out << op.name() << ", " << op.rows() << " x " << op.cols() << "\n  from " << op.domain()
      << "\n  to   " << op.range();
  if (const detail::Runs<S>* runs = op.node()->stored()) {
    runs->print(out);
  } else {
    out << (op.has_entries() ? "\n  kept as factors" : "\n  known by its action");
  }
  return out;
}

}  // namespace dqi
