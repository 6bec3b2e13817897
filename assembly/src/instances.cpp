#include <dqi/assembly/detail/Basis.ipp>
#include <dqi/assembly/detail/Mesh.ipp>
#include <dqi/assembly/detail/RuleBasis.ipp>
#include <dqi/assembly/detail/SampleOperators.ipp>
#include <dqi/assembly/detail/Sampling.ipp>
#include <dqi/assembly/detail/Sites.ipp>
#include <dqi/assembly/detail/Streaming.ipp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, Mesh);
DQI_FOR_BUILT_IN_SCALARS(, Basis);
DQI_FOR_BUILT_IN_SCALARS(, RuleBasis);
DQI_FOR_BUILT_IN_SCALARS(, Sites);
DQI_FOR_BUILT_IN_SCALARS(, Sampling);
DQI_FOR_BUILT_IN_SCALARS(, SampleOperators);
DQI_FOR_BUILT_IN_SCALARS(, Streaming);

}  // namespace dqi::detail
