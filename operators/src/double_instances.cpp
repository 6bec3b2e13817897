#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

DQI_FOR_OPERATOR_CLASSES(double);

}  // namespace dqi::detail
