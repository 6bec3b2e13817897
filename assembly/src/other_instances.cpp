#include <dqi/assembly/detail/definitions.hpp>

namespace dqi::detail {

template class Mesh<float>;
template class Basis<float>;
template class RuleBasis<float>;
template class Sites<float>;
template class Sampling<float>;
template class SampleOperators<float>;
template class Streaming<float>;
template class LineRule<float>;
template struct RulePoints<float>;
template class Forms<float>;
template class Mesh<long double>;
template class Basis<long double>;
template class RuleBasis<long double>;
template class Sites<long double>;
template class Sampling<long double>;
template class SampleOperators<long double>;
template class Streaming<long double>;
template class LineRule<long double>;
template struct RulePoints<long double>;
template class Forms<long double>;

}  // namespace dqi::detail
