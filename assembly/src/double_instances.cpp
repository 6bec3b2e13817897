#include <dqi/assembly/detail/definitions.hpp>

namespace dqi::detail {

template class Mesh<double>;
template class Basis<double>;
template class RuleBasis<double>;
template class Sites<double>;
template class Sampling<double>;
template class SampleOperators<double>;
template class Streaming<double>;
template class LineRule<double>;
template struct RulePoints<double>;
template class Forms<double>;
template class Forms<Complex>;

}  // namespace dqi::detail
