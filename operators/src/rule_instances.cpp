#include <dqi/operators/detail/RuleAxis.ipp>
#include <dqi/operators/detail/RuleNode.ipp>

namespace dqi::detail {

template class RuleAxis<double>;
template class RuleNode<double>;
template class RuleNode<Complex>;

}  // namespace dqi::detail
