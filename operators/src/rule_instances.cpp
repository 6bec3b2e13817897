#include <dqi/operators/detail/RuleLayout.ipp>
#include <dqi/operators/detail/RuleNode.ipp>

namespace dqi::detail {

template class RuleAxis<double>;
template class RuleLayout<double>;
template class RuleNode<double>;
template class RuleNode<Complex>;

}  // namespace dqi::detail
