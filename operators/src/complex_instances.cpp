#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

template class Runs<Complex>;
template class RunsBuilder<Complex>;
template class Node<Complex>;
template class RuleNode<Complex>;

}  // namespace dqi::detail
