#include <dqi/operators/detail/RuleAxis.ipp>
#include <dqi/operators/detail/RuleNode.ipp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, RuleAxis);
DQI_FOR_BUILT_IN_SCALARS(, RuleNode);
template class RuleNode<Complex>;

}  // namespace dqi::detail
