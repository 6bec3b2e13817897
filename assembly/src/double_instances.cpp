#include <dqi/assembly/detail/definitions.hpp>

#include "weighted_rule.ipp"

namespace dqi::detail {

DQI_FOR_ASSEMBLY_CLASSES(double);
template decltype(weighted_axis<double>) weighted_axis<double>;

}  // namespace dqi::detail
