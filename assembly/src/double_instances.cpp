#include <dqi/assembly/detail/definitions.hpp>

namespace dqi::detail {

DQI_FOR_ASSEMBLY_CLASSES(double);
template class Forms<Complex>;

}  // namespace dqi::detail
