#include <dqi/operators/detail/node_definitions.hpp>

namespace dqi::detail {

template class Runs<double>;
template class RunsBuilder<double>;
template class Node<double>;

}  // namespace dqi::detail
