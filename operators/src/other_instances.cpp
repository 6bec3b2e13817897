#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

template class Runs<float>;
template class RunsBuilder<float>;
template class Node<float>;
template class RuleAxis<float>;
template class RuleLayout<float>;
template class RuleNode<float>;
template class Runs<long double>;
template class RunsBuilder<long double>;
template class Node<long double>;
template class RuleAxis<long double>;
template class RuleLayout<long double>;
template class RuleNode<long double>;

}  // namespace dqi::detail
