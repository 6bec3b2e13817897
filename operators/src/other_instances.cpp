#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

#define DQI_FOR_OPERATOR_CLASSES(S) \
  template class Runs<S>;           \
  template class RunsBuilder<S>;    \
  template class Node<S>;           \
  template class RuleAxis<S>;       \
  template class RuleLayout<S>;     \
  template class RuleNode<S>
DQI_FOR_OPERATOR_CLASSES(float);
DQI_FOR_OPERATOR_CLASSES(long double);

}  // namespace dqi::detail
