#include "../separable/Separation.hpp"
#include "modes.hpp"

namespace dqi::detail {

template <class S>
VectorXcd separable_values(const System<S>& system, bool roughly) {
  const Separation<S>* separation = system.uneliminated().empty() ? separation_of(system) : nullptr;
  if (!separation || !(separation->is_exact || roughly)) return {};
  Index total = 0;
  for (const auto& block : separation->blocks)
    total += block.line_count() * block.axes[block.line_axis()].count;
  VectorXcd values = fresh<Complex>(total);
  Index next = 0;
  for (const auto& block : separation->blocks) {
    if (!block.axes[block.line_axis()].modes) return {};
    const Index n = block.axes[0].count;
    for (Index line = 0; line < block.line_count(); ++line, next += n) {
      const VectorXcd mass = block.line_values(line, 1, 0);
      values.segment(next, n) =
          block.line_values(line, 0, 1).binaryExpr(mass, [](Complex l, Complex m) {
            return m.imag() == 0 ? l / m.real() : l / m;
          });
    }
  }
  return values.allFinite() ? values : VectorXcd();
}

template <class S>
VectorXcd separable_vector(const System<S>& system, Index position) {
  const auto& blocks = separation_of(system)->blocks;
  std::size_t c = 0;
  const auto count = [&] { return blocks[c].line_count() * blocks[c].axes[0].count; };
  for (; position >= count(); ++c) position -= count();
  VectorXcd product = VectorXcd::Ones(1);
  for (const auto& axis : blocks[c].axes) {
    VectorXcd line = VectorXcd::Zero(axis.shape.size);
    line.segment(axis.first, axis.count) = axis.modes->vector(position % axis.count);
    product = product.lazyProduct(line.transpose()).eval().reshaped();
    position /= axis.count;
  }
  VectorXcd whole = VectorXcd::Zero(system.size());
  whole.segment(static_cast<Index>(c) * product.size(), product.size()) = product;
  return times_complex(system.trial(), whole);
}

template VectorXcd separable_values(const System<double>&, bool);
template VectorXcd separable_values(const System<Complex>&, bool);
template VectorXcd separable_vector(const System<double>&, Index);
template VectorXcd separable_vector(const System<Complex>&, Index);

}  // namespace dqi::detail
