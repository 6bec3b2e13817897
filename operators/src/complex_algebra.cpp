#include <dqi/operators/algebra.hpp>

namespace dqi {

ComplexOperator block(std::initializer_list<std::initializer_list<ComplexOperator>> blocks) {
  return block<detail::Complex>(blocks);
}

ComplexOperator hstack(std::initializer_list<ComplexOperator> blocks) {
  return hstack<detail::Complex>(blocks);
}

ComplexOperator vstack(std::initializer_list<ComplexOperator> blocks) {
  return vstack<detail::Complex>(blocks);
}

}  // namespace dqi
