#include <dqi/assembly/detail/definitions.hpp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, Mesh);
DQI_FOR_BUILT_IN_SCALARS(, Basis);
DQI_FOR_BUILT_IN_SCALARS(, Sampling);

}  // namespace dqi::detail
