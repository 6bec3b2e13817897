#include <dqi/assembly/detail/definitions.hpp>

#include "weighted_rule.ipp"

namespace dqi::detail {

DQI_FOR_ASSEMBLY_CLASSES(float);
DQI_FOR_ASSEMBLY_CLASSES(long double);
template decltype(weighted_axis<float>) weighted_axis<float>;
template decltype(weighted_axis<long double>) weighted_axis<long double>;

}  // namespace dqi::detail
