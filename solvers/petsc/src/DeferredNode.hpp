#pragma once

#include <dqi/operators/Operator.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi::detail {

/// Calls visit(some rows, the matrix with just those) until all these rows are done.
template <class S, class Visit>
void in_batches(const Node<S>& matrix, const RangeSet& wanted, const Visit& visit) {
  // So many entries take some tens of megabytes on their way, and repay the start of a batch.
  constexpr Index batch_entries = Index{1} << 19U;
  constexpr Index first_batch = 64;
  // The rows of conditions are empty, so the widest so far stand for those to come.
  Index width = 1;
  Index count = first_batch;
  for (Range rows : wanted) {
    while (rows.first < rows.last) {
      const Range batch{rows.first, std::min(rows.first + count, rows.last)};
      const Runs<S> entries = matrix.expanded({batch});
      visit(batch, entries);
      width = std::max(width, entries.entry_bound() / count);
      count = std::clamp<Index>(batch_entries / width, 1, 2 * count);
      rows.first = batch.last;
    }
  }
}

/// A matrix whose rows are worked out each time that they are asked for.
template <class S>
class DeferredNode final : public Node<S> {
 public:
  using Ptr = typename Node<S>::Ptr;
  using Around = std::function<Ptr(const RangeSet& rows)>;

  DeferredNode(Index rows, Index cols, Around own, Ptr twin = nullptr)
      : Node<S>(rows, cols), around_(std::move(own)) {
    if (twin) twin_ = [kept = std::move(twin)] { return kept; };
  }

  const std::function<Ptr()>* origin() const override { return twin_ ? &twin_ : nullptr; }
  bool is_thread_safe() const override { return false; }
  Ptr around(const RangeSet& rows) const override { return around_(rows); }
  Runs<S> expanded(const RangeSet& wanted) const override {
    return wanted.empty() ? Runs<S>::sum(this->rows(), this->cols(), {})
                          : around(wanted)->expanded(wanted);
  }
  Ptr transposed() const override {
    return Node<S>::store(expanded({{0, this->rows()}}).transposed());
  }
  void apply(const Pass<S>& pass) const override {
    in_batches(*this, {{0, this->rows()}},
               [&](Range batch, const Runs<S>& entries) { entries.apply(pass, batch); });
  }

 private:
  Around around_;
  std::function<Ptr()> twin_;
};

/// The matrix of one column that refers to these values.
template <class S>
typename Node<S>::Ptr deferred_column(Span<S> values) {
  return std::make_shared<DeferredNode<S>>(values.size, 1, [values](const RangeSet& rows) {
    const auto entry = [&](Index i) { return std::vector<Piece<S>>{{0, values[i]}}; };
    return Node<S>::store(rows_within<S>(rows, values.size, 1, entry));
  });
}

/// Splits rows into those of their first patch, those of their last, and the rest, unless the first
/// patch is small. A rule covers one box in each patch, so rows at opposite ends of a patch would
/// need all of it.
std::vector<RangeSet> by_end_patches(const RangeSet& rows, const Space& space);

/// The diagonal with ones in these rows.
Node<double>::Ptr keeping(const RangeSet& rows, Index size);

/// The matrix with a row for each unknown, of which around(rows) has at least those rows right.
Node<double>::Ptr deferred_rows(const Space& space, Index cols,
                                const DeferredNode<double>::Around& around,
                                const Node<double>::Ptr& twin = nullptr);

/// The form of which around(rows) has at least those rows right. `like` is any such part, which
/// shows the spaces and whether it has a twin.
Operator<double> deferred_form(const std::function<Operator<double>(const RangeSet&)>& around,
                               const Operator<double>& like);

}  // namespace dqi::detail
