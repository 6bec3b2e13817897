#include "../separable/Separation.hpp"
#include "modes.hpp"

namespace dqi::detail {

template <class S>
VectorXcd separable_values(const System<S>& system, bool roughly) {
  const Separation<S>* separation = system.uneliminated().empty() ? separation_of(system) : nullptr;
  if (!separation || !(separation->is_exact || roughly)) return {};
  std::vector<Complex> values;
  values.reserve(system.size());
  for (const auto& block : separation->blocks) {
    if (!block.axes[block.line_axis()].modes) return {};
    for (Index line = 0; line < block.line_count(); ++line) {
      const VectorXcd mass = block.line_values(line, 1, 0);
      const VectorXcd op = block.line_values(line, 0, 1);
      for (Index k = 0; k < op.size(); ++k) {
        values.push_back(mass[k].imag() == 0 ? op[k] / mass[k].real() : op[k] / mass[k]);
        if (!is_finite(values.back())) return {};
      }
    }
  }
  return copy_of(span_of(values));
}

template <class S>
VectorXcd separable_vector(const System<S>& system, Index position) {
  const auto& blocks = separation_of(system)->blocks;
  std::size_t c = 0;
  const auto count = [&] { return blocks[c].line_count() * blocks[c].axes[0].count; };
  for (; position >= count(); ++c) position -= count();
  VectorXcd product = constant<Complex>(1, 1);
  for (const auto& axis : blocks[c].axes) {
    const VectorXcd mode = axis.modes->vector(position % axis.count);
    VectorXcd wider = constant<Complex>(product.size() * axis.shape.size, 0);
    multiply_into<Complex>(product, {mode, Form::transposed}, &wider[product.size() * axis.first],
                           product.size());
    product.swap(wider);
    position /= axis.count;
  }
  VectorXcd whole = constant<Complex>(system.size(), 0);
  std::copy_n(product.data(), product.size(), &whole[static_cast<Index>(c) * product.size()]);
  return times_complex(system.trial(), whole);
}

DQI_FOR_SOLVER_FUNCTION(separable_values);
DQI_FOR_SOLVER_FUNCTION(separable_vector);

}  // namespace dqi::detail
