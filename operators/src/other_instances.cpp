#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

DQI_FOR_OPERATOR_CLASSES(float);
DQI_FOR_OPERATOR_CLASSES(long double);

}  // namespace dqi::detail
