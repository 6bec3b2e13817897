#include <dqi/assembly/detail/definitions.hpp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, Mesh);
DQI_FOR_BUILT_IN_SCALARS(, Basis);
DQI_FOR_BUILT_IN_SCALARS(, Sites);
DQI_FOR_BUILT_IN_SCALARS(, Sampling);
DQI_FOR_BUILT_IN_SCALARS(, SampleOperators);
DQI_FOR_BUILT_IN_SCALARS(, Streaming);

}  // namespace dqi::detail
