#include <dqi/assembly/detail/definitions.hpp>
#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

template class Runs<Rational>;
template class RunsBuilder<Rational>;
template class Node<Rational>;
template class Mesh<Rational>;
template class Basis<Rational>;
template class Sites<Rational>;
template class Sampling<Rational>;
template class SampleOperators<Rational>;
template class Streaming<Rational>;

}  // namespace dqi::detail
