#include <dqi/assembly/detail/definitions.hpp>

namespace dqi::detail {

DQI_FOR_ASSEMBLY_CLASSES(float);
DQI_FOR_ASSEMBLY_CLASSES(long double);

}  // namespace dqi::detail
