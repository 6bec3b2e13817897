#pragma once

#include <dqi/operators/detail/Node.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <utility>
#include <vector>

namespace dqi::detail {

/// A matrix that can only be applied. Its entries are its images of the unit vectors.
template <class S>
class ActionNode final : public Node<S> {
 public:
  using Action = typename Node<S>::Action;

  ActionNode(Index rows, Index cols, Action forward, Action backward)
      : Node<S>(rows, cols), forward_(std::move(forward)), backward_(std::move(backward)) {}

  bool has_entries() const override { return false; }

  typename Node<S>::Ptr transposed() const override {
    if (!backward_) fail("this operator was made from an action, and given none for its transpose");
    return Node<S>::action(this->cols(), this->rows(), backward_, forward_);
  }

  void apply(const Pass<S>& pass) const override { apply_action(forward_, this->rows(), pass); }

  Runs<S> expanded(const RangeSet& wanted) const override {
    const Index rows = this->rows();
    const Index cols = this->cols();
    Index count = 0;
    for (const Range& range : wanted) count += range.last - range.first;
    const bool by_rows = backward_ && count < cols;
    check_dense_size(by_rows ? count : rows, cols);
    std::vector<S> images(by_rows ? cols : rows * cols);
    for (Index j = 0; !by_rows && j < cols; ++j)
      apply_to_unit(forward_, cols, j, &images[j * rows]);

    return rows_within<S>(wanted, rows, cols, [&](Index i) {
      if (by_rows) apply_to_unit(backward_, rows, i, images.data());
      std::vector<Piece<S>> pieces(cols);
      for (Index j = 0; j < cols; ++j) pieces[j] = {j, images[by_rows ? j : j * rows + i]};
      return pieces;
    });
  }

 private:
  static void apply_to_unit(const Action& action, Index size, Index index, S* image) {
    std::vector<S> unit(size, S(0));
    unit[index] = S(1);
    action(unit.data(), image, 1);
  }

  Action forward_;
  Action backward_;
};

}  // namespace dqi::detail
