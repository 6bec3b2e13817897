#include <dqi/operators/algebra.hpp>
#include <dqi/operators/detail/Derivative.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <map>
#include <set>

namespace dqi::detail {
namespace {

template <class S>
bool is_identity(const Operator<S>& op) {
  return op.signature().keeps_space && op.node()->stored() && op.node()->stored()->is_identity();
}

/// Operators by the row and the column of their top left corners.
template <class S>
using ByCorner = std::map<std::pair<Index, Index>, Operator<S>>;

/// The matrix with a block between each two cuts of the rows and of the columns. It is zero where
/// there is no cell.
template <class S>
Operator<S> table_of(const ByCorner<S>& cells, const std::set<Index>& rows,
                     const std::set<Index>& columns) {
  if (rows.size() == 2 && columns.size() == 2 && !cells.empty()) return cells.begin()->second;
  std::vector<std::vector<Operator<S>>> blocks;
  for (auto top = rows.begin(), end = std::next(top); end != rows.end(); top = end++) {
    blocks.emplace_back();
    for (auto left = columns.begin(), right = std::next(left); right != columns.end();
         left = right++) {
      const auto cell = cells.find({*top, *left});
      blocks.back().push_back(cell != cells.end() ? cell->second
                                                  : zero<S>(*end - *top, *right - *left));
    }
  }
  return block(blocks);
}

}  // namespace

template <class S>
Operator<S> Derivative<S>::Block::product() const {
  if (!slopes) return op;
  const Index n = op.rows();
  const Span<S> values{slopes.get(), n};
  check_finite(values, "the slopes in a Jacobian");
  if (values.is_constant() && values[0] != 0) return values[0] * op;
  return Operator<S>(Node<S>::diagonal(values), {{n}, {n}, "diagonal", 0, true}) * op;
}

template <class S>
Derivative<S> Derivative<S>::of_variable(Index size) {
  if (size == 0) fail("a variable needs at least one entry");
  Derivative result(size);
  result.variable_ = std::make_shared<Index>(size);
  result.blocks_ = {{identity<S>(size), 0, 0}};
  return result;
}

template <class S>
Derivative<S> Derivative<S>::promoted(const Derivative<double>& real) {
  if constexpr (is_complex<S>) {
    Derivative result(real.rows_);
    result.variable_ = real.variable_;
    for (const auto& b : real.blocks_) {
      result.blocks_.push_back({b.op, b.row, b.column,
                                shared_array<S>(b.op.rows(), [&](Index i) { return b.slope(i); })});
    }
    return result;
  } else {
    return real;
  }
}

template <class S>
void Derivative<S>::share_variable(const Derivative& other) {
  if (variable_ && other.variable_ && variable_ != other.variable_) {
    fail(
        "these duals come from different variables; make one variable of all the unknowns, and "
        "split it");
  }
  if (!variable_) variable_ = other.variable_;
}

template <class S>
Derivative<S> Derivative<S>::stacked(const std::vector<Derivative>& parts) {
  Derivative whole;
  for (const Derivative& part : parts) {
    whole.share_variable(part);
    for (const Block& b : part.blocks_)
      whole.blocks_.push_back({b.op, whole.rows_ + b.row, b.column, b.slopes});
    whole.rows_ += part.rows_;
  }
  return whole;
}

template <class S>
Derivative<S> Derivative<S>::scaled(Span<S> factors) const {
  Derivative result = *this;
  for (Block& b : result.blocks_) {
    b.slopes = shared_array<S>(b.op.rows(), [&](Index i) {
      const S& factor = factors[b.row + i];
      return factor == 0 || b.slope(i) == 0 ? S(0) : factor * b.slope(i);
    });
  }
  return result;
}

template <class S>
Derivative<S> Derivative<S>::plus(const Derivative& other) const {
  Derivative sum = *this;
  sum.share_variable(other);
  for (const Block& b : other.blocks_) {
    const auto twin = std::find_if(sum.blocks_.begin(), sum.blocks_.end(), [&](const Block& own) {
      return own.op.node() == b.op.node() && own.row == b.row && own.column == b.column;
    });
    if (twin == sum.blocks_.end()) {
      sum.blocks_.push_back(b);
    } else {
      twin->slopes =
          shared_array<S>(b.op.rows(), [&](Index i) { return twin->slope(i) + b.slope(i); });
    }
  }
  return sum;
}

template <class S>
Operator<S> Derivative<S>::assembled(const std::vector<Block>& blocks, Range columns) const {
  std::set<Index> row_cuts{0, rows_};
  std::set<Index> column_cuts{columns.first, columns.last};
  for (const Block& b : blocks) {
    row_cuts.insert({b.row, b.row + b.op.rows()});
    column_cuts.insert({b.column, b.column + b.op.cols()});
  }
  ByCorner<S> cells;
  std::optional<Operator<S>> sum;
  for (const Block& b : blocks) {
    const Operator<S> op = b.product();
    const Index bottom = b.row + op.rows();
    const Index right = b.column + op.cols();
    if (*row_cuts.upper_bound(b.row) == bottom && *column_cuts.upper_bound(b.column) == right) {
      const auto [cell, is_new] = cells.try_emplace({b.row, b.column}, op);
      if (!is_new) cell->second = cell->second + op;
      continue;
    }
    // A block over several fields has a table of its own.
    const Operator<S> own = table_of<S>({{{b.row, b.column}, op}}, {0, b.row, bottom, rows_},
                                        {columns.first, b.column, right, columns.last});
    sum = sum ? *sum + own : own;
  }
  if (sum && cells.empty()) return *sum;
  const Operator<S> table = table_of(cells, row_cuts, column_cuts);
  return sum ? table + *sum : table;
}

template <class S>
Derivative<S> Derivative<S>::mapped(const Operator<S>& op) const {
  std::map<std::pair<Index, Index>, std::vector<Block>> by_field;
  for (const Block& b : blocks_) by_field[{b.column, b.column + b.op.cols()}].push_back(b);
  Derivative image(op.rows());
  image.variable_ = variable_;
  for (const auto& [columns, blocks] : by_field) {
    if (op.rows() == 0) break;
    image.blocks_.push_back(
        {op * assembled(blocks, {columns.first, columns.second}), 0, columns.first});
  }
  return image;
}

template <class S>
Derivative<S> Derivative<S>::row_range(Index first, Index count) const {
  Derivative part(count);
  part.variable_ = variable_;
  for (const Block& b : blocks_) {
    const Index skipped = std::max<Index>(first - b.row, 0);
    const Index kept = std::min(b.op.rows(), first + count - b.row) - skipped;
    if (kept <= 0) continue;
    Block& own = part.blocks_.emplace_back(b);
    own.row += skipped - first;
    if (kept == b.op.rows()) continue;
    if (b.slopes) own.slopes = {b.slopes, b.slopes.get() + skipped};
    own.op = is_identity(b.op) ? identity<S>(kept) : b.op.row_range(skipped, kept);
    if (is_identity(b.op)) own.column += skipped;
  }
  return part;
}

template <class S>
Operator<S> Derivative<S>::matrix() const {
  if (!variable_) fail("this dual is a constant; a Jacobian needs one that comes from variable()");
  if (rows_ == 0) return zero<S>(0, *variable_);
  return assembled(blocks_, {0, *variable_});
}

template <class S>
Operator<S> sums_of_blocks(Index count, Index size) {
  RunsBuilder<S> rows(count * size);
  for (Index k = 0; k < count && size > 0; ++k) rows.add_row({{k * size, S(1), size}});
  return {Node<S>::store(rows.finish(count)), {{count}, {count * size}, "sum"}};
}

template Operator<double> sums_of_blocks(Index, Index);
template Operator<Complex> sums_of_blocks(Index, Index);
template class Derivative<double>;
template class Derivative<Complex>;

}  // namespace dqi::detail
